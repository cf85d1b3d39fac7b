/*
 * shorten.c
 *	  Greedy local search: one pass of proved edits over the pattern of an atom.
 *
 * The pass goes from the root down, longer alternatives first, and takes every
 * edit that shortens the text and is proved to change nothing.  Given
 * "a [cur > 5 and cur > 1]", it tries "true" for each conjunct, and the proof
 * succeeds for the second.  A linear number of edits is tried, each at the
 * price of a proof.
 *
 * Invariant: the sites above a part, with all edits taken so far, put together
 * a pattern that can stand for the atom's.
 */
#include "postgres.h"

#include "simplify/edits.h"
#include "simplify/shorten.h"

/* What SCOPE_NEARBY looks at: so much text, and so many siblings a side. */
#define NEARBY_BYTES 120
#define NEARBY_SIBLINGS 3

/* A pattern or a test. */
typedef struct Part
{
	const void *node;
	bool is_test;
} Part;

/* The place of one child in its parent. */
typedef struct Site
{
	const struct Site *up; /* the parent's site; NULL at the root */
	Part parent;
	List *children; /* with their edits */
	int index;
} Site;

typedef struct Pass
{
	Prover *prover;
	HashCons *cons;
	Scope scope;
	PathQuery *query;
	int atom;

	/* The part that edits are being offered for. */
	const Site *site;
	Part part;
	bool edited;
} Pass;

static Atom *
atom_of(const Pass *pass)
{
	return list_nth(pass->query->atoms, pass->atom);
}

static int64
size_of(Part part)
{
	return cons_node(part.node)->size;
}

static List *
children_of(Part part)
{
	const Pattern *pattern = part.node;
	const Test *test = part.node;

	if (part.is_test)
		return test->left ? NIL : list_copy(test->args);
	if (pattern->test)
		return list_add(NIL, pattern->test);
	return pattern->body ? list_add(NIL, pattern->body)
						 : list_copy(pattern->parts);
}

/* The parent, made of other children. */
static Part
assemble(HashCons *cons, Part parent, List *children)
{
	const Pattern *pattern = parent.node;
	const Test *test = parent.node;

	if (parent.is_test && test->kind == TEST_NOT)
		parent.node = algebra_not(cons, linitial(children));
	else if (parent.is_test)
		parent.node = algebra_connective(cons, test->kind, children);
	else if (pattern->test)
		parent.node = algebra_check(cons, linitial(children));
	else if (pattern->body)
		parent.node = algebra_repeat(cons, linitial(children), pattern->min,
									 pattern->max);
	else if (pattern->kind == PATTERN_SEQUENCE)
		parent.node = algebra_sequence(cons, children);
	else
		parent.node = algebra_choice(cons, children);
	return parent;
}

/* The parent with this child at the site, and "reach" siblings on each side. */
static Part
plug(HashCons *cons, const Site *site, Part child, int reach)
{
	int from = Max(site->index - reach, 0);
	List *children =
		list_slice(site->children, from,
				   Min(site->index + reach + 1, list_length(site->children)));

	effort_spend(cons->effort, 16 * list_length(children));
	lfirst(list_nth_cell(children, site->index - from)) = (void *) child.node;
	child = assemble(cons, site->parent, children);
	list_free(children);
	return child;
}

static Part
plug_whole(HashCons *cons, const Site *site, Part child)
{
	return plug(cons, site, child, list_length(site->children));
}

/* The risks of an edit for the parent: "not" swaps them. */
static int
risks_above(const Site *site, int risks)
{
	if (site->parent.is_test && risks != MAY_DIFFER &&
		((const Test *) site->parent.node)->kind == TEST_NOT)
		return risks ^ MAY_DIFFER;
	return risks;
}

/* An edit, as it looks from some part that holds it. */
typedef struct Change
{
	const Site *site; /* of that part */
	Part before;
	Part after;
	int risks;
} Change;

static void
change_rise(HashCons *cons, Change *change, int reach)
{
	const Site *site = change->site;

	*change = (Change){site->up, plug(cons, site, change->before, reach),
					   plug(cons, site, change->after, reach),
					   risks_above(site, change->risks)};
}

static bool
holds_nearby(Pass *pass, Change change)
{
	HashCons *cons = pass->cons;
	const void *before;
	const void *after;

	if (size_of(change.before) > NEARBY_BYTES)
		return false;
	while (change.site && change.site->parent.is_test == change.before.is_test)
	{
		bool small = size_of(change.site->parent) <= NEARBY_BYTES;

		change_rise(cons, &change, small ? NEARBY_BYTES : NEARBY_SIBLINGS);
		if (!small)
			break;
	}
	before = change.before.node;
	after = change.after.node;
	if (size_of(change.before) > NEARBY_BYTES * (2 * NEARBY_SIBLINGS + 1))
		return false;
	if (change.before.is_test)
		return before != after &&
			   (size_of(change.after) < size_of(change.before) ||
				after == algebra_truth(cons, false)) &&
			   prove_same_test(pass->prover, before, after, change.risks);
	return size_of(change.after) < size_of(change.before) &&
		   prove_same_anywhere(pass->prover, before, after, change.risks);
}

/*
 * Inclusion is weak where there are registers, but emptiness is exact.  So an
 * edit of a test is proved by finding no walk that comes to it where the two
 * versions differ.  On other rounds of a loop, the test is taken to hold.
 */
