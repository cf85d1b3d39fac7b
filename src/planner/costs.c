/*
 * costs.c
 *	  Row and cost estimates, and the support function that reports them.
 *
 * The planner calls a support function before it makes any path.  That loads
 * this library, and so installs its hook in time, even in a session's first
 * query.
 */
#include "postgres.h"

#include "lib/ilist.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "base/compat.h"
#include "call/programs.h"
#include "call/settings.h"
#include "planner/costs.h"

PG_FUNCTION_INFO_V1(rrdpq_support);

/* For a graph or query that is not known until the call runs. */
static const Forecast unknown_call = {
	.nodes = 1e4, .edges = 1e5, .rows = 1e6, .work = 1e7};

/* In units of cpu_tuple_cost. */
#define SEARCH_SETUP_COST 20
#define LOOKUP_COST 10

/*
 * A call is asked about twice, first for its rows and then for its paths.  The
 * answer is kept for as long as the planner's memory is.
 */
typedef struct KeptForecast
{
	dlist_node link;
	MemoryContextCallback on_reset;
	const PlannerInfo *root;
	const FuncExpr *call;
	Forecast forecast;
} KeptForecast;

static dlist_head kept_forecasts = DLIST_STATIC_INIT(kept_forecasts);

void
forecast_restrict(Forecast *forecast, PlannerInfo *root, int column, Node *keys)
{
	double count = 1;
	double fraction;

	if (type_is_array_domain(exprType(keys)))
		count = compat_estimate_array_length(
			root, estimate_expression_value(root, keys));
	fraction = Min(count / forecast->nodes, 1);
	forecast->rows *= fraction;
	if (forecast->forward_only && column > 0)
		return;

	/* A second bound end saves some work, but not in proportion. */
	forecast->work *= forecast->restricted ? 0.5 : fraction;
	forecast->restricted = true;
}

static void
forecast_graph(Forecast *forecast, const Signature *signature,
			   const NullableDatum *args)
{
	Budget *budget = settings_call_budget(CurrentMemoryContext);
	MemoryContext caller = MemoryContextSwitchTo(budget->context);
	GraphRequest request;

	if (call_read_request(signature, args, &request))
	{
		const GraphShape *shape;
		Reach reach;

		request.program = program_get(request.text, budget);
		shape = loader_estimate(&request);
		reach = estimate_program(request.program, shape);
		*forecast =
			(Forecast){shape->nodes, shape->edges, reach.answers, reach.work};
		forecast->forward_only =
			!request.program->query->conjunctive &&
			request.program->atoms[0].automata[BACKWARD] == NULL;
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(budget->context);
}

static Forecast
make_forecast(PlannerInfo *root, const Signature *signature, List *args)
{
	Forecast forecast = unknown_call;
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
		forecast_graph(&forecast, signature, values);
	}
	for (int i = ARG_SOURCES; i < nargs - 1; i++)
	{
		if (!values[i].isnull)
			forecast_restrict(&forecast, root, i - ARG_SOURCES,
							  list_nth(args, i));
	}
	return forecast;
}

static void
forget_forecast(void *kept)
{
	dlist_delete(&((KeptForecast *) kept)->link);
}

Forecast
forecast_call(PlannerInfo *root, const Signature *signature,
			  const FuncExpr *call)
{
	KeptForecast *kept;
	dlist_iter iter;

	dlist_foreach(iter, &kept_forecasts)
	{
		kept = dlist_container(KeptForecast, link, iter.cur);
		if (kept->root == root && kept->call == call)
			return kept->forecast;
	}
	kept = MemoryContextAlloc(root->planner_cxt, sizeof(KeptForecast));
	*kept =
		(KeptForecast){.on_reset = {forget_forecast, kept},
					   .root = root,
					   .call = call,
					   .forecast = make_forecast(root, signature, call->args)};
	dlist_push_head(&kept_forecasts, &kept->link);
	MemoryContextRegisterResetCallback(root->planner_cxt, &kept->on_reset);
	return kept->forecast;
}

/* The scan that a search may switch to is paid once, however many rescans. */
void
forecast_cost(const Forecast *forecast, bool rescanned, Cost *startup,
			  Cost *total)
{
	double scan = forecast->nodes + forecast->edges;
	double reading = rescanned ? 0 : Min(scan, LOOKUP_COST * forecast->work);

	*startup = (SEARCH_SETUP_COST + (forecast->restricted ? 0 : scan)) *
			   cpu_tuple_cost;
	*total = *startup + (reading + forecast->rows) * cpu_tuple_cost +
			 forecast->work * cpu_operator_cost;
}

Datum
rrdpq_support(PG_FUNCTION_ARGS)
{
	SupportRequestRows *request = (SupportRequestRows *) PG_GETARG_POINTER(0);
	const Signature *signature;

	if (!IsA(request, SupportRequestRows) || request->root == NULL ||
		!is_funcclause(request->node) ||
		(signature = signature_of(request->funcid)) == NULL)
		PG_RETURN_POINTER(NULL);
	request->rows = clamp_row_est(
		forecast_call(request->root, signature, (FuncExpr *) request->node)
			.rows);
	PG_RETURN_POINTER(request);
}
