/*
 * prover.c
 *	  Many small proofs out of one effort, by iterative deepening.
 *
 * Each attempt has a share of the steps and a memory context of its own.  The
 * share starts at 1/512 of the limit and grows eightfold only once all easy
 * rewrites are done, so that a hard one starves none of them.  Outcomes are
 * remembered, since a search asks the same again after every change elsewhere.
 */
#include "postgres.h"

#include "query/build.h"
#include "query/expression.h"
#include "query/parser.h"
#include "query/printer.h"
#include "simplify/edits.h"
#include "simplify/prover.h"

#define FIRST_SHARE_DIVISOR 512
#define MIN_SHARE 20000
#define SHARE_GROWTH 8

/* Analysis does not count the building of its automata. */
#define STEPS_PER_ATTEMPT 8000
#define STEPS_PER_BYTE 40
#define STEPS_PER_STATE 100

/* An outcome is one of these, or the share that was too small. */
#define PROVED (-1)
#define NEVER_PROVED PG_INT64_MAX

typedef enum Claim
{
	CLAIM_CONTAINS,
	CLAIM_INCLUDES,
	CLAIM_INCLUDES_ANYWHERE, /* of made-up columns, which no schema has */
	CLAIM_EMPTY,
	CLAIM_NEVER_HOLDS
} Claim;

void
prover_init(Prover *prover, const Schema *schema, Budget *budget,
			Effort *effort)
{
	*prover = (Prover){
		schema, budget, effort, cons_create(budget, effort),
		Max((effort->limit - effort->spent) / FIRST_SHARE_DIVISOR, MIN_SHARE)};
	interner_init(&prover->claims, budget);
}

bool
prover_deepen(Prover *prover)
{
	if (!prover->starved || effort_exhausted(prover->effort))
		return false;
	prover->starved = false;
	prover->share *= SHARE_GROWTH;
	return true;
}

/* Writes the query down, and pays for compiling it. */
static void
add_query(Prover *prover, StringInfo text, const PathQuery *query)
{
	const char *printed = print_query(query);
	ListCell *cell;

	appendBinaryStringInfo(text, printed, (int) strlen(printed) + 1);
	effort_spend(prover->effort, STEPS_PER_BYTE * (int64) strlen(printed));
	foreach(cell, query->atoms)
		effort_spend(prover->effort,
					 STEPS_PER_STATE *
						 pattern_states(((Atom *) lfirst(cell))->pattern));
}

static int64
attempt(Prover *prover, Claim claim, const PathQuery *q1, const PathQuery *q2,
		Budget *budget)
{
	Effort *whole = prover->effort;
	Effort effort = *whole;
	const Schema *schema =
		claim == CLAIM_INCLUDES_ANYWHERE ? NULL : prover->schema;
	Finding finding;

	/* An earlier attempt's memory must not count against this one. */
	int64 start = Max(budget->root->peak - FREE_BYTES, 0);

	if (!effort_spend(whole, STEPS_PER_ATTEMPT))
		return 0;
	effort.spent = start;
	effort.limit = start + Min(prover->share, whole->limit - whole->spent);
	effort.only_proofs = effort.spellings_may_coincide = true;
	if (claim == CLAIM_CONTAINS)
		finding = analysis_contains(q1, q2, schema, budget, &effort);
	else if (claim == CLAIM_INCLUDES || claim == CLAIM_INCLUDES_ANYWHERE)
		finding = analysis_includes(q1, q2, schema, budget, &effort);
	else if (claim == CLAIM_EMPTY)
		finding = analysis_is_empty(q2, schema, budget, &effort);
	else
		finding = analysis_never_holds(q2, schema, budget, &effort);
	effort_spend(whole, effort.spent - start);
	if (verdict_is_proof(finding.verdict))
		return PROVED;
	return finding.verdict == UNDECIDED_LIMIT ? prover->share : NEVER_PROVED;
}

