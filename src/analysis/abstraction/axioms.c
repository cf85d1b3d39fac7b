/*
 * axioms.c
 *	  Axiom instantiation: the laws of the operations, for just the expressions
 *	  that the queries have.
 *
 * With "ts + interval '3 days'" and "ts + interval '7 days'" as columns, every
 * edge gets the facts that both are NULL just where ts is, and that otherwise
 * ts < ts + 3 days < ts + 7 days.  That is why the longer window contains the
 * shorter.
 *
 * Invariant: each axiom holds on every row.  A sum is strictly larger only for
 * integers, or where no type is known and none need be allowed for: a float may
 * round, and a date may be infinite.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "analysis/abstraction/axioms.h"
#include "analysis/abstraction/linear.h"
#include "query/printer.h"

/* Of the sums over one base, so many are related in pairs. */
#define MAX_SUMS 12

/* How far a change of the clocks can stretch some days: usually, and ever. */
#define USUAL_SHIFT (2 * USECS_PER_HOUR)
#define GREATEST_SHIFT (25 * USECS_PER_HOUR)

/* A base, which adds nothing, or a sum over it. */
typedef struct Member
{
	const Operand *value;
	SumOffset offset;
} Member;

/* The sums over one base, or its multiples. */
typedef struct SumGroup
{
	bool of_edges;
	bool multiplies;
	Oid type;	   /* the base's, or InvalidOid without a schema */
	List *members; /* the base is first */
	List *terms;
} SumGroup;

typedef struct Instantiation
{
	Abstraction *abstraction;
	List **facts;
	bool any_type;
	Interner bases;
	List *groups;
} Instantiation;

static const Operand zero = {OPERAND_LITERAL, .literal = {LITERAL_NUMBER, "0"}};

static void
add_axiom(Instantiation *self, bool of_edges, const Test *axiom)
{
	self->facts[of_edges] = lappend(
		self->facts[of_edges], (Test *) purify_fact(self->abstraction, axiom));
}

static const Test *
is_null(const Operand *operand)
{
	return test_compare(TEST_IS_NULL, operand, NULL);
}

/* The comparison holds unless its left side is NULL. */
static const Test *
null_or(TestKind kind, const Operand *left, const Operand *right)
{
	return test_or(is_null(left), test_compare(kind, left, right));
}

/* Of coalesce, least and greatest, whose value is that of an argument. */
static const Test *
choice_axiom(const Operand *call)
{
	const Test *axiom = is_null(call);
	List *bounds = NIL;

	for (int i = list_length(call->args) - 1; i >= 0; i--)
	{
		const Operand *arg = list_nth(call->args, i);

		if (call->operation == OPERATION_COALESCE)
			axiom = test_and(is_null(arg), axiom);
		else
			bounds = lappend(bounds,
							 (Test *) null_or(call->operation == OPERATION_LEAST
												  ? TEST_GE
												  : TEST_LE,
											  arg, call));
		axiom = test_or(test_compare(TEST_EQ, call, arg), axiom);
		if (call->operation == OPERATION_COALESCE)
			axiom = test_and(null_or(TEST_EQ, arg, call), axiom);
	}
	return test_combine(TEST_AND, lappend(bounds, (Test *) axiom));
}

static void
add_laws(Instantiation *self, const AbstractColumn *column)
{
	const Operand *call = column->value;

	const Operand *arg = linitial(call->args);
	bool may_round = self->any_type || column->type.oid == FLOAT4OID ||
					 column->type.oid == FLOAT8OID ||
					 column->type.oid == TIMESTAMPTZOID;

	add_axiom(self, column->of_edges,
			  test_or(test_negate(is_null(call)), null_condition(call, false)));
	add_axiom(self, column->of_edges,
			  test_or(is_null(call), test_negate(null_condition(call, true))));
	if (call->operation == OPERATION_ABS || call->operation == OPERATION_LENGTH)
		add_axiom(self, column->of_edges, null_or(TEST_GE, call, &zero));
	if (call->operation == OPERATION_ABS)
		add_axiom(self, column->of_edges,
				  test_or(test_compare(TEST_LT, arg, &zero),
						  test_compare(TEST_SAME, call, arg)));
	if (call->operation >= OPERATION_COALESCE &&
		list_length(call->args) <= MAX_SUMS && !may_round)
		add_axiom(self, column->of_edges, choice_axiom(call));
}

