/* costs.h: what the planner should expect of a call. */
#ifndef RRDPQ_COSTS_H
#define RRDPQ_COSTS_H

#include "nodes/pathnodes.h"

#include "call/call.h"
#include "search/plan/estimate.h"

/* For the call with its own sources, targets or bindings. */
typedef struct Forecast
{
	double nodes;
	double edges;
	double rows;
	double work;
	bool restricted;
	bool forward_only; /* a bound target only filters: a path with registers */
} Forecast;

extern Forecast forecast_call(PlannerInfo *root, const Signature *signature,
							  const FuncExpr *call);

/* Accounts for a column's being restricted to a key, or to an array of them. */
extern void forecast_restrict(Forecast *forecast, PlannerInfo *root, int column,
							  Node *keys);

extern void forecast_cost(const Forecast *forecast, bool rescanned,
						  Cost *startup, Cost *total);

#endif
