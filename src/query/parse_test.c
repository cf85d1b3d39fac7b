/*
 * parse_test.c
 *	  Tests and position terms, by recursive descent.
 *
 *	test	= all {"or" all}
 *	all		= factor {"and" factor}
 *	factor	= "not" factor | "(" test ")" | "true" | "false"
 *			| "defined" "(" operand ")" | operand comparison operand
 *			| operand "is" ["not"] "null" | operand "in" "(" literals ")"
 *	operand = literal | "@" name ["." column] | "edge" "." column
 *			| term [["." "edge"] "." column]
 *	term	= "cur" | "first" | "last"
 *			| ("suc" | "pred") ["^" count] ["_" subscript] ["(" term ")"]
 */
#include "postgres.h"

#include "parser/scansup.h"

#include "query/grammar.h"

static const char *
bad_operand_hint(Lexer lexer)
{
	char *word;

	if (lexer_sees(&lexer, "\""))
		return "A literal takes single quotes, and a column follows a term, "
			   "as in cur.\"Name\" = 'x'.";
	if (lexer_sees(&lexer, "!"))
		return "Negation is written \"not\".";
	if (lexer_sees(&lexer, "&") || lexer_sees(&lexer, "|"))
		return "Join tests with \"and\" or \"or\".";
	if (lexer_sees(&lexer, "="))
		return "Equality is written = or ~, not ==.";
	if ((word = lexer_accept_word(&lexer, WORD_NAME)) == NULL)
		return NULL;
	if (pg_strncasecmp(word, "prev", 4) == 0)
		return "The previous position is \"pred\".";
	if (pg_strncasecmp(word, "next", 4) == 0 ||
		pg_strncasecmp(word, "succ", 4) == 0)
		return "The next position is \"suc\".";
	if (pg_strncasecmp(word, "curr", 4) == 0 && !lexer_sees(&lexer, "="))
		return "The current position is \"cur\".";
	if (pg_strcasecmp(word, "edge") == 0)
		return "Name a column of the edge, as in edge.amount.";
	if (pg_strcasecmp(word, "null") == 0)
		return "Test for NULL with \"is null\" or \"is not null\".";
	if (lexer_sees(&lexer, "'"))
		return "Leave out the type: a quoted literal takes that of the column "
			   "it meets.";
	return psprintf("Write cur.%s for a column, or '%s' for a literal.", word,
					word);
}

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
parse_exponent(Lexer *lexer, Step *step)
{
	if (lexer_accept(lexer, "^") && !lexer_accept_count(lexer, &step->repeat))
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
					   bad_operand_hint(*lexer));

	parse_exponent(lexer, &step);
	if (lexer_accept(lexer, "_"))
	{
		step.subscript = parse_subscript(parser);
		if (step.repeat == 1)
			parse_exponent(lexer, &step);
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

static const Operand *
parse_operand(Parser *parser)
{
	Lexer *lexer = &parser->lexer;
	Operand *operand = palloc0(sizeof(Operand));

	if (parse_literal(lexer, &operand->literal))
	{
		operand->kind = OPERAND_LITERAL;
		return operand;
	}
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

static List *
parse_literal_list(Lexer *lexer)
{
	static const char *const hint = "A list is written x in (1, 2, 3).";
	List *literals = NIL;

	if (!lexer_accept(lexer, "("))
		lexer_expected(lexer, "\"(\"", hint);
	do
	{
		Operand *operand = palloc0(sizeof(Operand));

		operand->kind = OPERAND_LITERAL;
		if (!parse_literal(lexer, &operand->literal))
			lexer_expected(lexer, "a literal", hint);
		literals = lappend(literals, operand);
	} while (lexer_accept(lexer, ","));
	if (!lexer_accept(lexer, ")"))
		lexer_expected(lexer, "\",\" or \")\"", hint);
	return literals;
}

static bool
accept_comparison(Lexer *lexer, TestKind *kind)
{
	/* Longer symbols come before their prefixes. */
	static const struct
	{
		const char *symbol;
		TestKind kind;
	} comparisons[] = {
		{"!~", TEST_DIFFERENT}, {"~", TEST_SAME}, {"<>", TEST_NE},
		{"!=", TEST_NE},		{"<=", TEST_LE},  {">=", TEST_GE},
		{"<", TEST_LT},			{">", TEST_GT},	  {"=", TEST_EQ}};

	if (lexer_sees(lexer, "=="))
		lexer_expected(lexer, "a comparison",
					   "Equality is written = or ~, not ==.");
	for (size_t i = 0; i < lengthof(comparisons); i++)
	{
		if (lexer_accept(lexer, comparisons[i].symbol))
		{
			*kind = comparisons[i].kind;
			return true;
		}
	}
	return false;
}

const char *
computation_hint(Lexer lexer)
{
	if (lexer_sees(&lexer, "+") || lexer_sees(&lexer, "-") ||
		lexer_sees(&lexer, "*") || lexer_sees(&lexer, "/"))
		return "Tests have no arithmetic; compute the column in a view.";
	if (lexer_accept_keyword(&lexer, "like") ||
		lexer_accept_keyword(&lexer, "ilike"))
		return "Tests match no patterns; compute a boolean column in a view.";
	return NULL;
}

static const char *
bad_comparison_hint(Lexer lexer)
{
	if (lexer_accept_keyword(&lexer, "not"))
		return "Put \"not\" before the whole test, as in not cur in (1, 2).";
	if (lexer_accept_keyword(&lexer, "between"))
		return "Write two comparisons joined by \"and\".";
	if (computation_hint(lexer))
		return computation_hint(lexer);
	return "A test compares two things; for a boolean column write cur.flag = "
		   "true.";
}

static const Test *
parse_comparison(Parser *parser)
{
	Lexer *lexer = &parser->lexer;
	Test *test = test_make(TEST_IN);
	const Operand *left = parse_operand(parser);

	test->left = left;
	if (accept_comparison(lexer, &test->kind))
		test->right = parse_operand(parser);
	else if (lexer_accept_keyword(lexer, "in"))
		test->args = parse_literal_list(lexer);
	else if (lexer_accept_keyword(lexer, "is"))
	{
		test->kind =
			lexer_accept_keyword(lexer, "not") ? TEST_NOT_NULL : TEST_IS_NULL;
		if (!lexer_accept_keyword(lexer, "null"))
			lexer_expected(lexer, "\"null\"",
						   "For \"is not distinct from\" write ~, and for \"is "
						   "true\" write = true.");
	}
	else if (left->kind == OPERAND_LITERAL &&
			 left->literal.kind == LITERAL_BOOLEAN)
		return test_make(*left->literal.text == 't' ? TEST_TRUE : TEST_FALSE);
	else
		lexer_expected(lexer,
					   "a comparison such as ~, = or <, \"in\" or \"is\"",
					   bad_comparison_hint(*lexer));
	return test;
}

static const Test *
parse_factor(Parser *parser)
{
	Lexer *lexer = &parser->lexer;
	const Test *inner;
	Test *test;

	if (lexer_accept_keyword(lexer, "not"))
	{
		test = test_make(TEST_NOT);
		lexer_enter(lexer);
		test->args = list_make1((Test *) parse_factor(parser));
		lexer_leave(lexer);
		return test;
	}
	if (lexer_accept_keyword(lexer, "defined"))
	{
		test = test_make(TEST_DEFINED);
		if (!lexer_accept(lexer, "("))
			lexer_expected(lexer, "\"(\"", "Write defined(pred), for example.");
		test->left = parse_operand(parser);
		if (!lexer_accept(lexer, ")"))
			lexer_expected(lexer, "\")\"", NULL);
		return test;
	}
	if (!lexer_accept(lexer, "("))
		return parse_comparison(parser);
	lexer_enter(lexer);
	inner = parse_test(parser);
	if (!lexer_accept(lexer, ")"))
		lexer_expected(lexer, "\"and\", \"or\" or \")\"", NULL);
	lexer_leave(lexer);
	return inner;
}

/* One or more tests joined by AND or by OR, flattened. */
static const Test *
parse_junction(Parser *parser, TestKind kind)
{
	Lexer *lexer = &parser->lexer;
	bool is_or = kind == TEST_OR;
	Test *junction = test_make(kind);

	do
	{
		const Test *part =
			is_or ? parse_junction(parser, TEST_AND) : parse_factor(parser);

		if (part->kind != kind)
			junction->args = lappend(junction->args, (Test *) part);
		else
		{
			junction->args = list_concat(junction->args, part->args);
			list_free(part->args);
		}
	} while (lexer_accept(lexer, is_or ? "|" : "&") ||
			 lexer_accept_keyword(lexer, is_or ? "or" : "and"));
	return list_length(junction->args) == 1 ? linitial(junction->args)
											: junction;
}

const Test *
parse_test(Parser *parser)
{
	return parse_junction(parser, TEST_OR);
}
