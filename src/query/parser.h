/* parser.h: from query text to a checked tree, in CurrentMemoryContext. */
#ifndef RRDPQ_PARSER_H
#define RRDPQ_PARSER_H

#include "query/tree.h"

/* A path query or a conjunctive query.  Its patterns are normalized. */
extern PathQuery *parse_query(const char *text);

/* What "$n" stands for. */
typedef struct Parameter
{
	Oid type;
	Datum value;
	bool is_null;
} Parameter;

/* The same with parameters, which become literals, labels and counts. */
extern PathQuery *parse_bound_query(const char *text,
									const Parameter *parameters, int count);

/* An expression, such as edge.km / edge.speed.  It may read registers. */
extern const Operand *parse_lone_operand(const char *text);

/*
 * A test without its brackets, as the path query of that test alone.  It may
 * read registers that nothing stores.
 */
extern PathQuery *parse_lone_test(const char *text);

/* Ans(x, y) <- (x, pattern, y), for a normalized pattern. */
extern PathQuery *query_from_pattern(const Pattern *pattern,
									 bool has_registers);

#endif
