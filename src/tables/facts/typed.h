/* typed.h: typing and computing operands, where a failure is no error. */
#ifndef RRDPQ_TYPED_H
#define RRDPQ_TYPED_H

#include "query/expression.h"
#include "tables/facts/schema.h"
#include "tables/schema/computing.h"

/* All of these work in CurrentMemoryContext.  "schema" may be NULL. */

/*
 * Calls "action".  Returns false if that raises an error about values or types.
 * It must hold nothing but memory when it does, as there is no subtransaction.
 */
extern bool typed_attempt(void (*action)(void *arg), void *arg);

/* The type that the operand has in SQL; false if it has none. */
extern bool typed_operand(const Schema *schema, const Operand *operand,
						  ValueType *type);

/* What computes an operand or, given none, a test; NULL if nothing can. */
extern Computer *typed_computer(const Schema *schema, const Operand *operand,
								const Test *test, Interner *pool);

/* The same for no columns.  With "any_setting", NULL too if settings matter. */
extern const Operand *typed_fold(const Operand *operand, const Test *test,
								 bool any_setting, Oid *type, Budget *budget);

/* Calls a type's input function; false if that refuses the text. */
extern bool typed_read(const ValueType *type, int32 typmod, const char *text,
					   Datum *value);

/* Whether the text is the same value of the type under all settings. */
extern bool typed_text_is_fixed(Oid type, const char *text);

/* The label that an edge has with this value in its label column. */
extern const char *typed_label(const ValueType *type, Datum value);

#endif
