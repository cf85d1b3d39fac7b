/*
 * bounded.c
 *	  Analysis and the simplifier, each call with its own steps and memory.
 */
#include "postgres.h"

#include "analysis/analysis.h"
#include "query/parser.h"
#include "query/printer.h"
#include "simplify/bounded.h"
#include "simplify/simplify.h"

typedef struct BoundedCall
{
	MemoryContext caller;
	Budget budget;
	Effort effort;
} BoundedCall;

/* The steps bound the memory too: see effort_weigh(). */
static void
begin(BoundedCall *call, int64 steps)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "rrdpq proof", ALLOCSET_DEFAULT_SIZES);

	budget_init(&call->budget, context, BUDGET_UNLIMITED);
	call->caller = MemoryContextSwitchTo(context);
	call->effort = (Effort){.limit = steps,
							.prunes = true,
							.only_proofs = true,
							.spellings_may_coincide = true};
}

static void
end(BoundedCall *call)
{
	MemoryContextSwitchTo(call->caller);
	MemoryContextDelete(call->budget.context);
}

bool
bounded_is_empty(const PathQuery *query, const Schema *schema, int64 steps)
{
	BoundedCall call;
	Verdict verdict;

	begin(&call, steps);
	verdict =
		analysis_is_empty(query, schema, &call.budget, &call.effort).verdict;
	end(&call);
	return verdict_is_proof(verdict);
}

/* Whether q1 is proved to have every answer of q2. */
static bool
contains(const PathQuery *q1, const PathQuery *q2, const Schema *schema,
		 int64 steps)
{
	BoundedCall call;
	Verdict verdict;

	if (list_length(q1->head) != list_length(q2->head))
		return false;
	begin(&call, steps);
	verdict =
		analysis_contains(q1, q2, schema, &call.budget, &call.effort).verdict;
	end(&call);
	return verdict_is_proof(verdict);
}

bool
bounded_equivalent(const PathQuery *q1, const PathQuery *q2,
				   const Schema *schema, int64 steps)
{
	return contains(q1, q2, schema, steps / 2) &&
		   contains(q2, q1, schema, steps / 2);
}

const PathQuery *
bounded_simplify(const PathQuery *query, bool keep_walks, const Schema *schema,
				 int64 steps)
{
	BoundedCall call;
	const char *text;

	begin(&call, steps);
	text = print_query((keep_walks ? simplify_walks : simplify_query)(
		query, schema, &call.budget, &call.effort));
	if (strlen(text) < strlen(print_query(query)) ||
		strcmp(text, "[false]") == 0)
	{
		MemoryContextSwitchTo(call.caller);
		query = parse_query(pstrdup(text));
	}
	end(&call);
	return query;
}
