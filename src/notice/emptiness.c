/*
 * emptiness.c
 *	  The notices for a query, or a part of one, that can match on no graph.
 *
 * The commonest cause is a test that reads an edge before the first, which is
 * found at a glance.  Others take a proof, which is tried only once a call has
 * come back empty.  The test to blame is then found by delta debugging: it is
 * one without which the proof fails.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "analysis/analysis.h"
#include "base/attempt.h"
#include "notice/notice.h"
#include "notice/premature.h"
#include "query/expression.h"
#include "query/printer.h"
#include "query/slips.h"

/* For the proof, and as many again for its reason: about a millisecond each. */
#define PROOF_STEPS 200000
#define PROOF_BYTES (16 * 1024 * 1024)

/* An application may send new values for ever. */
#define MAX_PROOFS_PER_SHAPE 8

#define MAX_SHOWN_BYTES 200

typedef struct Diagnosis
{
	const PathQuery *query;
	Budget budget;
	Effort effort;
	List *tests;
	bool empty;
	const Test *culprit;
	const Operand *undefined;
} Diagnosis;

static char *
test_text(const Test *test)
{
	StringInfoData text;

	initStringInfo(&text);
	print_test(&text, test);
	return text.len > MAX_SHOWN_BYTES ? "..." : text.data;
}

static const char *
hint_for_undefined(const Operand *column)
{
	const Step *step = column->steps ? linitial(column->steps) : NULL;

	if (column->kind == OPERAND_REGISTER)
		return "Store the register before the test that reads it.";
	if (step == NULL)
		return "Put the test after the edge that it is about, as in a "
			   "[edge.amount > 150].";
	if (step->kind == STEP_FIRST)
		return "Nothing comes before the first position; the first edge is "
			   "suc(first).edge.";
	if (step->subscript)
		return "The walk must cross such an edge, on that side of the test.";
	if (step->kind != STEP_PRED)
		return "Nothing comes after the last position. Write the last edge "
			   "outside the loop, as in (a [edge.day < suc.edge.day])* a.";
	return "Nothing comes before the first position. Write the first edge "
		   "outside the loop, as in a (a [edge.day > pred.edge.day])*.";
}

static void
report_undefined(const Test *test, const Operand *column, bool fatal)
{
	StringInfoData name;

	initStringInfo(&name);
	print_operand(&name, column);
	ereport(NOTICE,
			fatal ? errmsg("path query can never match")
				  : errmsg("a part of the path query can never match"),
			errdetail("Wherever a walk reaches the test [%s], %s is undefined, "
					  "and so the test is false.",
					  test_text(test), name.data),
			errhint("%s", hint_for_undefined(column)));
}

bool
notice_premature_test(const PathQuery *query)
{
	Premature found;
	ListCell *cell;

	foreach(cell, query->atoms)
	{
		if (!pattern_find_premature(((const Atom *) lfirst(cell))->pattern,
									&found))
			continue;
		report_undefined(found.test, found.column, found.fatal);
		return true;
	}
	return false;
}

static bool
is_null(const Operand *operand)
{
	return operand && operand->kind == OPERAND_LITERAL &&
		   operand->literal.kind == LITERAL_NULL;
}

/* Stops at what rrdpq_bind() makes of a NULL or an empty array: no slip. */
static bool
collect_test(const Test *test, bool repeated, void *arg)
{
	Diagnosis *diagnosis = arg;
	ListCell *cell;

	diagnosis->tests = lappend(diagnosis->tests, (Test *) test);
	foreach(cell, test_literals(test))
	{
		if (is_null(lfirst(cell)))
			return true;
	}
	return test->kind == TEST_FALSE;
}

static bool
notice_null_comparison(const Test *test, bool repeated, void *arg)
{
	if (test->kind < TEST_EQ || !(is_null(test->left) || is_null(test->right)))
		return false;
	ereport(NOTICE, errmsg("a comparison with null is never true"),
			errdetail("The test is [%s].", test_text(test)),
			errhint("Write \"is null\" or \"is not null\"."));
	return true;
}

static const Test *
replace_test(const Test *test, void *arg)
{
	const Test *const *pair = arg;

	return test == pair[0] ? pair[1] : test;
}

