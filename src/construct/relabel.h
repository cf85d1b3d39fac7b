/* relabel.h: the letter projection of a path query. */
#ifndef RRDPQ_RELABEL_H
#define RRDPQ_RELABEL_H

#include "construct/sfa/construction.h"

/*
 * The pattern of the walks that the given one matches, with each of the
 * distinct labels "olds" replaced by its fellow in "news".  An error if the
 * pattern is not position-invariant.
 */
extern const Pattern *relabel(Construction *construction,
							  const Pattern *pattern, List *olds, List *news);

#endif
