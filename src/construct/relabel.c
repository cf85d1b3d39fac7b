/*
 * relabel.c
 *	  Letter projection: the image of a query under a mapping of labels.
 *
 * An edge form becomes the set of its labels' images, so with a and b both
 * mapped to x, "(a | b) c [cur ~ pred_{a,b}]" becomes "x c [cur ~ pred_x]".  A
 * subscript's term names the same position afterwards only if the subscript has
 * all the labels of an image or none: the paper's position-invariance.  So
 * pred_a would be refused here.
 *
 * A label that the mapping leaves out is its own image.  The alphabet for the
 * check is the mapped labels, those that the query names, and those that a
 * wildcard crosses.  Renaming a to a new x is so allowed beside pred_a.
 */
#include "postgres.h"

#include "construct/relabel.h"
#include "construct/rewrite.h"
#include "query/build.h"
#include "query/parser.h"
#include "query/printer.h"
#include "simplify/guards.h"

/* A label that the mapping or the query has. */
typedef struct Label
{
	const char *label;
	int image;
	List *sources; /* the mapped names that have this image */
	bool mapped;
	bool in_query;
	int64 listed; /* the latest side that lists it */
	int64 judged; /* the latest side for which it was judged as an image */
} Label;

/* What must mean the same afterwards: a term with a subscript, or a branch. */
typedef struct Invariant
{
	const Operand *operand;
	const Test *branch;
} Invariant;

typedef struct Projection
{
	Construction *construction;
	Interner labels;
	VECTOR(Label) names;
	int nmapping;		/* the mapping's names come first */
	bool wildcards[2];	/* by Direction */
	const Test *branch; /* the innermost side branch being projected */
	int64 side;			/* counts the sides of edge forms projected so far */
} Projection;

static int
name_of(Projection *projection, const char *label)
{
	int number = (int) interner_add(&projection->labels, label, strlen(label));

	if (number == (int) projection->names.count)
		vector_push(projection->construction->budget, projection->names,
					(Label){label, number});
	return number;
}

static void
note_labels(Projection *projection, const EdgeForm *form)
{
	for (int d = FORWARD; form && d <= BACKWARD; d++)
	{
		ListCell *cell;

		foreach(cell, form->sides[d].labels)
		{
			int number = name_of(projection, lfirst(cell));

			projection->names.items[number].in_query = true;
		}
	}
}

static const Pattern *
survey_leaf(void *arg, const Pattern *leaf)
{
	Projection *projection = arg;

	note_labels(projection, leaf->edge);
	for (int d = FORWARD; leaf->edge && d <= BACKWARD; d++)
		projection->wildcards[d] |= leaf->edge->sides[d].cofinite;
	return leaf;
}

static void
survey_operand(void *arg, Operand *operand)
{
	ListCell *cell;

	foreach(cell, operand->steps)
		note_labels(arg, ((Step *) lfirst(cell))->subscript);
}

__attribute__((noreturn)) static void
refuse(const Invariant *term, const Label *inside, const Label *outside,
	   const Label *image)
{
	StringInfoData text;

	initStringInfo(&text);
	if (term->operand == NULL)
	{
		print_test(&text, term->branch);
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("side branch %s is not invariant under the mapping",
				   text.data),
			errdetail(
				"It crosses \"%s\" where it does not cross \"%s\", and both become \"%s\".",
				inside->label, outside->label, image->label),
			errhint("Keep the two labels apart, or allow both there."));
	}
	print_operand(&text, term->operand);
	ereport(
		ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		errmsg("term %s is not position-invariant under the mapping",
			   text.data),
		errdetail(
			"A subscript has \"%s\" but not \"%s\", and both become \"%s\".",
			inside->label, outside->label, image->label),
		errhint("Keep the two labels apart, or put both in the subscript."));
}

/*
 * Whether a side's image is to list this label.  With a "term", the side is a
 * subscript or is in a side branch, and must have all the label's sources or
 * none.
 */
static bool
lists_image(Projection *projection, const LabelSet *side, Direction direction,
			const Label *image, const Invariant *term)
{
	const Label *found[2] = {0}; /* a source outside the side; one inside */
	ListCell *cell;

	if (!construction_spend(projection->construction,
							1 + list_length(image->sources) / 8))
		construction_give_up(projection->construction);
	if (!image->mapped &&
		(!term || image->in_query || projection->wildcards[direction]))
		found[(image->listed == projection->side) != side->cofinite] = image;
	foreach(cell, image->sources)
	{
		const Label *source = &projection->names.items[lfirst_int(cell)];

		found[(source->listed == projection->side) != side->cofinite] = source;
	}
	if (term && found[false] && found[true])
		refuse(term, found[true], found[false], image);

	/* No walk has a label without a source, so a subscript need not mind it. */
	if (term && !found[false] && !found[true])
		return false;
	return (found[true] != NULL) != side->cofinite;
}

