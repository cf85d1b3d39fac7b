/* hints.h: guesses at what was meant, mostly at a syntax error. */
#ifndef RRDPQ_HINTS_H
#define RRDPQ_HINTS_H

#include "query/lexer.h"

/* Each returns NULL if it has no guess. */

/* For another language's operator, comment or placeholder, wherever it is. */
extern const char *hint_for_slip(Lexer lexer);

extern const char *hint_for_path(Lexer lexer);
extern const char *hint_after_test(Lexer lexer);

/* For a label that no edge has. */
extern const char *hint_for_label(const char *label);

/* Raises an error of its own for an unknown function. */
extern const char *hint_for_operand(Lexer lexer);

#endif
