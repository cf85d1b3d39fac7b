/*
 * shadow.h: some of the wide query's runs, as a plain two-way automaton that
 * walks the lines of the narrow query.
 *
 * It remembers no value.  Its guards read the frame of the line that it is on,
 * and pins.  Wherever it matches, the wide query does.
 */
#ifndef RRDPQ_SHADOW_H
#define RRDPQ_SHADOW_H

#include "analysis/circuit.h"
#include "analysis/component.h"

/* Each atom of the component has two phases from the beginning. */
#define PHASE_START(atom) (2 * (atom))
#define PHASE_ACCEPT(atom) (2 * (atom) + 1)

typedef enum ShadowMoveKind
{
	SHADOW_STAY,	   /* "on" is a guard, or NO_FORMULA */
	SHADOW_RIGHTWARDS, /* "on" is the letter that the line has there */
	SHADOW_LEFTWARDS
} ShadowMoveKind;

typedef struct ShadowMove
{
	ShadowMoveKind kind;
	int from; /* phases, which are this automaton's states */
	int to;
	int on;

	/* Where a stay, or the left end of the edge, must be; or NO_SITE. */
	int site;
} ShadowMove;

typedef struct Shadow
{
	Component *component; /* NULL matches nothing */
	Budget *budget;

	/* By phase: whether it can pass from one line to another. */
	VECTOR(bool) portable;

	VECTOR(ShadowMove) moves;
	uint64 additions; /* grows whenever the shadow does */
	Interner phase_keys;
	Interner move_keys;
} Shadow;

/* Has no moves yet.  Lives in the budget. */
extern Shadow *shadow_create(Component *component, Budget *budget);

/* The phase that a key of at least two numbers stands for. */
extern int shadow_phase(Shadow *shadow, const int *key, int length);

extern void shadow_add_move(Shadow *shadow, ShadowMove move);
extern void shadow_make_portable(Shadow *shadow, int phase);

#endif
