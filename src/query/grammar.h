/* grammar.h: what the files of the parser share. */
#ifndef RRDPQ_GRAMMAR_H
#define RRDPQ_GRAMMAR_H

#include "base/interner.h"
#include "query/lexer.h"

typedef struct RegisterUse
{
	const char *name;
	int offset;
	bool stores;
} RegisterUse;

typedef struct Parser
{
	Lexer lexer;
	Budget budget;
	Interner variables;
	List *register_uses; /* of RegisterUse, in the current atom */
} Parser;

/* parse_path.c */
extern const Pattern *parse_pattern(Parser *parser);
extern const EdgeForm *parse_edge_form(Parser *parser); /* NULL if none */
extern const char *parse_register(Parser *parser, bool stores);
extern void parse_closing(Parser *parser, const char *symbol,
						  const char *alternatives);

/* parse_test.c */
extern const Test *parse_test(Parser *parser);
extern const char *computation_hint(Lexer lexer); /* NULL if none is next */

/* parse_literal.c; false if no literal is next */
extern bool parse_literal(Lexer *lexer, Literal *literal);

#endif
