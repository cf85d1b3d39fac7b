/* parse_move.h: what one transition of an automaton is on. */
#ifndef RRDPQ_PARSE_MOVE_H
#define RRDPQ_PARSE_MOVE_H

#include "query/tree.h"

/*
 * One edge form, a test, a store or "()"; NULL for any longer path.  A test may
 * read registers that nothing stores.
 */
extern const Pattern *parse_move(const char *text);

#endif
