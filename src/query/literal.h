/* literal.h: literals, their types, and the values that they stand for. */
#ifndef RRDPQ_LITERAL_H
#define RRDPQ_LITERAL_H

#include "query/tree.h"

#define LITERAL_OF_TRUTH(truth)                                                \
	((Literal){.kind = LITERAL_BOOLEAN, .text = (truth) ? "true" : "false"})

/* As in SQL; InvalidOid if it takes the type of what it meets. */
extern Oid literal_type(const Literal *literal);

/* The word before the quote in interval '1 day'; NULL for other types. */
extern const char *literal_keyword(Oid type);

/* The reverse, in any letter case; InvalidOid for other words. */
extern Oid literal_type_named(const char *word, int length);

/*
 * The literal "keyword 'text'".  False for a date or time that is not in ISO
 * form; other bad text gets the error of the type's input function.
 */
extern bool literal_from_text(Oid type, const char *text, Literal *literal);

/* A literal that stands for the value under any settings. */
extern Literal literal_from_value(Oid type, Datum value, bool is_null);

/* Whether it is an array type, or a domain over one. */
extern bool type_has_elements(Oid type);

/* Operands of such literals: one for each element, or for a lone value. */
extern List *literals_from_array(Oid type, Datum value, bool is_null);

/* Calls the input function of a type, which may be a domain. */
extern Datum literal_read(Oid type, const char *text);

#endif