static bool
holds_where_it_stands(Pass *pass, Change change)
{
	HashCons *cons = pass->cons;
	Part relaxed = {algebra_empty(cons)};
	const Pattern *through;

	while (change.site->parent.is_test)
		change_rise(cons, &change, list_length(change.site->children));
	through = algebra_check(cons, test_of_difference(cons, change.before.node,
													 change.after.node,
													 change.risks));
	for (const Site *site = change.site->up; site; site = site->up)
	{
		const Pattern *parent = site->parent.node;

		if (parent->kind == PATTERN_SEQUENCE)
			through = plug_whole(cons, site, (Part){through}).node;
		else if (parent->kind == PATTERN_REPEAT && parent->max != 1)
		{
			const Pattern *rounds =
				algebra_repeat(cons, relaxed.node, 0, UNBOUNDED);

			through = algebra_sequence(cons, list_make3((Pattern *) rounds,
														(Pattern *) through,
														(Pattern *) rounds));
		}
		relaxed = plug_whole(cons, site, relaxed);
	}
	return cons_fits(through) &&
		   prove_no_walk(pass->prover, algebra_registers(cons, through));
}

static void
set_pattern(Atom *atom, const Pattern *pattern)
{
	atom->pattern = pattern;
	atom->has_registers = cons_has_registers(pattern);
}

static bool
keeps_answers(Pass *pass, const Pattern *pattern, int risks)
{
	PathQuery after = *pass->query;
	Atom atom = *atom_of(pass);
	bool kept;

	set_pattern(&atom, pattern);
	after.atoms = list_copy(after.atoms);
	lfirst(list_nth_cell(after.atoms, pass->atom)) = &atom;
	kept = prove_same_answers(pass->prover, pass->query, &after, risks);
	list_free(after.atoms);
	return kept;
}

static bool
is_improvement(const Pattern *before, const Pattern *after)
{
	/* "[false]" may be longer than this atom, but it ends the whole query. */
	if (algebra_is_nothing(before) || algebra_is_nothing(after))
		return !algebra_is_nothing(before);
	if (cons_size(after) == cons_size(before))
		return cons_has_registers(before) && !cons_has_registers(after);
	return cons_size(after) < cons_size(before);
}

/* Also gives the atom its new pattern. */
static bool
holds_in_whole(Pass *pass, Change change)
{
	Atom *atom = atom_of(pass);
	Part root = change.after;
	int risks = change.risks;
	const Pattern *pattern;
	bool holds;

	for (const Site *site = change.site; site; site = site->up)
	{
		root = plug_whole(pass->cons, site, root);
		risks = risks_above(site, risks);
	}
	pattern = algebra_registers(pass->cons, root.node);
	if (!is_improvement(atom->pattern, pattern) || !cons_fits(pattern))
		return false;
	if (pass->scope == SCOPE_QUERY)
		holds = keeps_answers(pass, pattern, risks);
	else
		holds = (atom->has_registers && change.site && change.after.is_test &&
				 holds_where_it_stands(pass, change)) ||
				prove_same_walks(pass->prover, atom->pattern, pattern, risks);
	if (holds)
		set_pattern(atom, pattern);
	return holds;
}

static bool
try_edit(void *arg, const void *replacement, int risks)
{
	Pass *pass = arg;
	Change change = {
		pass->site, pass->part, {replacement, pass->part.is_test}, risks};

	if (effort_exhausted(pass->prover->effort))
		return true;
	pass->edited = pass->scope == SCOPE_NEARBY ? holds_nearby(pass, change)
											   : holds_in_whole(pass, change);
	if (pass->edited)
		pass->part = change.after;
	return pass->edited;
}

static Part
take_edits(Pass *pass, const Site *site, Part part)
{
	Editor editor = {pass->cons, pass->scope == SCOPE_QUERY, try_edit, pass};

	if (pass->scope == SCOPE_NEARBY && size_of(part) > NEARBY_BYTES)
		return part;
	pass->site = site;
	pass->part = part;
	do
	{
		pass->edited = false;
		if (part.is_test)
			edits_of_test(&editor, pass->part.node);
		else
			edits_of_pattern(&editor, pass->part.node);
	} while (pass->edited);
	return pass->part;
}

static Part
shorten_part(Pass *pass, const Site *up, Part part)
{
	Site site = {up};
	bool changed = false;
	bool of_tests;
	int *order = NULL;

	check_stack_depth();
	if (!effort_spend(pass->prover->effort, 64))
		return part;
	site.parent = part = take_edits(pass, up, part);
	site.children = children_of(part);
	of_tests = part.is_test || ((const Pattern *) part.node)->test;

	/* Of two parts that make each other needless, the longer or later goes. */
	if (part.is_test || ((const Pattern *) part.node)->kind == PATTERN_CHOICE)
		order = cons_longest_first(site.children);
	for (int i = 0; i < list_length(site.children); i++)
	{
		ListCell *cell;
		Part child;

		site.index = order ? order[i] : i;
		cell = list_nth_cell(site.children, site.index);
		child = shorten_part(pass, &site, (Part){lfirst(cell), of_tests});
		changed |= child.node != lfirst(cell);
		lfirst(cell) = (void *) child.node;
	}
	if (changed)
		part = assemble(pass->cons, part, site.children);
	list_free(site.children);
	if (order)
		pfree(order);
	return part;
}

bool
shorten_atom(Prover *prover, PathQuery *query, int atom, Scope scope)
{
	Pass pass = {prover, prover->cons, scope, query, atom};
	const Pattern *before = atom_of(&pass)->pattern;
	const Pattern *after = shorten_part(&pass, NULL, (Part){before}).node;

	if (scope == SCOPE_NEARBY)
	{
		after = algebra_registers(pass.cons, after);
		if (cons_size(after) < cons_size(before) && cons_fits(after))
			set_pattern(atom_of(&pass), after);
	}
	return atom_of(&pass)->pattern != before;
}
