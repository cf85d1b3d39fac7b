/* translate.h: the server's expressions as tests of the language. */
#ifndef RRDPQ_TRANSLATE_H
#define RRDPQ_TRANSLATE_H

#include "tables/facts/schema.h"

/* One part of a relation.  Results are in CurrentMemoryContext. */
typedef struct Translation
{
	const Schema *schema;
	List *columns;	   /* of SchemaColumn */
	List *expressions; /* for each of those, over the part's table, or NULL */
} Translation;

/* The expression without the casts that keep both its value and its order. */
extern Expr *translate_strip(Expr *expression);

/* The column that shows an attribute of the table, or NULL. */
extern const SchemaColumn *translate_attribute(const Translation *translation,
											   AttrNumber number);

/*
 * A test that holds wherever the condition is true, or NULL if "null_passes".
 * "exact" is set to whether it holds nowhere else.
 */
extern const Test *translate_condition(const Translation *translation,
									   Expr *condition, bool null_passes,
									   bool *exact);

/* The test that the column has this value; NULL if there is none. */
extern const Test *translate_definition(const Translation *translation,
										const SchemaColumn *column,
										Expr *value);

#endif
