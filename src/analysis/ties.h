/* ties.h: what holds the lines of a canonical graph together in one store. */
#ifndef RRDPQ_TIES_H
#define RRDPQ_TIES_H

#include "analysis/itinerary.h"

typedef struct Ties
{
	/* By site, the pins that take their values there: lists of slots. */
	List **pins;

	/* By stage, the slots that the shadow or a later site will read. */
	Bitmapset **live;
} Ties;

/* Adds pins to the vocabulary, so comes before the model.  It is palloc'd. */
extern Ties *ties_create(Vocabulary *vocabulary, const Itinerary *itinerary,
						 const Shadow *shadow, Effort *effort);

/* Makes a site's pins equal to its frame.  False if the store rules it out. */
extern bool ties_fasten(const Ties *ties, const Model *model, Store *store,
						int site);

#endif
