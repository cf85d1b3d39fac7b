/* decomposition.h: the order in which a canonical graph's lines are read. */
#ifndef RRDPQ_DECOMPOSITION_H
#define RRDPQ_DECOMPOSITION_H

#include "analysis/refinement/summary.h"

/* One stage for each atom of q2. */
typedef struct Decomposition
{
	int nstages;
	int *atoms;			 /* by stage */
	Endpoint *endpoints; /* by site */
	int *first_sites;	 /* by junction */
	int nbanks;
} Decomposition;

/* Lives in the budget. */
extern Decomposition *decomposition_create(const PathQuery *q2, Budget *budget,
										   Effort *effort);

#endif
