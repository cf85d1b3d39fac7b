/*
 * underapprox.h: an under-approximation of q1.  It has some of q1's runs, as a
 * plain two-way automaton that walks the lines of q2.
 *
 * It remembers no value.  Its guards read the frame of the line that it is on,
 * and pins.  Wherever it matches, q1 does.
 */
#ifndef RRDPQ_UNDERAPPROX_H
#define RRDPQ_UNDERAPPROX_H

#include "analysis/inclusion/case_split.h"
#include "analysis/refinement/component.h"

/* Each atom of the component has two states from the beginning. */
#define APPROX_START(atom) (2 * (atom))
#define APPROX_ACCEPT(atom) (2 * (atom) + 1)

typedef enum ApproxMoveKind
{
	APPROX_STAY,	   /* "on" is a guard, or NO_FORMULA */
	APPROX_RIGHTWARDS, /* "on" is the letter that the line has there */
	APPROX_LEFTWARDS
} ApproxMoveKind;

typedef struct ApproxMove
{
	ApproxMoveKind kind;
	int from; /* states */
	int to;
	int on;

	/* Where a stay, or the left end of the edge, must be; or NO_SITE. */
	int site;
} ApproxMove;

typedef struct Underapprox
{
	Component *component; /* NULL matches nothing */
	Budget *budget;

	/* By state: whether it can pass from one line to another. */
	VECTOR(bool) portable;

	VECTOR(ApproxMove) moves;
	uint64 additions; /* grows with each change */
	Interner state_keys;
	Interner move_keys;
} Underapprox;

/* Has no moves yet.  Lives in the budget. */
extern Underapprox *underapprox_create(Component *component, Budget *budget);

/* The state that a key of at least two numbers stands for. */
extern int underapprox_state(Underapprox *approx, const int *key, int length);

extern void underapprox_add_move(Underapprox *approx, ApproxMove move);
extern void underapprox_make_portable(Underapprox *approx, int state);

#endif
