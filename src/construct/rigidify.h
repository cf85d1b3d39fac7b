/* rigidify.h: registers as detours, on the data-to-node transformation. */
#ifndef RRDPQ_RIGIDIFY_H
#define RRDPQ_RIGIDIFY_H

#include "base/budget.h"
#include "query/tree.h"

/*
 * What the transformation puts before a register's number to make its label,
 * before a node's id to make its copy's, before a label that already begins so,
 * and before the names of the columns that it replaces by text.
 */
#define RIGID_PREFIX "rrdpq:"

/* The boolean column that tells the added nodes from the others. */
#define RIGID_COPY_COLUMN RIGID_PREFIX "copy"

#define RIGID_MAX_REGISTERS 100

/* Whether the transformation replaces the column of this name by text. */
extern bool rigid_replaces_column(const char *name, bool of_edges);

/* Allocates in the budget, whose context must be the current one. */
extern const Pattern *rigidify(const Pattern *pattern, Budget *budget);

#endif
