/* specimen.h: a small graph on which a query has an answer. */
#ifndef RRDPQ_SPECIMEN_H
#define RRDPQ_SPECIMEN_H

#include "analysis/line.h"
#include "analysis/valuation.h"

typedef struct SpecimenEdge
{
	int ends[2]; /* in the order in which the query's walk meets them */
	Direction direction;
	const char *label;
	bool begins_line;
	Sample *samples; /* by column; only edge columns are set */
} SpecimenEdge;

typedef struct Specimen
{
	const Scale *scale;
	int nnodes;
	Sample **nodes; /* by node and column; only node columns are set */
	int nedges;
	SpecimenEdge *edges;
	int *node_of_variable;
	Scalar *constant_ranks;
	int nanswer;
	int *answer;
} Specimen;

typedef enum SpecimenOption
{
	SPECIMEN_ALIKE = 1,	   /* values that nothing constrains are equal */
	SPECIMEN_UNFOLDED = 2, /* positions with one id stay different nodes */

	/* Values are only ranks, and an id is a column like any other. */
	SPECIMEN_IDEAL = 4,
	SPECIMEN_ANY_ORDER = 8 /* ideal, with the loose constants where need be */
} SpecimenOption;

/*
 * The canonical graph with one line for each atom of the query.  NULL if no
 * tables can hold it.  Lives in the budget, whose context must be current.
 */
extern Specimen *specimen_build(const Model *model, const PathQuery *query,
								Line *const *lines, int options,
								Budget *budget);

#endif
