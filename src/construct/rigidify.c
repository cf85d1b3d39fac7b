/*
 * rigidify.c
 *	  A query with registers, as one without on the transformed graph.
 *
 * There each node has a copy, which the markers rrdpq:1 to rrdpq:k lead to.
 * Storing register i becomes a detour over marker i and back, and reading it
 * becomes pred_rrdpq:i.  That much is the paper's.  The rest keeps the detours
 * out of sight:
 *
 * - Terms step over the graph's own edges alone.
 * - A forward wildcard must not land on a copy.  It cannot list the markers,
 *   since k may be any number.  A backward one leaves from a node that no
 *   marker leads to.
 * - The walk must not start on a copy, which only the empty walk and a backward
 *   wildcard could do.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/interner.h"
#include "construct/rewrite.h"
#include "construct/rigidify.h"
#include "query/build.h"

typedef struct Rigidifier
{
	Budget *budget;
	Interner registers;
	EdgeForm *unmarked; /* every letter but this query's markers */
} Rigidifier;

bool
rigid_replaces_column(const char *name, bool of_edges)
{
	if (!of_edges)
		return strcmp(name, "id") == 0;
	return strcmp(name, "source") == 0 || strcmp(name, "target") == 0 ||
		   strcmp(name, "label") == 0;
}

static EdgeForm *
marker(Rigidifier *rigidifier, const char *name)
{
	EdgeForm *form = palloc0(sizeof(EdgeForm));

	form->sides[FORWARD].labels = list_make1(
		psprintf(RIGID_PREFIX "%u",
				 1 + interner_add(&rigidifier->registers, name, strlen(name))));
	return form;
}

static const Pattern *
number_store(void *arg, const Pattern *leaf)
{
	if (leaf->kind == PATTERN_STORE)
		marker(arg, leaf->register_name);
	return leaf;
}

static const Operand copy_column = {OPERAND_NODE, .column = RIGID_COPY_COLUMN};
static const Operand literal_false = {OPERAND_LITERAL,
									  .literal = {LITERAL_BOOLEAN, "false"}};
static const Test is_original = {TEST_EQ, &copy_column, &literal_false};
static const Pattern at_original = {PATTERN_TEST, .test = &is_original};

/* The form with its labels as the views spell them; wildcards skip "hidden". */
static const EdgeForm *
own_form(const EdgeForm *form, List *hidden)
{
	EdgeForm *own = palloc0(sizeof(EdgeForm));

	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		LabelSet *side = &own->sides[d];
		ListCell *cell;

		side->cofinite = form->sides[d].cofinite;
		side->labels = side->cofinite ? list_copy(hidden) : NIL;
		foreach(cell, form->sides[d].labels)
		{
			char *label = lfirst(cell);

			if (strncmp(label, RIGID_PREFIX, strlen(RIGID_PREFIX)) == 0)
				label = psprintf(RIGID_PREFIX "%s", label);
			side->labels = lappend(side->labels, label);
		}
		label_set_normalize(side);
	}
	return own;
}

static const Pattern *
rigid_leaf(void *arg, const Pattern *leaf)
{
	const EdgeForm *form = leaf->kind == PATTERN_STORE
							   ? marker(arg, leaf->register_name)
							   : own_form(leaf->edge, NIL);

	if (leaf->kind == PATTERN_STORE)
		return pattern_then(pattern_of_edge(*form),
							pattern_of_edge(*edge_form_invert(form)));
	return form->sides[FORWARD].cofinite
			   ? pattern_then(pattern_of_edge(*form), &at_original)
			   : pattern_of_edge(*form);
}

