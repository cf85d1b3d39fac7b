/* pins.h: what holds the lines of a canonical graph together in one store. */
#ifndef RRDPQ_PINS_H
#define RRDPQ_PINS_H

#include "analysis/refinement/decomposition.h"

typedef struct PinPlan
{
	/* By site, the pins that take their values there: lists of slots. */
	List **pins;

	/* By stage, the slots that a guard or a later site will read. */
	Bitmapset **live;
} PinPlan;

/* Adds pins to the vocabulary, so comes before the model.  It is palloc'd. */
extern PinPlan *pin_plan_create(Vocabulary *vocabulary,
								const Decomposition *decomposition,
								const Underapprox *approx, Effort *effort);

/* Makes a site's pins equal to its frame.  False if the store rules it out. */
extern bool pins_bind(const PinPlan *plan, const Model *model, Store *store,
					  int site);

#endif
