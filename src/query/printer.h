/* printer.h: the canonical spelling of a query and its parts. */
#ifndef RRDPQ_PRINTER_H
#define RRDPQ_PRINTER_H

#include "lib/stringinfo.h"

#include "query/tree.h"

/* The result is palloc'd, and parses to a tree that prints the same. */
extern char *print_query(const PathQuery *query);

/* These append to "out".  A pattern must be normalized. */
extern void print_pattern(StringInfo out, const Pattern *pattern);
extern void print_test(StringInfo out, const Test *test);
extern void print_operand(StringInfo out, const Operand *operand);
extern void print_label(StringInfo out, const char *label);
extern void print_literal(StringInfo out, const Literal *literal);

#endif
