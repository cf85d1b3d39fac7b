/*
 * parse_expression.c
 *	  Operands, by precedence climbing.  The levels are SQL's.
 *
 *	operand = sum {("->" | "->>") sum}
 *	sum		= product {("+" | "-") product}
 *	product = signed {("*" | "/" | "%") signed}
 *	signed	= "-" signed | literal | column | "(" operand ")"
 *			| function "(" operand {"," operand} ")"
 *
 * "(" may also open a test, and which it is shows only at its end: compare
 * "(cur + 1) > 2" with "(cur + 1 > 2)".  So these functions return a Phrase.
 */
#include "postgres.h"

#include "query/expression.h"
#include "query/grammar.h"
#include "query/literal.h"

const Operand *
phrase_operand(Parser *parser, Phrase phrase, int offset)
{
	const Test *test = phrase.test;

	if (test == NULL)
		return phrase.operand;
	if (!test_is_match(test) || *test->right->literal.text != 't')
		lexer_error(&parser->lexer, offset, ERRCODE_SYNTAX_ERROR,
					"a test stands where path query needs a value",
					"Expected a column, a literal or an expression.",
					"Join tests with \"and\", \"or\" and \"not\".");
	return test->left;
}

/*
 * A bound number is spelled as a plain one, which compares the same.  But it
 * would not compute the same: 7 / 2 is 3, unless the 2 is a numeric.
 */
static const Operand *
with_exact_type(const Operand *operand)
{
	Literal literal = operand->literal;

	if (operand->kind != OPERAND_LITERAL || literal.kind != LITERAL_NUMBER ||
		literal_keyword(literal.type) == NULL ||
		literal.type == literal_type(&literal))
		return operand;
	literal.kind = LITERAL_TYPED;
	return operand_from_literal(literal);
}

const Operand *
parser_call(Parser *parser, Operation operation, List *args, int offset)
{
	const Operand *call;
	ListCell *cell;

	foreach(cell, args)
		lfirst(cell) = (Operand *) with_exact_type(lfirst(cell));
	call = operand_call(operation, args);
	lexer_check_depth(&parser->lexer, parser->lexer.depth + call->height,
					  offset);
	return call;
}

/* As in SQL, the sign becomes part of a number. */
static const Operand *
parse_negation(Parser *parser, const Operand *operand, int offset)
{
	Literal literal = operand->literal;

	if (operand->kind != OPERAND_LITERAL || literal.kind != LITERAL_NUMBER)
		return parser_call(parser, OPERATION_NEGATE,
						   list_make1((Operand *) operand), offset);
	literal.text =
		*literal.text == '-' ? literal.text + 1 : psprintf("-%s", literal.text);
	return operand_from_literal(literal);
}

/* Accepts the name of a function, with its "(". */
static bool
accept_function(Lexer *lexer, Operation *operation)
{
	int offset = lexer->at;

	for (*operation = OPERATION_ABS; *operation <= OPERATION_GREATEST;
		 (*operation)++)
	{
		if (lexer_accept_keyword(lexer, operations[*operation].name) &&
			lexer_accept(lexer, "("))
			return true;
		lexer->at = offset;
	}
	return false;
}

static const Operand *
parse_arguments(Parser *parser, Operation operation, int offset)
{
	const OperationInfo *info = &operations[operation];
	Lexer *lexer = &parser->lexer;
	List *args = NIL;

	lexer_enter(lexer);
	do
		args = lappend(args, (Operand *) parse_operand(parser));
	while (lexer_accept(lexer, ","));
	if (!lexer_accept(lexer, ")"))
		lexer_expected(lexer, "\",\" or \")\"", NULL);
	lexer_leave(lexer);
	if (list_length(args) < info->min_args ||
		list_length(args) > info->max_args)
		lexer_error(lexer, offset, ERRCODE_UNDEFINED_FUNCTION,
					psprintf("wrong number of arguments for %s in path query",
							 info->name),
					psprintf("There %s %d.",
							 list_length(args) == 1 ? "is" : "are",
							 list_length(args)),
					operation == OPERATION_DATE_TRUNC
						? "Write date_trunc('day', edge.ts), for example."
						: psprintf("Write %s(x).", info->name));
	return parser_call(parser, operation, args, offset);
}

static Phrase
parse_signed(Parser *parser)
{
	Lexer *lexer = &parser->lexer;
	int offset = lexer_skip(lexer);
	const Operand *operand;
	Operation operation;
	Literal literal;

	if (lexer_accept(lexer, "("))
		return parse_test_group(parser);
	if (parse_literal(parser, &literal))
		operand = operand_from_literal(literal);
	else if (!lexer_sees(lexer, "->") && lexer_accept(lexer, "-"))
	{
		lexer_enter(lexer);
		operand = phrase_operand(parser, parse_signed(parser), offset + 1);
		lexer_leave(lexer);
		operand = parse_negation(parser, operand, offset);
	}
	else if (accept_function(lexer, &operation))
		operand = parse_arguments(parser, operation, offset);
	else
		operand = parse_column_operand(parser);
	return (Phrase){.operand = operand};
}

/* Accepts an operator that binds at least as tightly as "loosest". */
static bool
accept_operator(Lexer *lexer, Precedence loosest, Operation *operation)
{
	for (*operation = OPERATION_MEMBER_TEXT; *operation <= OPERATION_MODULO;
		 (*operation)++)
	{
		const OperationInfo *info = &operations[*operation];

		if (lexer_sees(lexer, info->name))
			return info->precedence >= loosest &&
				   lexer_accept(lexer, info->name);
	}
	return false;
}

static Phrase
parse_operators(Parser *parser, Precedence loosest)
{
	Lexer *lexer = &parser->lexer;
	int start = lexer_skip(lexer);
	Phrase phrase = parse_signed(parser);
	Operation operation;

	while (accept_operator(lexer, loosest, &operation))
	{
		int offset = lexer_skip(lexer);
		const Operand *left = phrase_operand(parser, phrase, start);
		const Operand *right = phrase_operand(
			parser,
			parse_operators(parser, operations[operation].precedence + 1),
			offset);

		phrase = (Phrase){.operand = parser_call(
							  parser, operation,
							  list_make2((Operand *) left, (Operand *) right),
							  offset)};
	}
	return phrase;
}

Phrase
parse_expression(Parser *parser)
{
	return parse_operators(parser, BINDS_AS_ARROW);
}

const Operand *
parse_operand(Parser *parser)
{
	int offset = lexer_skip(&parser->lexer);

	return phrase_operand(parser, parse_expression(parser), offset);
}
