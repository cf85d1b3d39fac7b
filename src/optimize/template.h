/* template.h: one compiled program for all queries of one shape. */
#ifndef RRDPQ_TEMPLATE_H
#define RRDPQ_TEMPLATE_H

#include "automaton/program.h"

/* A query taken apart.  True, false and null stay in the skeleton. */
typedef struct Shape
{
	const PathQuery *skeleton; /* each literal's text is its number */
	const char *text;		   /* the same for all that differ only in values */
	List *literals;			   /* of Operand, by number */
} Shape;

typedef struct Template Template;

/* These allocate in the budget's context, which must be the current one. */

extern Shape shape_of(const PathQuery *query, Budget *budget);

/* Borrows the skeleton and the text. */
extern Template *template_compile(const Shape *shape, Budget *budget);

/*
 * The program of a query that has the template's shape, with those of its side
 * branches.  It borrows all three arguments.
 */
extern const Program *template_instantiate(Template *template,
										   const PathQuery *query,
										   List *literals, Budget *budget);

/* The same query with those of its computations split; see Vocabulary. */
extern const Program *program_split(const Program *program,
									const Bitmapset *splits, Budget *budget);

#endif