static LabelSet
project_side(Projection *projection, const LabelSet *side, Direction direction,
			 const Invariant *term)
{
	Label *names = projection->names.items;
	LabelSet result = {side->cofinite};
	List *candidates = NIL;
	ListCell *cell;

	projection->side++;
	foreach(cell, side->labels)
	{
		Label *name = &names[name_of(projection, lfirst(cell))];

		name->listed = projection->side;
		candidates = lappend_int(candidates, name->image);
	}

	/* A wildcard loses the labels that are mapped away. */
	for (int n = 0; side->cofinite && n < projection->nmapping; n++)
		candidates = lappend_int(candidates, n);
	foreach(cell, candidates)
	{
		Label *image = &names[lfirst_int(cell)];

		if (image->judged != projection->side &&
			lists_image(projection, side, direction, image, term))
			result.labels = lappend(result.labels, (char *) image->label);
		image->judged = projection->side;
	}
	list_free(candidates);
	label_set_normalize(&result);
	return result;
}

static const EdgeForm *
project_form(Projection *projection, const EdgeForm *form,
			 const Invariant *term)
{
	EdgeForm *image = palloc(sizeof(EdgeForm));

	for (int d = FORWARD; d <= BACKWARD; d++)
		image->sides[d] = project_side(projection, &form->sides[d], d, term);
	return image;
}

static const Pattern *
project_leaf(void *arg, const Pattern *leaf)
{
	Projection *projection = arg;
	Invariant invariant = {NULL, projection->branch};

	if (leaf->kind != PATTERN_EDGE)
		return leaf;

	/* !(a|^b) may become !a | ^_, which no single form spells. */
	return pattern_of_split_edge(project_form(
		projection, leaf->edge, invariant.branch ? &invariant : NULL));
}

static void
project_operand(void *arg, Operand *operand)
{
	List *steps = NIL;
	ListCell *cell;

	foreach(cell, operand->steps)
	{
		Step step = *(Step *) lfirst(cell);

		if (step.subscript)
			step.subscript =
				project_form(arg, step.subscript, &(Invariant){operand});
		steps = steps_append(steps, step);
	}
	operand->steps = steps;
}

/* Makes "a | b" one edge form, which can be invariant where a is not. */
static const Pattern *
unite_edges(const Pattern *pattern)
{
	Pattern *copy = pattern_make(pattern->kind);
	List *forms = NIL;
	ListCell *cell;

	check_stack_depth();
	*copy = *pattern;
	copy->parts = NIL;
	copy->body = pattern->body ? unite_edges(pattern->body) : NULL;
	foreach(cell, pattern->parts)
	{
		const Pattern *part = lfirst(cell);

		if (part->edge && pattern->kind == PATTERN_CHOICE)
			forms = lappend(forms, (EdgeForm *) part->edge);
		else
			copy->parts = lappend(copy->parts, (Pattern *) unite_edges(part));
	}
	return forms == NIL
			   ? copy
			   : pattern_combine(
					 PATTERN_CHOICE,
					 lcons((Pattern *) pattern_of_edge(*edge_form_union(forms)),
						   copy->parts));
}

/* Its edges are asked for like a subscript's: the walk does not cross them. */
static const Test *
rewrite_branch(Rewriter *rewriter, const Test *test)
{
	Projection *projection = rewriter->arg;
	const Test *outer = projection->branch;
	const Pattern *pattern;

	projection->branch = test;
	pattern = rewrite_pattern(rewriter, unite_edges(branch_pattern(test)));
	projection->branch = outer;
	return test_exists(pattern,
					   ((Atom *) linitial(test->branch->atoms))->has_registers);
}

static bool
merges_labels(const Projection *projection)
{
	for (int n = 0; n < projection->nmapping; n++)
	{
		const Label *label = &projection->names.items[n];

		if (list_length(label->sources) + (label->in_query && !label->mapped) >
			1)
			return true;
	}
	return false;
}

const Pattern *
relabel(Construction *construction, const Pattern *pattern, List *olds,
		List *news)
{
	Projection projection = {construction};
	const Pattern *merged;

	interner_init(&projection.labels, construction->budget);
	for (int i = 0; i < list_length(olds); i++)
	{
		int old = name_of(&projection, list_nth(olds, i));
		int new = name_of(&projection, list_nth(news, i));
		Label *names = projection.names.items;

		CHECK_FOR_INTERRUPTS();
		names[old].mapped = true;
		names[old].image = new;
		names[new].sources = lappend_int(names[new].sources, old);
	}
	projection.nmapping = (int) projection.names.count;
	rewrite_pattern(
		&(Rewriter){survey_leaf, survey_operand, &projection, rewrite_branch},
		pattern);
	pattern = rewrite_pattern(
		&(Rewriter){project_leaf, project_operand, &projection, rewrite_branch},
		pattern);

	/* A mere renaming keeps the query's shape, but a | b is not to be x | x. */
	if (!merges_labels(&projection))
		return pattern;
	merged = algebra_registers(construction->cons,
							   algebra_pattern(construction->cons, pattern));
	return guards_are_kept(query_from_pattern(pattern, false),
						   query_from_pattern(merged, false), false)
			   ? merged
			   : pattern;
}
