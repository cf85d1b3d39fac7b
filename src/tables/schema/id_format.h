/* id_format.h: text ids that are literals around the values of key columns. */
#ifndef RRDPQ_ID_FORMAT_H
#define RRDPQ_ID_FORMAT_H

#include "tables/schema/values.h"

/* Only the first two always print in one way, which can be read without SQL. */
typedef enum KeyKind
{
	KEY_INTEGER,
	KEY_UUID,
	KEY_TEXT,
	KEY_OTHER
} KeyKind;

typedef struct FormatKey
{
	const char *before; /* the literal in front of it */
	KeyKind kind;
	ValueType type;
	bool in_row;	/* it is quoted as a row's field is, and NULL is empty */
	bool in_concat; /* NULL is empty too, as concat() has it */
} FormatKey;

typedef struct IdFormat
{
	int nkeys;
	FormatKey keys[INDEX_MAX_KEYS];
	const char *after;
} IdFormat;

/*
 * The format of a text expression, or NULL if its keys cannot be told from its
 * value.  Sets "keys" to their expressions.
 */
extern IdFormat *id_format_of(Expr *expression, List **keys);

/*
 * Finds the keys that could give this text, with integers as bigint; false if
 * there are none.  Unless the format is exact, they need not print back as it.
 * Where the text leaves them open, some are NULL.
 */
extern bool id_format_parse(const IdFormat *format, const char *text,
							int length, NullableDatum *keys);

/* Whether keys that are equal to those of a text give that very text. */
extern bool id_format_is_exact(const IdFormat *format);

/* Whether all its keys are integers or uuids, and none is concat()'s. */
extern bool id_format_is_packable(const IdFormat *format);

/* The functions from here on take only packable formats. */

extern text *id_format_print(const IdFormat *format, const NullableDatum *keys);
extern bool id_formats_equal(const IdFormat *a, const IdFormat *b);

/* False only if no text has both formats. */
extern bool id_formats_may_overlap(const IdFormat *a, const IdFormat *b);

#endif
