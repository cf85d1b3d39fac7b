/* costs.h: what the planner should expect of a call. */
#ifndef RRDPQ_COSTS_H
#define RRDPQ_COSTS_H

#include "nodes/pathnodes.h"

#include "call/call.h"
#include "search/plan/estimate.h"

/* For the call with its own sources, targets or bindings. */
typedef struct CallEstimate
{
	double nodes;
	double edges;
	double rows;
	double work;
	const IdTypes *ids; /* NULL if the relations are not known */
	bool restricted;
	bool forward_only; /* a bound target only filters: no mirror image */
} CallEstimate;

extern CallEstimate costs_estimate_call(PlannerInfo *root,
										const Signature *signature,
										const FuncExpr *call);

/* Accounts for a column's being restricted to an array, or else to one id. */
extern void costs_restrict(CallEstimate *estimate, PlannerInfo *root,
						   int column, Node *array);

extern void costs_of_scan(const CallEstimate *estimate, bool rescanned,
						  Cost *startup, Cost *total);

#endif
