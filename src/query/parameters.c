/*
 * parameters.c
 *	  What "$n" becomes: a literal, members of a list, labels or a count.
 *
 * A value goes straight into the tree.  It never passes through the lexer, so
 * nothing that it holds can be taken for syntax.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "query/grammar.h"
#include "query/literal.h"
#include "query/slips.h"

/* NULL if none is next, as is always so unless the query is being bound. */
static const Parameter *
parse_parameter(Parser *parser)
{
	Lexer *lexer = &parser->lexer;
	int offset = lexer_skip(lexer);
	int number = 0;

	if (!lexer_at_parameter(lexer))
		return NULL;
	lexer->at++;
	lexer_accept_count(lexer, &number);
	if (number < 1 || number > parser->nparameters)
		lexer_error(lexer, offset, ERRCODE_UNDEFINED_PARAMETER,
					psprintf("there is no parameter $%d", number),
					psprintf("The query is followed by %d value%s.",
							 parser->nparameters,
							 parser->nparameters == 1 ? "" : "s"),
					"Pass a value for each parameter; the first is $1.");
	parser->used[number - 1] = true;
	return &parser->parameters[number - 1];
}

static Literal
literal_of(const Parameter *parameter)
{
	return literal_from_value(parameter->type, parameter->value,
							  parameter->is_null);
}

bool
parse_bound_literal(Parser *parser, Literal *literal)
{
	const Parameter *parameter = parse_parameter(parser);

	if (parameter == NULL)
		return false;
	*literal = literal_of(parameter);
	connection_has_bound_null |= parameter->is_null;
	return true;
}

bool
parse_bound_members(Parser *parser, List **operands)
{
	int offset = lexer_skip(&parser->lexer);
	const Parameter *parameter = parse_parameter(parser);
	List *members;
	ListCell *cell;

	if (parameter == NULL)
		return false;
	members = literals_from_array(parameter->type, parameter->value,
								  parameter->is_null);
	connection_has_bound_null |= members == NIL;
	foreach(cell, members)
		connection_has_bound_null |=
			((Operand *) lfirst(cell))->literal.kind == LITERAL_NULL;
	if (members != NIL && !type_has_elements(parameter->type))
		parser->slips = slips_check_bound_list(
			parser->slips, &((Operand *) linitial(members))->literal, offset);
	*operands = list_concat(*operands, members);
	return true;
}

bool
parse_bound_labels(Parser *parser, List **labels)
{
	List *operands = NIL;
	ListCell *cell;

	if (!parse_bound_members(parser, &operands))
		return false;
	foreach(cell, operands)
	{
		const Literal *literal = &((Operand *) lfirst(cell))->literal;

		if (literal->kind != LITERAL_NULL)
			*labels = lappend(*labels, (char *) literal->text);
	}
	return true;
}

/* Some clients send every value as a string, so a string of digits will do. */
bool
parse_count(Parser *parser, int *count)
{
	static const char *const hint = "Pass an integer that is zero or more.";
	Lexer *lexer = &parser->lexer;
	int offset = lexer_skip(lexer);
	const Parameter *parameter = parse_parameter(parser);
	Literal literal;
	Lexer digits = {0};

	if (parameter == NULL)
		return lexer_accept_count(lexer, count);
	literal = literal_of(parameter);
	digits.text = literal.text + (*literal.text == '-');
	if (parameter->is_null)
		lexer_error(lexer, offset, ERRCODE_NULL_VALUE_NOT_ALLOWED,
					"count in path query is null", "Expected a count.", hint);
	if (!lexer_accept_count(&digits, count) || digits.text[digits.at] != '\0')
		lexer_error(lexer, offset, ERRCODE_DATATYPE_MISMATCH,
					"count in path query is not an integer",
					psprintf("The value is of type %s.",
							 format_type_be(parameter->type)),
					hint);
	if (*literal.text == '-')
		lexer_error(lexer, offset, ERRCODE_INVALID_PARAMETER_VALUE,
					"count in path query is negative",
					psprintf("The value is %s.", literal.text), hint);
	return true;
}

/* Points at a "$n" that stands where it is no parameter, or else at the end. */
void
check_parameters_used(Parser *parser)
{
	const char *text = parser->lexer.text;

	for (int i = 0; i < parser->nparameters; i++)
	{
		const char *place;

		if (parser->used[i])
			continue;
		place = strstr(text, psprintf("$%d", i + 1));
		lexer_error(
			&parser->lexer, place ? (int) (place - text) : (int) strlen(text),
			ERRCODE_INVALID_PARAMETER_VALUE,
			psprintf("parameter $%d is not used in path query", i + 1),
			place ? "This is part of a string, a name or a comment."
				  : "The query ends without it.",
			place ? "A parameter takes no quotes, and stands for a literal, a "
					"list, labels or a count."
				  : psprintf("Leave the value out, or write $%d where it "
							 "belongs.",
							 i + 1));
	}
}