static bool
is_local_time(Oid type)
{
	return type == DATEOID || type == TIMESTAMPOID;
}

/* Whether adding to the type keeps its order.  A time of day goes round. */
static bool
is_additive(Oid type)
{
	return !OidIsValid(type) || type_is_integer(type) || is_local_time(type) ||
		   type == NUMERICOID || type == FLOAT4OID || type == FLOAT8OID ||
		   type == TIMESTAMPTZOID;
}

static Member *
make_member(const Operand *value, SumOffset offset)
{
	Member *member = palloc(sizeof(Member));

	*member = (Member){value, offset};
	return member;
}

static void
join_group(Instantiation *self, const AbstractColumn *column, SumOffset offset,
		   bool multiplies)
{
	StringInfoData key;
	ValueType type = {0};
	SumGroup *group;
	int number;
	ListCell *cell;

	initStringInfo(&key);
	appendStringInfoChar(&key, multiplies ? '*' : '+');
	print_operand(&key, offset.base);
	number = (int) interner_add(&self->bases, key.data, key.len);
	if (number == list_length(self->groups))
	{
		if (self->abstraction->schema &&
			!typed_operand(self->abstraction->schema, offset.base, &type))
			type.oid = UNKNOWNOID;
		group = palloc(sizeof(SumGroup));
		*group = (SumGroup){
			column->of_edges, multiplies, type.oid,
			list_make1(make_member(
				offset.base,
				(SumOffset){offset.base,
							multiplies ? int64_to_numeric(1) : NULL}))};
		self->groups = lappend(self->groups, group);
	}
	group = list_nth(self->groups, number);
	if (list_length(group->members) <= MAX_SUMS)
		group->members =
			lappend(group->members, make_member(column->value, offset));
	foreach(cell, column->terms)
	{
		bool known = false;

		for (int i = 0; i < list_length(group->terms); i++)
			known |= steps_equal(list_nth(group->terms, i), lfirst(cell));
		if (!known)
			group->terms = lappend(group->terms, lfirst(cell));
	}
}

static bool
is_zero(const SumOffset *offset)
{
	return offset->number == NULL && offset->interval.month == 0 &&
		   offset->interval.day == 0 && offset->interval.time == 0;
}

/* These say how adding "low" compares with adding "high"; TRUE if unknown. */

static TestKind
compare_intervals(const Instantiation *self, Oid type, const Interval *low,
				  const Interval *high)
{
	int64 months = (int64) high->month - low->month;
	int64 days = (int64) high->day - low->day;
	int64 time = high->time - low->time;
	int64 shift = is_local_time(type) ? 0
				  : OidIsValid(type)  ? GREATEST_SHIFT
									  : USUAL_SHIFT;
	int64 least =
		(months * (months > 0 ? 28 : 31) + days) * USECS_PER_DAY + time;

	if (self->any_type && time != 0)
		return TEST_TRUE;
	if (months == 0 && least == 0 && (days == 0 || shift == 0))
		return TEST_EQ;
	return (months >= 0 && days >= 0 && time >= 0) ||
				   (least > shift && !self->any_type)
			   ? TEST_LT
			   : TEST_TRUE;
}

static TestKind
compare_offsets(const Instantiation *self, Oid type, const SumOffset *low,
				const SumOffset *high)
{
	Numeric none = int64_to_numeric(0);
	int order;

	if (low->number == NULL && high->number == NULL)
		return compare_intervals(self, type, &low->interval, &high->interval);
	if ((low->number == NULL && !is_zero(low)) ||
		(high->number == NULL && !is_zero(high)))
		return TEST_TRUE;
	order = DatumGetInt32(DirectFunctionCall2(
		numeric_cmp, NumericGetDatum(low->number ? low->number : none),
		NumericGetDatum(high->number ? high->number : none)));
	return order < 0 ? TEST_LT : order == 0 ? TEST_EQ : TEST_TRUE;
}