static bool
prove(Prover *prover, Claim claim, const PathQuery *q1, const PathQuery *q2)
{
	Budget *scratch;
	MemoryContext caller;
	StringInfoData text;
	uint32 number;
	int64 *outcome;

	/* The best so far is a better end than an error for want of memory. */
	if (budget_room(prover->budget) < budget_used(prover->budget))
		effort_give_up(prover->effort);
	if (effort_exhausted(prover->effort))
		return false;

	scratch = budget_child(prover->budget);
	caller = MemoryContextSwitchTo(scratch->context);
	initStringInfo(&text);
	appendStringInfoChar(&text, (char) claim);
	add_query(prover, &text, q2);
	if (q1)
		add_query(prover, &text, q1);
	number = interner_add(&prover->claims, text.data, text.len);
	if (number == prover->outcomes.count)
		vector_push(prover->budget, prover->outcomes, 0);
	outcome = &prover->outcomes.items[number];
	if (*outcome != PROVED && *outcome < prover->share)
		*outcome = attempt(prover, claim, q1, q2, scratch);
	MemoryContextSwitchTo(caller);
	budget_delete(scratch);

	prover->starved |= *outcome == prover->share;
	return *outcome == PROVED;
}

static bool
prove_same(Prover *prover, Claim claim, const PathQuery *before,
		   const PathQuery *after, int risks)
{
	return (!(risks & MAY_LOSE) || prove(prover, claim, after, before)) &&
		   (!(risks & MAY_GAIN) || prove(prover, claim, before, after));
}

static const PathQuery *
query_of(const Pattern *pattern)
{
	return query_from_pattern(pattern, cons_has_registers(pattern));
}

bool
prove_same_answers(Prover *prover, const PathQuery *before,
				   const PathQuery *after, int risks)
{
	return prove_same(prover, CLAIM_CONTAINS, before, after, risks);
}

bool
prove_same_walks(Prover *prover, const Pattern *before, const Pattern *after,
				 int risks)
{
	if (algebra_is_nothing(after))
		return prove_no_walk(prover, before);
	return prove_same(prover, CLAIM_INCLUDES, query_of(before), query_of(after),
					  risks);
}

bool
prove_no_walk(Prover *prover, const Pattern *pattern)
{
	return algebra_is_nothing(pattern) ||
		   prove(prover, CLAIM_EMPTY, NULL, query_of(pattern));
}

/* Gives each comparison a column of its own, and so takes away its meaning. */
static const Test *
opaque_test(const Test *test, void *arg)
{
	Operand *column;

	if (test->kind == TEST_TRUE || test->kind == TEST_FALSE)
		return test;
	column = palloc(sizeof(Operand));
	*column = (Operand){.kind = OPERAND_NODE,
						.column = psprintf("c%u", cons_node(test)->number)};
	return test_compare(TEST_IS_NULL, column, NULL);
}

/* A store would change what comparisons mean, so it sets "stores". */
static const Pattern *
opaque_leaf(const Pattern *leaf, void *stores)
{
	*(bool *) stores |= leaf->kind == PATTERN_STORE;
	if (leaf->test == NULL)
		return leaf;
	return pattern_of_test(test_map_subtests(leaf->test, opaque_test, NULL));
}

/*
 * Terms see the whole walk, so a part alone says little about them.  But in any
 * context each comparison is true or false at each position, and what holds for
 * all such choices holds there.
 */
bool
prove_same_anywhere(Prover *prover, const Pattern *before, const Pattern *after,
					int risks)
{
	bool stores = false;

	effort_spend(prover->effort,
				 STEPS_PER_BYTE * (cons_size(before) + cons_size(after)));
	before = pattern_map(before, opaque_leaf, &stores);
	after = pattern_map(after, opaque_leaf, &stores);
	return !stores && prove_same(prover, CLAIM_INCLUDES_ANYWHERE,
								 query_from_pattern(before, false),
								 query_from_pattern(after, false), risks);
}

static const Test *
test_of_loss(HashCons *cons, const Test *before, const Test *after)
{
	return algebra_connective(
		cons, TEST_AND,
		list_add(list_add(NIL, before), algebra_not(cons, after)));
}

const Test *
test_of_difference(HashCons *cons, const Test *before, const Test *after,
				   int risks)
{
	List *ways = NIL;

	if (risks & MAY_LOSE)
		ways = list_add(ways, test_of_loss(cons, before, after));
	if (risks & MAY_GAIN)
		ways = list_add(ways, test_of_loss(cons, after, before));
	return algebra_connective(cons, TEST_OR, ways);
}

bool
prove_same_test(Prover *prover, const Test *before, const Test *after,
				int risks)
{
	const Pattern *difference = algebra_check(
		prover->cons, test_of_difference(prover->cons, before, after, risks));

	return difference->test &&
		   prove(prover, CLAIM_NEVER_HOLDS, NULL, query_of(difference));
}