/* The verdict on the query's emptiness, with one test put for another. */
static Verdict
verdict_with(Diagnosis *diagnosis, const Test *old, const Test *new)
{
	const Test *pair[] = {old, new};

	if (effort_exhausted(&diagnosis->effort))
		return UNDECIDED_LIMIT;
	return analysis_is_empty(
			   query_map_tests(diagnosis->query, replace_test, pair), NULL,
			   &diagnosis->budget, &diagnosis->effort)
		.verdict;
}

static void
find_reason(Diagnosis *diagnosis)
{
	ListCell *cell;

	for (int i = list_length(diagnosis->tests); i-- > 0 && !diagnosis->culprit;)
	{
		const Test *test = list_nth(diagnosis->tests, i);

		if (verdict_with(diagnosis, test, test_make(TEST_TRUE)) == REFUTED)
			diagnosis->culprit = test;
	}
	foreach(cell, diagnosis->culprit ? test_columns(diagnosis->culprit) : NIL)
	{
		Test *defined = test_make(TEST_DEFINED);

		defined->left = lfirst(cell);
		if (verdict_is_proof(
				verdict_with(diagnosis, diagnosis->culprit, defined)))
			diagnosis->undefined = lfirst(cell);
	}
}

static void
inquire(void *arg)
{
	Diagnosis *diagnosis = arg;

	diagnosis->effort = (Effort){.limit = PROOF_STEPS,
								 .prunes = true,
								 .only_proofs = true,
								 .spellings_may_coincide = true};
	diagnosis->empty = verdict_is_proof(verdict_with(diagnosis, NULL, NULL));
	diagnosis->effort.limit += PROOF_STEPS;
	diagnosis->effort.only_proofs = false;
	if (diagnosis->empty)
		find_reason(diagnosis);
}

/* Analysis has limits and errors of its own, which are not the call's. */
static bool
is_no_cancel(const ErrorData *error)
{
	return ERRCODE_TO_CATEGORY(error->sqlerrcode) !=
			   ERRCODE_OPERATOR_INTERVENTION &&
		   error->sqlerrcode != ERRCODE_OUT_OF_MEMORY;
}

static void
explain_emptiness(const PathQuery *query)
{
	Diagnosis diagnosis = {query};
	ListCell *cell;

	foreach(cell, connection_has_bound_null ? NIL : query->atoms)
	{
		if (pattern_visit_tests(((const Atom *) lfirst(cell))->pattern,
								notice_null_comparison, NULL))
			return;
	}
	foreach(cell, query->atoms)
	{
		if (pattern_visit_tests(((const Atom *) lfirst(cell))->pattern,
								collect_test, &diagnosis))
			return;
	}
	if (diagnosis.tests == NIL)
		return;
	budget_init(&diagnosis.budget, CurrentMemoryContext, PROOF_BYTES);
	attempt(inquire, &diagnosis, true, is_no_cancel);
	if (diagnosis.undefined)
		report_undefined(diagnosis.culprit, diagnosis.undefined, true);
	else if (diagnosis.empty)
		ereport(
			NOTICE, errmsg("path query can never match"),
			diagnosis.culprit
				? errdetail("The test [%s] contradicts itself or the rest of "
							"the query.",
							test_text(diagnosis.culprit))
				: errdetail("Its tests contradict each other."),
			errhint("All tests at one position must hold together; for "
					"either of two, write \"or\"."));
}

void
notice_emptiness(const GraphRequest *request)
{
	const Program *program = request->program;
	MemoryContext caller;
	MemoryContext context;

	/* With its zero byte, the shape is no text's key. */
	if (program->vocabulary.formulas.count == 0 ||
		*connection_tally(program->shape, strlen(program->shape) + 1) >=
			MAX_PROOFS_PER_SHAPE ||
		(*connection_tally(request->text, strlen(request->text)))++ > 0)
		return;
	(*connection_tally(program->shape, strlen(program->shape) + 1))++;
	context = AllocSetContextCreate(CurrentMemoryContext, "rrdpq notices",
									ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(context);
	explain_emptiness(program->query);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
}