/* Multiples have the sign of their base, and their order goes by that. */
static const Test *
is_below(const SumGroup *group, TestKind kind, const Operand *low,
		 const Operand *high)
{
	const Operand *base = ((Member *) linitial(group->members))->value;
	const TestKind cases[][2] = {
		{TEST_GT, kind}, {TEST_EQ, TEST_EQ}, {TEST_LT, test_converse(kind)}};
	const Test *axiom = is_null(base);

	if (!group->multiplies)
		return null_or(kind, low, high);
	for (size_t i = 0; i < lengthof(cases); i++)
		axiom = test_or(
			axiom, test_and(test_compare(cases[i][0], base, &zero),
							test_and(test_compare(cases[i][1], &zero, low),
									 test_compare(cases[i][1], low, high))));
	return axiom;
}

static void
order_sums(Instantiation *self, const SumGroup *group)
{
	bool strict = OidIsValid(group->type) ? type_is_integer(group->type)
										  : !self->any_type;

	for (int i = 0; i < list_length(group->members); i++)
	{
		for (int j = 0; j < list_length(group->members); j++)
		{
			const Member *low = list_nth(group->members, i);
			const Member *high = list_nth(group->members, j);
			TestKind kind = i == j
								? TEST_TRUE
								: compare_offsets(self, group->type,
												  &low->offset, &high->offset);

			if (kind == TEST_EQ && i < j)
				add_axiom(self, group->of_edges,
						  null_or(TEST_EQ, low->value, high->value));
			else if (kind == TEST_LT)
				add_axiom(self, group->of_edges,
						  is_below(group, strict ? TEST_LT : TEST_LE,
								   low->value, high->value));
		}
	}
}

static const Operand *
move_leaf(const Operand *leaf, void *steps)
{
	Operand *moved = memcpy(palloc(sizeof(Operand)), leaf, sizeof(Operand));

	if (leaf->kind != OPERAND_LITERAL)
		moved->steps = steps;
	return moved;
}

static const Test *
at_most(const Operand *value, List *low, List *high)
{
	return test_compare(TEST_LE, operand_map(value, move_leaf, low),
						operand_map(value, move_leaf, high));
}

/* x <= y gives x + c <= y + c, unless c has months or days that vary. */
static void
order_rows(Instantiation *self, const SumGroup *group)
{
	const Member *base = linitial(group->members);
	int nterms = list_length(group->terms);
	ListCell *cell;

	for_each_from(cell, group->members, 1)
	{
		const Member *sum = lfirst(cell);
		const Interval *interval = &sum->offset.interval;

		if (interval->month != 0 ||
			(interval->day != 0 && !is_local_time(group->type)) ||
			(interval->time != 0 && self->any_type))
			continue;
		for (int pair = 0; pair < nterms * nterms; pair++)
		{
			List *low = list_nth(group->terms, pair / nterms);
			List *high = list_nth(group->terms, pair % nterms);

			if (pair / nterms != pair % nterms)
				add_axiom(self, false,
						  test_or(test_negate(at_most(base->value, low, high)),
								  at_most(sum->value, low, high)));
		}
	}
}

void
axioms_add(Abstraction *abstraction, List **facts)
{
	Instantiation self = {abstraction, facts,
						  abstraction->schema == NULL &&
							  abstraction->effort->spellings_may_coincide};
	ListCell *cell;

	interner_init(&self.bases, abstraction->budget);

	/* An axiom may add columns, for the parts of an expression. */
	for (int c = 0; c < list_length(abstraction->columns) &&
					!effort_exhausted(abstraction->effort);
		 c++)
	{
		const AbstractColumn *column = list_nth(abstraction->columns, c);
		SumOffset offset;

		if (column->value == NULL || column->value->kind != OPERAND_CALL ||
			column->mixed ||
			(abstraction->schema && !OidIsValid(column->type.oid)))
			continue;
		add_laws(&self, column);
		if (linear_offset(column->value, &offset))
			join_group(&self, column, offset, false);
		else if (!self.any_type && linear_factor(column->value, &offset))
			join_group(&self, column, offset, true);
	}
	foreach(cell, self.groups)
	{
		const SumGroup *group = lfirst(cell);

		if (!is_additive(group->type))
			continue;
		order_sums(&self, group);
		if (list_length(group->terms) > 1)
			abstraction->relevant |= ABSTRACT_GAPS;
		if (abstraction->options & ABSTRACT_GAPS)
			order_rows(&self, group);
	}
}
