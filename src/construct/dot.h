/* dot.h: Graphviz source. */
#ifndef RRDPQ_DOT_H
#define RRDPQ_DOT_H

#include "lib/stringinfo.h"

#include "construct/sfa/construction.h"

/* Appends text within a quoted string, so that Graphviz shows it as it is. */
extern void dot_append_text(StringInfo out, const char *text);

/* The construction's alphabet must be finished. */
extern char *dot_of_automaton(Construction *construction,
							  const Automaton *automaton);

#endif
