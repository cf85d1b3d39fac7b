/*
 * costs.c
 *	  Row and cost estimates, and the support function that reports them.
 *
 * The planner calls a support function before it makes any path.  That loads
 * this library, and so installs its hooks in time, even in a session's first
 * query.  The functions that return one value have it for that alone.
 */
#include "postgres.h"

#include "lib/ilist.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "base/compat.h"
#include "planner/costs.h"
#include "search/plan/plan.h"
#include "tables/load/fetch.h"
#include "tables/load/statistics.h"

PG_FUNCTION_INFO_V1(rrdpq_support);

/* For a graph or query that is not known until the call runs. */
static const CallEstimate unknown_call = {
	.nodes = 1e4, .edges = 1e5, .rows = 1e6, .work = 1e7};

/* In units of cpu_tuple_cost. */
#define SEARCH_SETUP_COST 20
#define LOOKUP_COST 10

/* Strong components take so many passes over the edges. */
#define CYCLE_PASSES 4

/*
 * A call is asked about twice, first for its rows and then for its paths.  The
 * answer is kept for as long as the planner's memory is.
 */
typedef struct KeptEstimate
{
	dlist_node link;
	MemoryContextCallback on_reset;
	const PlannerInfo *root;
	const FuncExpr *call;
	CallEstimate estimate;
} KeptEstimate;

static dlist_head kept_estimates = DLIST_STATIC_INIT(kept_estimates);

void
costs_restrict(CallEstimate *estimate, PlannerInfo *root, int column,
			   Node *array)
{
	double count = 1;
	double fraction;

	if (array)
		count = compat_estimate_array_length(
			root, estimate_expression_value(root, array));
	fraction = Min(count / estimate->nodes, 1);
	estimate->rows *= fraction;
	if (estimate->forward_only && column > 0)
		return;

	/* A second bound end saves some work, but not in proportion. */
	estimate->work *= estimate->restricted ? 0.5 : fraction;
	estimate->restricted = true;
}

typedef struct Inspection
{
	CallEstimate *estimate;
	MemoryContext context; /* for what it points to */
} Inspection;

/* A test that names an end's id restricts it as a key would. */
static void
apply_plans(CallEstimate *estimate, Loader *loader)
{
	const Program *program = loader->subgraph.program;

	loader->subgraph.methods = &fetch_methods;
	for (int a = 0; a < program->natoms; a++)
	{
		const AtomPlan *plan = program->atoms[a].plan;

		for (int end = FORWARD; plan && end <= BACKWARD; end++)
		{
			if (plan->ends[end].check &&
				seeds_are_named(&loader->subgraph, plan->ends[end].formula))
				costs_restrict(estimate, NULL, end, NULL);
		}
		for (int c = 0; plan && c < plan->ncycles; c++)
		{
			if (subgraph_is_id(&loader->subgraph, plan->cycles[c].field))
			{
				estimate->rows = Min(estimate->rows, estimate->nodes);
				estimate->work =
					Min(estimate->work, CYCLE_PASSES * estimate->edges);
			}
		}
	}
}

static void
estimate_graph(Loader *loader, void *arg)
{
	const Program *program = loader->subgraph.program;
	const GraphShape *shape = statistics_shape(loader);
	Reach reach = estimate_program(program, shape);
	CallEstimate *estimate = ((Inspection *) arg)->estimate;
	MemoryContext caller = MemoryContextSwitchTo(((Inspection *) arg)->context);

	*estimate =
		(CallEstimate){shape->nodes, shape->edges, reach.answers, reach.work};
	estimate->forward_only = !program->query->conjunctive &&
							 plan_automaton(program->atoms, BACKWARD) == NULL;
	apply_plans(estimate, loader);
	estimate->ids = id_types_of(loader);
	MemoryContextSwitchTo(caller);
}

static CallEstimate
make_estimate(PlannerInfo *root, const Signature *signature, List *args)
{
	CallEstimate estimate = unknown_call;
	int nargs = signature_nargs(signature);
	NullableDatum values[MAX_ARGS] = {0};
	bool known = true;

	for (int i = 0; i < nargs; i++)
	{
		Node *arg = list_nth(args, i);

		if (!IsA(arg, Const))
			arg = estimate_expression_value(root, arg);
		if (IsA(arg, Const))
			values[i] = (NullableDatum){((Const *) arg)->constvalue,
										((Const *) arg)->constisnull};
		else if (i <= ARG_QUERY || i == nargs - 1)
			known = false;
	}
	if (known)
	{
		/* Another role may be shown other statistics, or none. */
		root->glob->dependsOnRole = true;
		call_inspect(signature, values, estimate_graph,
					 &(Inspection){&estimate, root->planner_cxt});
	}
	for (int i = ARG_SOURCES; i <= signature_last_restriction(signature); i++)
	{
		if (!values[i].isnull)
			costs_restrict(&estimate, root, i - ARG_SOURCES,
						   signature->ids == IDS_DECLARED ? NULL
														  : list_nth(args, i));
	}
	return estimate;
}

static void
forget_estimate(void *kept)
{
	dlist_delete(&((KeptEstimate *) kept)->link);
}

CallEstimate
costs_estimate_call(PlannerInfo *root, const Signature *signature,
					const FuncExpr *call)
{
	KeptEstimate *kept;
	dlist_iter iter;

	dlist_foreach(iter, &kept_estimates)
	{
		kept = dlist_container(KeptEstimate, link, iter.cur);
		if (kept->root == root && kept->call == call)
			return kept->estimate;
	}
	kept = MemoryContextAlloc(root->planner_cxt, sizeof(KeptEstimate));
	*kept =
		(KeptEstimate){.on_reset = {forget_estimate, kept},
					   .root = root,
					   .call = call,
					   .estimate = make_estimate(root, signature, call->args)};
	dlist_push_head(&kept_estimates, &kept->link);
	MemoryContextRegisterResetCallback(root->planner_cxt, &kept->on_reset);
	return kept->estimate;
}

/* The scan that a search may switch to is paid once, however many rescans. */
void
costs_of_scan(const CallEstimate *estimate, bool rescanned, Cost *startup,
			  Cost *total)
{
	double scan = estimate->nodes + estimate->edges;
	double reading = rescanned ? 0 : Min(scan, LOOKUP_COST * estimate->work);

	*startup = (SEARCH_SETUP_COST + (estimate->restricted ? 0 : scan)) *
			   cpu_tuple_cost;
	*total = *startup + (reading + estimate->rows) * cpu_tuple_cost +
			 estimate->work * cpu_operator_cost;
}

Datum
rrdpq_support(PG_FUNCTION_ARGS)
{
	SupportRequestRows *request = (SupportRequestRows *) PG_GETARG_POINTER(0);
	const Signature *signature;

	if (!IsA(request, SupportRequestRows) || request->root == NULL ||
		!is_funcclause(request->node) ||
		(signature = signature_of(request->funcid)) == NULL ||
		!signature_returns_rows(signature))
		PG_RETURN_POINTER(NULL);
	request->rows =
		clamp_row_est(costs_estimate_call(request->root, signature,
										  (FuncExpr *) request->node)
						  .rows);
	PG_RETURN_POINTER(request);
}
