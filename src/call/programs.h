/* programs.h: compiled queries, by their text. */
#ifndef RRDPQ_PROGRAMS_H
#define RRDPQ_PROGRAMS_H

#include "lib/stringinfo.h"

#include "automaton/program.h"

/* What is to be read of each edge, besides what the query's tests read. */
typedef struct EdgeValues
{
	const char *cost; /* an expression, or NULL */
	List *carry;	  /* of char *: the names of columns */
	bool carries;	  /* though the list may be empty */
} EdgeValues;

/* Equal values, and only those, give equal bytes. */
extern void edge_values_append(StringInfo key, const EdgeValues *values);

/* Valid until the budget's context is reset; compiling counts against it. */
extern const Program *program_get(const char *text, Budget *budget);

/* The same with "value_fields": the cost if there is one, then the columns. */
extern const Program *
program_get_with(const char *text, const EdgeValues *values, Budget *budget);

/* Raises an error if the query is conjunctive. */
extern void program_require_path(const Program *program, const char *function);

#endif
