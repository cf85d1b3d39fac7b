/* programs.h: compiled queries, by their text. */
#ifndef RRDPQ_PROGRAMS_H
#define RRDPQ_PROGRAMS_H

#include "automaton/program.h"

/* Valid until the budget's context is reset; compiling counts against it. */
extern const Program *program_get(const char *text, Budget *budget);

/* Raises an error if the query is conjunctive. */
extern void program_require_path(const Program *program, const char *function);

#endif
