/*
 * csp.c
 *	  A constraint satisfaction problem over typed cells, and the evaluation of
 *	  its constraints on a partial assignment.
 *
 * A condition has Kleene's three values.  With only "kind" assigned, as 'fee',
 * "kind = 'wire' or amount < 0" is still open, while the same with "and" is
 * false already.  Values are computed by the server's own operators.
 */
#include "postgres.h"

#include "analysis/constraints/truth.h"
#include "analysis/realize/csp.h"
#include "graph/failure.h"

#define STEPS_PER_PLAN 4000
#define STEPS_PER_RUN 40

void
evaluator_init(Evaluator *evaluator, const Schema *schema, Budget *budget,
			   Effort *effort)
{
	*evaluator = (Evaluator){schema, budget, effort};
	interner_init(&evaluator->pool, budget);
	interner_init(&evaluator->keys, budget);
}

/* The operand or the test must last as long as the evaluator. */
static Computer *
computer_for(Evaluator *evaluator, const Reading *reading)
{
	const void *key =
		reading->value ? (const void *) reading->value : reading->condition;
	uint32 number = interner_add(&evaluator->keys, &key, sizeof(key));

	if (number == evaluator->computers.count)
	{
		MemoryContext caller =
			MemoryContextSwitchTo(evaluator->budget->context);
		Computer *computer =
			typed_computer(evaluator->schema, reading->value,
						   reading->condition, &evaluator->pool);

		vector_push(evaluator->budget, evaluator->computers, computer);
		MemoryContextSwitchTo(caller);
		effort_spend(evaluator->effort, STEPS_PER_PLAN);
	}
	return evaluator->computers.items[number];
}

static Scalar
compute(Csp *csp, const Reading *reading, ValueType *type)
{
	Computer *computer = computer_for(csp->evaluator, reading);
	Scalar result;
	ListCell *cell;

	if (computer == NULL)
		return SCALAR_FAILURE(0);
	foreach(cell, reading->cells)
		computer_set_scalar(computer, foreach_current_index(cell),
							csp->cells.items[lfirst_int(cell)].value);
	effort_spend(csp->evaluator->effort, STEPS_PER_RUN);
	*type = computer->plan->type;
	result = computer_run(computer);
	return reading->condition && result == 0 ? SCALAR_NULL : result;
}

Scalar
csp_read(Csp *csp, const Reading *reading, ValueType *type)
{
	const CspCell *only;
	ListCell *cell;

	foreach(cell, reading->cells)
	{
		if (lfirst_int(cell) >= csp->assigned)
			return SCALAR_UNDEFINED;
	}
	if (reading->fixed)
	{
		*type = reading->fixed->sort->type;
		return scalar_encode(&csp->evaluator->pool, type,
							 reading->fixed->value);
	}
	if (reading->value == NULL && reading->condition == NULL)
		return SCALAR_NULL;
	if (reading->condition || reading->value->kind >= OPERAND_LITERAL)
		return compute(csp, reading, type);
	only = &csp->cells.items[linitial_int(reading->cells)];
	*type = only->column->type;
	return only->value;
}

/* Values of no one sort can only be told to be identical, or not. */
static Outcomes
compare_values(Csp *csp, const Scalar *values, const ValueType *types)
{
	ValueSort sorts[2];
	Datum data[2];
	int order;

	if (values[0] == SCALAR_NULL || values[1] == SCALAR_NULL)
		return values[0] == values[1] ? IS_EQUAL : IS_UNEQUAL;
	if (types[0].oid == types[1].oid && values[0] == values[1])
		return IS_EQUAL;
	for (int side = 0; side < 2; side++)
		sorts[side] = sort_of(&types[side]);
	if (!sort_exists(&sorts[0]) || sorts[0].type.oid != sorts[1].type.oid)
		return IS_UNEQUAL;
	for (int side = 0; side < 2; side++)
		data[side] = sort_embed(
			&sorts[0], types[side].oid,
			scalar_decode(&csp->evaluator->pool, &types[side], values[side]));
	effort_spend(csp->evaluator->effort, STEPS_PER_RUN);
	order = sort_compare(&sorts[0], data[0], data[1]);
	return order < 0 ? IS_LESS : order > 0 ? IS_GREATER : IS_EQUAL;
}

/* An error makes "*failed" true, since no negation can rescue it. */
static Truth
condition_truth(Csp *csp, const Condition *condition, bool *failed)
{
	bool all = condition->kind == TEST_AND;
	Truth truth = all ? TRUTH_TRUE : TRUTH_FALSE;
	Scalar values[2];
	ValueType types[2] = {0};
	ListCell *cell;

	check_stack_depth();
	effort_spend(csp->evaluator->effort, 4);
	if (condition->kind == TEST_NOT)
		return TRUTH_TRUE -
			   condition_truth(csp, linitial(condition->args), failed);
	foreach(cell, condition->args)
	{
		Truth part = condition_truth(csp, lfirst(cell), failed);

		truth = all ? Min(truth, part) : Max(truth, part);
		if (truth == (all ? TRUTH_FALSE : TRUTH_TRUE))
			break;
	}
	if (test_is_connective(condition->kind))
		return truth;
	for (int side = 0; side < 2; side++)
	{
		if ((values[side] = csp_read(csp, &condition->sides[side],
									 &types[side])) == SCALAR_UNDEFINED)
			return TRUTH_OPEN;
		*failed |= scalar_is_failure(values[side]);
	}
	return !*failed && (compare_values(csp, values, types) &
						~condition->outcomes) == 0
			   ? TRUTH_TRUE
			   : TRUTH_FALSE;
}

