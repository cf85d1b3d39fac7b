/* automaton_json.h: automata as jsonb. */
#ifndef RRDPQ_AUTOMATON_JSON_H
#define RRDPQ_AUTOMATON_JSON_H

#include "utils/jsonb.h"

#include "construct/sfa/construction.h"

/* The member of an object; NULL if it is missing or null. */
extern JsonbValue *jsonb_member(JsonbContainer *object, const char *key);

/*
 * Finishes the alphabet.  "left" gets the moves to the left, over the same
 * states, or NULL if there are none.
 */
extern const Automaton *automaton_from_json(Construction *construction,
											Jsonb *json,
											const Automaton **left);

extern JsonbValue *automaton_to_json(Construction *construction,
									 const Automaton *automaton);

#endif
