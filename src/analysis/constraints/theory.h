/* theory.h: the columns and literals of some queries, placed in one order. */
#ifndef RRDPQ_THEORY_H
#define RRDPQ_THEORY_H

#include "utils/numeric.h"

#include "automaton/vocabulary.h"

#define NO_COLUMN (-1)

typedef enum ValueKind
{
	KIND_NUMBER,
	KIND_INSTANT,
	KIND_BOOLEAN,
	KIND_TEXT
} ValueKind;

/* The value of one or more literals. */
typedef struct Constant
{
	int family;
	ValueKind kind;
	const char *text;

	/* Microseconds for an instant, and for a text that spells one; or NULL. */
	Numeric number;

	/* Its place among the others depends on a type that analysis cannot see. */
	bool uninterpreted;
} Constant;

/* Columns that are compared with each other, and so have like types. */
typedef struct Family
{
	ValueKind kind;
	bool ordered;			/* some test asks for the order */
	bool has_uninterpreted; /* one of its constants is */
	bool may_repeat;		/* a quoted literal may equal another constant */
	int first;				/* its constants are consecutive and ascending */
	int count;
	int nnative; /* those of its own kind, which come first */
} Family;

typedef struct TheoryColumn
{
	FieldKind kind; /* FIELD_LITERAL stands in where two literals meet */
	const char *name;
	int family;
} TheoryColumn;

typedef struct Theory
{
	Interner column_keys;
	VECTOR(TheoryColumn) columns;
	VECTOR(Constant) constants;
	Family *families; /* each is numbered like one of its columns */
	int id_column;	  /* or NO_COLUMN */
	bool has_uninterpreted;
	bool spellings_coincide; /* see theory_create() */
} Theory;

/*
 * Lives in the vocabulary's budget, whose context must be the current one.
 * With "spellings_coincide", two quoted literals may be one value, as in
 * citext, and a column's type may round one.
 */
extern Theory *theory_create(const Vocabulary *vocabulary,
							 bool spellings_coincide);

/*
 * For each field, the number of its column or constant.  The vocabulary must
 * come from queries that the theory was made for.  The result is palloc'd.
 */
extern int *theory_bind(const Theory *theory, const Vocabulary *vocabulary);

/* NULL unless the text is a number in plain or exponent notation. */
extern Numeric number_spelled_by(const char *text);

static inline const Family *
theory_family(const Theory *theory, int column)
{
	return &theory->families[theory->columns.items[column].family];
}

#endif
