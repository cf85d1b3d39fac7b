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

typedef struct Inquiry
{
	const PathQuery *query;
	Budget budget;
	Effort effort;
	List *tests;
	bool empty;
	const Test *culprit;
	const Operand *undefined;
} Inquiry;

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
	Inquiry *inquiry = arg;
	ListCell *cell;

	inquiry->tests = lappend(inquiry->tests, (Test *) test);
	foreach(cell, test_literals(test))
	{
		if (is_null(lfirst(cell)))
			return true;
	}
	return test->kind == TEST_FALSE;
}

static const Test *
replace_test(const Test *test, void *arg)
{
	const Test *const *pair = arg;

	return test == pair[0] ? pair[1] : test;
}

/* The verdict on the query's emptiness, with one test put for another. */
static Verdict
verdict_with(Inquiry *inquiry, const Test *old, const Test *new)
{
	const Test *pair[] = {old, new};

	if (effort_exhausted(&inquiry->effort))
		return UNDECIDED_LIMIT;
	return analysis_is_empty(
			   query_map_tests(inquiry->query, replace_test, pair), NULL,
			   &inquiry->budget, &inquiry->effort)
		.verdict;
}

static void
find_reason(Inquiry *inquiry)
{
	ListCell *cell;

	for (int i = list_length(inquiry->tests); i-- > 0 && !inquiry->culprit;)
	{
		const Test *test = list_nth(inquiry->tests, i);

		if (verdict_with(inquiry, test, test_make(TEST_TRUE)) == REFUTED)
			inquiry->culprit = test;
	}
	foreach(cell, inquiry->culprit ? test_columns(inquiry->culprit) : NIL)
	{
		Test *defined = test_make(TEST_DEFINED);

		defined->left = lfirst(cell);
		if (verdict_is_proof(verdict_with(inquiry, inquiry->culprit, defined)))
			inquiry->undefined = lfirst(cell);
	}
}

static void
inquire(void *arg)
{
	Inquiry *inquiry = arg;

	inquiry->effort = (Effort){.limit = PROOF_STEPS,
							   .prunes = true,
							   .only_proofs = true,
							   .spellings_may_coincide = true};
	inquiry->empty = verdict_is_proof(verdict_with(inquiry, NULL, NULL));
	inquiry->effort.limit += PROOF_STEPS;
	inquiry->effort.only_proofs = false;
	if (inquiry->empty)
		find_reason(inquiry);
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
	Inquiry inquiry = {query};
	ListCell *cell;

	foreach(cell, query->atoms)
	{
		if (pattern_visit_tests(((const Atom *) lfirst(cell))->pattern,
								collect_test, &inquiry))
			return;
	}
	if (inquiry.tests == NIL)
		return;
	budget_init(&inquiry.budget, CurrentMemoryContext, PROOF_BYTES);
	attempt(inquire, &inquiry, true, is_no_cancel);
	if (inquiry.undefined)
		report_undefined(inquiry.culprit, inquiry.undefined, true);
	else if (inquiry.empty)
		ereport(
			NOTICE, errmsg("path query can never match"),
			inquiry.culprit
				? errdetail("The test [%s] contradicts itself or the rest of "
							"the query.",
							test_text(inquiry.culprit))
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
