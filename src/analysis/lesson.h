/* lesson.h: teaches a shadow one run of the wide query. */
#ifndef RRDPQ_LESSON_H
#define RRDPQ_LESSON_H

#include "analysis/palette.h"
#include "analysis/shadow.h"
#include "analysis/witness.h"

/*
 * Adds the moves with which the shadow follows an atom's witness.  Returns
 * false, and adds none, if the run needs a value that the palette cannot name.
 * Works in the budget, whose context must be the current one.
 */
extern bool lesson_teach(Problem *problem, Shadow *shadow, Palette *palette,
						 const Canvas *canvas, int atom, const Witness *witness,
						 Budget *budget);

#endif
