/* properties.h: the columns of many tables as those of one view. */
#ifndef RRDPQ_PROPERTIES_H
#define RRDPQ_PROPERTIES_H

#include "sql/graphs/mapping.h"

/*
 * The further columns of the view over the tables of that use.  "roles" has the
 * names that it has anyway, and ends with NULL.
 */
extern List *properties_unite(List *tables, TableUse use,
							  const char *const *roles, Remarks *remarks);

/* Continues a select list over "t", with NULLs for what the table lacks. */
extern void properties_append(StringInfo sql, List *properties,
							  const MappedTable *table);

#endif
