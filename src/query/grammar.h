/* grammar.h: what the files of the parser share. */
#ifndef RRDPQ_GRAMMAR_H
#define RRDPQ_GRAMMAR_H

#include "base/interner.h"
#include "query/hints.h"
#include "query/parser.h"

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
	List *register_uses; /* of RegisterUse, in the current atom or branch */
	int nbranches;
	int64 branch_states;
	List *slips; /* of Slip */

	/* For parse_bound_query(). */
	const Parameter *parameters;
	int nparameters;
	bool *used;
} Parser;

/* What is in parentheses may prove to be either of these. */
typedef struct Phrase
{
	const Test *test;
	const Operand *operand;
} Phrase;

/* parser.c: what follows "exists" */
extern const PathQuery *parse_branch(Parser *parser);

/* parser.c: error 54000 if the query and its side branches are too large */
extern void check_states(const Parser *parser, const PathQuery *query);

/* parse_path.c */
extern const Pattern *parse_pattern(Parser *parser);
extern const EdgeForm *parse_edge_form(Parser *parser); /* NULL if none */
extern const char *parse_register(Parser *parser, bool stores);
extern void parse_closing(Parser *parser, const char *symbol);

/* parse_test.c; a group is what follows "(" */
extern const Test *parse_test(Parser *parser);
extern Phrase parse_test_group(Parser *parser);

/* parse_expression.c; "offset" is where the phrase or the call began */
extern Phrase parse_expression(Parser *parser);
extern const Operand *parse_operand(Parser *parser);
extern const Operand *phrase_operand(Parser *parser, Phrase phrase, int offset);
extern const Operand *parser_call(Parser *parser, Operation operation,
								  List *args, int offset);

/* parse_term.c */
extern const Operand *parse_column_operand(Parser *parser);

/* parse_literal.c; false if no literal is next */
extern bool parse_literal(Parser *parser, Literal *literal);

/*
 * parameters.c.  These return false unless a parameter is next, though
 * parse_count() also takes digits.  The lists are appended to.
 */
extern bool parse_bound_literal(Parser *parser, Literal *literal);
extern bool parse_bound_members(Parser *parser, List **operands);
extern bool parse_bound_labels(Parser *parser, List **labels);
extern bool parse_count(Parser *parser, int *count);
extern void check_parameters_used(Parser *parser);

#endif
