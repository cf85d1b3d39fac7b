/*
 * parse_term.c
 *	  Position terms and the columns that they read, by recursive descent.
 *
 *	column = "@" name ["." name] | "edge" "." name
 *		   | term [["." "edge"] "." name]
 *	term   = "cur" | "first" | "last" | step ["(" term ")"]
 *	step   = ("suc" | "pred") ["^" count] ["_" subscript]
 */
#include "postgres.h"

#include "parser/scansup.h"

#include "query/grammar.h"

/* Accepts "suc" or "pred", also as the start of "pred_a". */
static bool
accept_step_name(Lexer *lexer, const char *name)
{
	const char *here = lexer->text + lexer_skip(lexer);
	int length = (int) strlen(name);

	if (pg_strncasecmp(here, name, length) != 0 || here[length] != '_')
		return lexer_accept_keyword(lexer, name);
	lexer->at += length;
	return true;
}

static void
parse_exponent(Parser *parser, Step *step)
{
	Lexer *lexer = &parser->lexer;

	if (lexer_accept(lexer, "^") && !parse_count(parser, &step->repeat))
		lexer_expected(lexer, "a count",
					   "A repeated step is written pred^2 or pred^2_a.");
}

static const EdgeForm *
parse_subscript(Parser *parser)
{
	static const char *const hint =
		"A subscript is one edge or a set of them, as in pred_a or "
		"pred_{a,^b}.";
	Lexer *lexer = &parser->lexer;
	bool braced = lexer_accept(lexer, "{");
	List *forms = NIL;

	/* How a subscript prints that was bound to no label. */
	if (braced && lexer_accept(lexer, "}"))
		return edge_form_union(NIL);
	do
	{
		const EdgeForm *form = parse_edge_form(parser);

		if (form == NULL)
			lexer_expected(lexer, "a label", hint);
		forms = lappend(forms, (EdgeForm *) form);
	} while (braced && lexer_accept(lexer, ","));
	if (braced && !lexer_accept(lexer, "}"))
		lexer_expected(lexer, "\",\" or \"}\"", hint);
	return edge_form_union(forms);
}

/* "taken" counts the steps of the terms around this one. */
static List *
parse_term(Parser *parser, int64 taken)
{
	Lexer *lexer = &parser->lexer;
	int offset = lexer_skip(lexer);
	Step step = {.repeat = 1};
	List *steps = NIL;

	if (lexer_accept_keyword(lexer, "cur"))
		return NIL;
	if (lexer_accept_keyword(lexer, "first"))
		return steps_append(NIL, (Step){STEP_FIRST, NULL, 1});
	if (lexer_accept_keyword(lexer, "last"))
		return steps_append(NIL, (Step){STEP_LAST, NULL, 1});
	if (accept_step_name(lexer, "pred"))
		step.kind = STEP_PRED;
	else if (accept_step_name(lexer, "suc"))
		step.kind = STEP_SUC;
	else
		lexer_expected(lexer,
					   taken > 0 ? "a position: cur, pred, suc, first or last"
								 : "a term such as cur or pred, a register or "
								   "a literal",
					   hint_for_operand(*lexer));

	parse_exponent(parser, &step);
	if (lexer_accept(lexer, "_"))
	{
		step.subscript = parse_subscript(parser);
		if (step.repeat == 1)
			parse_exponent(parser, &step);
	}
	taken += step.repeat;
	if (taken > MAX_NESTING)
		lexer_error(lexer, offset, ERRCODE_PROGRAM_LIMIT_EXCEEDED,
					"position term is nested too deeply",
					psprintf("A term may take %d steps.", MAX_NESTING),
					"Store the node in a register instead.");
	if (lexer_accept(lexer, "("))
	{
		lexer_enter(lexer);
		steps = parse_term(parser, taken);
		if (!lexer_accept(lexer, ")"))
			lexer_expected(lexer, "\")\"",
						   lexer_sees(lexer, ".")
							   ? "A column follows the whole term, as in "
								 "pred(suc).country."
							   : NULL);
		lexer_leave(lexer);
	}
	return steps_append(steps, step);
}

static const char *
parse_column(Lexer *lexer)
{
	int offset = lexer_skip(lexer);
	char *name = lexer_accept_word(lexer, WORD_NAME);

	if (name != NULL)
		return downcase_identifier(name, (int) strlen(name), false, true);
	name = lexer_accept_quoted(lexer, '"');
	if (name == NULL || *name == '\0')
	{
		lexer->at = offset;
		lexer_expected(lexer, "the name of a column", NULL);
	}
	truncate_identifier(name, (int) strlen(name), false);
	return name;
}

/* Accepts "edge."; a bare "edge" after a dot is a column of that name. */
static bool
accept_edge(Lexer *lexer)
{
	int offset = lexer->at;

	if (lexer_accept_keyword(lexer, "edge") && lexer_accept(lexer, "."))
		return true;
	lexer->at = offset;
	return false;
}

const Operand *
parse_column_operand(Parser *parser)
{
	Lexer *lexer = &parser->lexer;
	Operand *operand = palloc0(sizeof(Operand));

	if (accept_edge(lexer))
	{
		operand->kind = OPERAND_EDGE;
		operand->column = parse_column(lexer);
		return operand;
	}
	if ((operand->register_name = parse_register(parser, false)) != NULL)
		operand->kind = OPERAND_REGISTER;
	else
		operand->steps = parse_term(parser, 0);

	operand->column = VALUE_COLUMN;
	if (lexer_accept(lexer, "."))
	{
		if (operand->kind == OPERAND_NODE && accept_edge(lexer))
			operand->kind = OPERAND_EDGE;
		operand->column = parse_column(lexer);
	}
	return operand;
}
