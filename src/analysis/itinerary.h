/* itinerary.h: the order in which the lines of a canonical graph are read. */
#ifndef RRDPQ_ITINERARY_H
#define RRDPQ_ITINERARY_H

#include "analysis/summary.h"

/* One stage for each atom of the narrow query. */
typedef struct Itinerary
{
	int nstages;
	int *atoms;		  /* by stage */
	Stop *stops;	  /* by site */
	int *first_sites; /* by junction */
	int nbanks;
} Itinerary;

/* Lives in the budget. */
extern Itinerary *itinerary_create(const PathQuery *narrow, Budget *budget,
								   Effort *effort);

#endif