static void
rigid_operand(void *arg, Operand *operand)
{
	Rigidifier *rigidifier = arg;
	List *markers = rigidifier->unmarked->sides[FORWARD].labels;
	const EdgeForm *unmarked = markers ? rigidifier->unmarked : NULL;
	List *steps = NIL;
	ListCell *cell;

	if (rigid_replaces_column(operand->column, operand->kind == OPERAND_EDGE))
		operand->column = psprintf(RIGID_PREFIX "%s", operand->column);
	if (operand->kind == OPERAND_REGISTER)
	{
		operand->kind = OPERAND_NODE;
		operand->steps = steps_append(
			NIL,
			(Step){STEP_PRED, marker(rigidifier, operand->register_name), 1});
		operand->register_name = NULL;
		return;
	}
	foreach(cell, operand->steps)
	{
		Step step = *(Step *) lfirst(cell);

		if (step.kind == STEP_SUC || step.kind == STEP_PRED)
			step.subscript =
				step.subscript ? own_form(step.subscript, markers) : unmarked;
		steps = steps_append(steps, step);
		budget_check(rigidifier->budget, 0);
	}

	/* The edge that counts is the one before any detours at that node. */
	if (operand->kind == OPERAND_EDGE && unmarked &&
		(steps == NIL || ((Step *) llast(steps))->kind != STEP_SUC))
	{
		steps = steps_append(steps, (Step){STEP_PRED, unmarked, 1});
		steps = steps_append(steps, (Step){STEP_SUC, unmarked, 1});
	}
	operand->steps = steps;
}

/* It has its own walk, so numbers its registers afresh. */
static const Test *
rigid_branch(Rewriter *rewriter, const Test *test)
{
	return test_exists(
		rigidify(branch_pattern(test), ((Rigidifier *) rewriter->arg)->budget),
		false);
}

/* Whether a walk of a pattern could start on a copy. */
typedef enum Opening
{
	OPENS_SAFELY,		 /* with an edge that no copy has */
	OPENS_PERHAPS_LATER, /* safely or with no edge, so what follows decides */
	OPENS_ANYWHERE
} Opening;

static Opening
opening(const Pattern *pattern)
{
	Opening result = OPENS_SAFELY;
	ListCell *cell;

	check_stack_depth();
	switch (pattern->kind)
	{
		case PATTERN_EDGE:
			return pattern->edge->sides[BACKWARD].cofinite ? OPENS_ANYWHERE
														   : OPENS_SAFELY;
		case PATTERN_STORE:
			return OPENS_SAFELY;
		case PATTERN_REPEAT:
			result = opening(pattern->body);
			return pattern->min == 0 ? Max(result, OPENS_PERHAPS_LATER)
									 : result;
		case PATTERN_SEQUENCE:
			foreach(cell, pattern->parts)
			{
				if ((result = opening(lfirst(cell))) != OPENS_PERHAPS_LATER)
					break;
			}
			return result;
		case PATTERN_CHOICE:
			foreach(cell, pattern->parts)
			{
				Opening part = opening(lfirst(cell));

				result = Max(result, part);
			}
			return result;
		default:
			return OPENS_PERHAPS_LATER;
	}
}

const Pattern *
rigidify(const Pattern *pattern, Budget *budget)
{
	Rigidifier rigidifier = {budget, .unmarked = palloc(sizeof(EdgeForm))};
	LabelSet markers = {true};
	const Pattern *rigid;

	interner_init(&rigidifier.registers, budget);
	rewrite_pattern(&(Rewriter){number_store, NULL, &rigidifier}, pattern);
	if (interner_count(&rigidifier.registers) > RIGID_MAX_REGISTERS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a rigid form allows at most %d registers",
					   RIGID_MAX_REGISTERS));
	for (uint32 r = 1; r <= interner_count(&rigidifier.registers); r++)
		markers.labels =
			lappend(markers.labels, psprintf(RIGID_PREFIX "%u", r));
	label_set_normalize(&markers);
	*rigidifier.unmarked = (EdgeForm){{markers, markers}};
	rigid = rewrite_pattern(
		&(Rewriter){rigid_leaf, rigid_operand, &rigidifier, rigid_branch},
		pattern);
	if (opening(pattern) == OPENS_SAFELY)
		return rigid;
	return pattern_normalize(pattern_then(&at_original, rigid), false);
}