/* Whether two rows are known to agree in a key. */
static bool
rows_collide(Csp *csp, bool of_edges, const int *rows, const UniqueKey *key)
{
	for (int c = -1; (c = bms_next_member(key->columns, c)) >= 0;)
	{
		Scalar values[2];
		ValueType types[2];

		for (int side = 0; side < 2; side++)
		{
			int number = *csp_cell_at(csp, of_edges, rows[side], c);

			if (number == NO_CSP_CELL || number >= csp->assigned ||
				(csp->cells.items[number].value == SCALAR_NULL &&
				 !key->nulls_agree))
				return false;
			values[side] = csp->cells.items[number].value;
			types[side] = csp->cells.items[number].column->type;
		}
		if (values[0] != values[1] &&
			(type_is_exact(types[0].oid, types[0].collation) ||
			 compare_values(csp, values, types) != IS_EQUAL))
			return false;
	}
	return true;
}

static bool
key_holds(Csp *csp, const CspCell *cell, const UniqueKey *key,
		  Bitmapset **conflicts)
{
	int rows[] = {cell->row, 0};

	effort_spend(csp->evaluator->effort, 2 * csp->nrows[cell->of_edges]);
	for (; rows[1] < csp->nrows[cell->of_edges]; rows[1]++)
	{
		if (rows[1] == rows[0] || !rows_collide(csp, cell->of_edges, rows, key))
			continue;
		for (int c = -1; (c = bms_next_member(key->columns, c)) >= 0;)
		{
			for (int side = 0; side < 2; side++)
				*conflicts =
					bms_add_member(*conflicts, *csp_cell_at(csp, cell->of_edges,
															rows[side], c));
		}
		return false;
	}
	return true;
}

Consistency
csp_check(Csp *csp, Bitmapset **conflicts)
{
	const CspCell *last = &csp->cells.items[csp->assigned - 1];
	ListCell *cell;

	foreach(cell, last->constraints)
	{
		const CspConstraint *constraint = lfirst(cell);
		bool failed = false;

		if (constraint->key)
		{
			if (!key_holds(csp, last, constraint->key, conflicts))
				return BREAKS_KEY;
		}
		else if (condition_truth(csp, constraint->condition, &failed) ==
					 TRUTH_FALSE ||
				 failed)
		{
			*conflicts = bms_add_members(*conflicts, constraint->cells);
			return BREAKS_CONDITION;
		}
	}
	return CONSISTENT;
}

/* The part of a condition's reading that is one of its operands. */
static Reading
reading_of_side(const Reading *reading, const Operand *side)
{
	int nleft = list_length(operand_columns(NIL, reading->condition->left));

	if (side == reading->condition->left)
		return (Reading){
			side, .cells = list_truncate(list_copy(reading->cells), nleft)};
	return (Reading){side, .cells = list_copy_tail(reading->cells, nleft)};
}

static void
add_hints(Csp *csp, Reading a, Reading b)
{
	Reading sides[] = {a, b};

	for (int side = 0; side < 2; side++)
	{
		ListCell *cell;

		foreach(cell, sides[side].value ? sides[side].cells : NIL)
		{
			CspCell *owner = &csp->cells.items[lfirst_int(cell)];
			Hint *hint = palloc(sizeof(Hint));

			*hint = (Hint){sides[side], sides[!side]};
			owner->hints = lappend(owner->hints, hint);
		}
	}
}

static void
survey(Csp *csp, const Condition *condition, CspConstraint *constraint)
{
	ListCell *cell;

	check_stack_depth();
	effort_spend(csp->evaluator->effort, 60);
	foreach(cell, condition->args)
		survey(csp, lfirst(cell), constraint);
	if (test_is_connective(condition->kind))
		return;
	add_hints(csp, condition->sides[0], condition->sides[1]);
	for (const Reading *side = condition->sides; side < condition->sides + 2;
		 side++)
	{
		const Test *test = side->condition;

		foreach(cell, side->cells)
			constraint->cells =
				bms_add_member(constraint->cells, lfirst_int(cell));
		if (test)
			add_hints(csp, reading_of_side(side, test->left),
					  test->right ? reading_of_side(side, test->right)
								  : (Reading){0});
	}
}

void
csp_require(Csp *csp, const Condition *condition)
{
	CspConstraint *constraint = palloc0(sizeof(CspConstraint));

	constraint->condition = condition;
	survey(csp, condition, constraint);
	for (int c = -1; (c = bms_next_member(constraint->cells, c)) >= 0;)
		csp->cells.items[c].constraints =
			lappend(csp->cells.items[c].constraints, constraint);

	/* One that reads no cell, as CHECK (false), is checked with the first. */
	if (constraint->cells == NULL && csp->cells.count > 0)
		csp->cells.items[0].constraints =
			lappend(csp->cells.items[0].constraints, constraint);
}
