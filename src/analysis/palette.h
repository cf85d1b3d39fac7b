/* palette.h: the names that a shadow can give to nodes and edges. */
#ifndef RRDPQ_PALETTE_H
#define RRDPQ_PALETTE_H

#include "analysis/problem.h"

/* A node or an edge of a specimen, by its number, with a field of it. */
typedef struct Spot
{
	int field;
	int number;
	bool by_value; /* any other with the same value will do */
} Spot;

/* A position on an atom's line. */
typedef struct Station
{
	int atom;
	int position;
} Station;

/* A canonical graph, as a specimen and as lines. */
typedef struct Canvas
{
	const Specimen *specimen;
	Line *const *lines;
	int *first_edges;	/* by atom */
	Station *left_ends; /* by edge */
	int *sites;			/* by node: one that it is at, or NO_SITE */
} Canvas;

typedef struct Palette Palette;

/* Lives in the problem's budget. */
extern Palette *palette_create(Problem *problem);

/* It is palloc'd, and borrows its arguments. */
extern Canvas *canvas_create(const PathQuery *narrow, const Specimen *specimen,
							 Line *const *lines);

/* The slot that means the same on the reversed walk, or NO_SLOT. */
extern int palette_mirror(Palette *palette, int slot);

/*
 * A slot that stands for the spot at that station, best the preferred one: of
 * the line's frame or else a pin.  NO_SLOT if the palette has none.
 */
extern int palette_name(Palette *palette, const Canvas *canvas, Station station,
						Spot spot, int preferred);

#endif
