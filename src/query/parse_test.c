/*
 * parse_test.c
 *	  Tests, by recursive descent.
 *
 *	test   = all {"or" all}
 *	all	   = factor {"and" factor}
 *	factor = "not" factor | "(" test ")" | "exists" "(" pattern ")"
 *		   | "defined" "(" operand ")" | operand [predicate]
 *	predicate = comparison operand | "is" ["not"] "null"
 *		   | "is" ["not"] "distinct" "from" operand
 *		   | ["not"] "in" "(" literal {"," literal} ")"
 *		   | ["not"] "between" operand "and" operand
 *		   | ["not"] ("like" | "ilike") operand
 *
 * What can be said with simpler tests is, as in SQL's parser, so that nothing
 * after this file meets "between", "not in" or a boolean that stands alone.
 */
#include "postgres.h"

#include "query/build.h"
#include "query/expression.h"
#include "query/grammar.h"
#include "query/literal.h"
#include "query/slips.h"

static Phrase parse_junction(Parser *parser, TestKind kind);

static const Test *
is_truth(const Operand *operand, bool truth)
{
	return test_compare(TEST_EQ, operand,
						operand_from_literal(LITERAL_OF_TRUTH(truth)));
}

/* Unlike test_negate(), this keeps "not true" as it was written. */
static const Test *
negation(const Test *test)
{
	Test *result = test_make(TEST_NOT);

	result->args = list_make1((Test *) test);
	return result;
}

/* Call it where the phrase ends. */
static const Test *
phrase_test(Parser *parser, Phrase phrase)
{
	const Operand *operand = phrase.operand;

	if (operand == NULL)
		return phrase.test;
	if (operand->kind == OPERAND_LITERAL &&
		(operand->literal.kind == LITERAL_BOOLEAN ||
		 operand->literal.kind == LITERAL_NULL))
		return test_make(*operand->literal.text == 't' ? TEST_TRUE
													   : TEST_FALSE);
	if (operand->kind == OPERAND_LITERAL ||
		(operand->kind == OPERAND_CALL &&
		 operand->operation < OPERATION_COALESCE))
		lexer_expected(&parser->lexer,
					   "a comparison such as ~, = or <, \"in\" or \"is\"",
					   "Only a boolean can be a test by itself.");
	return is_truth(operand, true);
}

static List *
parse_list(Parser *parser)
{
	static const char *const hint =
		"A list holds literals, as in x in (1, 2, 3).";
	Lexer *lexer = &parser->lexer;
	List *members = NIL;

	if (!lexer_accept(lexer, "("))
		lexer_expected(lexer, "\"(\"",
					   lexer->binding && lexer_sees(lexer, "$")
						   ? "Write x in ($1), also for an array."
						   : hint);
	do
	{
		Literal literal;

		if (parse_bound_members(parser, &members))
			continue;
		parser->slips = slips_check_member(parser->slips, lexer);
		if (!parse_literal(parser, &literal))
			lexer_expected(lexer, "a literal", hint);
		members = lappend(members, (Operand *) operand_from_literal(literal));
	} while (lexer_accept(lexer, ","));
	if (!lexer_accept(lexer, ")"))
		lexer_expected(lexer, "\",\" or \")\"", hint);
	return members;
}

/* Nothing equals a null in the list, and nothing is known to differ from it. */
static const Test *
parse_in(Parser *parser, const Operand *left, bool negated)
{
	Test *test = test_make(TEST_IN);
	List *members = parse_list(parser);
	const Test *not_null = test_compare(TEST_NOT_NULL, left, NULL);
	ListCell *cell;

	test->left = left;
	foreach(cell, members)
	{
		if (((Operand *) lfirst(cell))->literal.kind != LITERAL_NULL)
			test->args = lappend(test->args, lfirst(cell));
		else if (negated)
			return test_compare(TEST_NE, left, lfirst(cell));
	}
	if (test->args == NIL)
		return negated ? not_null
					   : test_compare(TEST_EQ, left,
									  operand_from_literal(
										  (Literal){LITERAL_NULL, "null"}));
	return negated ? test_and(not_null, negation(test)) : test;
}

static bool
may_be_undefined(const Operand *operand)
{
	ListCell *cell;

	foreach(cell, operand_columns(NIL, operand))
	{
		const Operand *column = lfirst(cell);

		if (column->kind != OPERAND_NODE || column->steps != NIL)
			return true;
	}
	return false;
}

/* Like any comparison, "not between" is false if an operand is undefined. */
static const Test *
parse_between(Parser *parser, const Operand *left, bool negated)
{
	const Operand *bounds[2];
	const Test *outside;
	List *all = NIL;

	bounds[0] = parse_operand(parser);
	if (!lexer_accept_keyword(&parser->lexer, "and"))
		lexer_expected(&parser->lexer, "\"and\"",
					   "A range is written x between 1 and 9.");
	bounds[1] = parse_operand(parser);
	if (!negated)
		return test_and(test_compare(TEST_GE, left, bounds[0]),
						test_compare(TEST_LE, left, bounds[1]));
	for (int i = 0; i < 2; i++)
	{
		if (may_be_undefined(bounds[i]))
			all = lappend(all,
						  (Test *) test_compare(TEST_DEFINED, bounds[i], NULL));
	}
	outside = test_or(test_compare(TEST_LT, left, bounds[0]),
					  test_compare(TEST_GT, left, bounds[1]));
	return test_combine(TEST_AND, lappend(all, (Test *) outside));
}

static const Test *
parse_is(Parser *parser, const Operand *left)
{
	Lexer *lexer = &parser->lexer;
	bool negated = lexer_accept_keyword(lexer, "not");

	if (lexer_accept_keyword(lexer, "null"))
		return test_compare(negated ? TEST_NOT_NULL : TEST_IS_NULL, left, NULL);
	if (!lexer_accept_keyword(lexer, "distinct"))
		lexer_expected(lexer, "\"null\" or \"distinct from\"",
					   "For \"is true\" write ~ true, and for \"is not true\" "
					   "!~ true.");
	if (!lexer_accept_keyword(lexer, "from"))
		lexer_expected(lexer, "\"from\"", NULL);
	return test_compare(negated ? TEST_SAME : TEST_DIFFERENT, left,
						parse_operand(parser));
}

/* What may have "not" before it; NULL if none of that is next. */
static const Test *
parse_negatable(Parser *parser, Phrase left, int offset)
{
	Lexer *lexer = &parser->lexer;
	bool negated = lexer_accept_keyword(lexer, "not");

	if (lexer_accept_keyword(lexer, "in"))
		return parse_in(parser, phrase_operand(parser, left, offset), negated);
	if (lexer_accept_keyword(lexer, "between"))
		return parse_between(parser, phrase_operand(parser, left, offset),
							 negated);
	for (Operation like = OPERATION_LIKE; like <= OPERATION_ILIKE; like++)
	{
		List *args;

		if (!lexer_accept_keyword(lexer, operations[like].name))
			continue;
		args = list_make1((Operand *) phrase_operand(parser, left, offset));
		args = lappend(args, (Operand *) parse_operand(parser));
		return is_truth(parser_call(parser, like, args, offset), !negated);
	}
	if (negated)
		lexer_expected(lexer, "\"in\", \"between\", \"like\" or \"ilike\"",
					   "Write x <> y, x is not null, or \"not\" before the "
					   "whole test.");
	return NULL;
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
		lexer_expected(lexer, "a comparison", NULL);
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

static Phrase
parse_predicate(Parser *parser)
{
	Lexer *lexer = &parser->lexer;
	int offset = lexer_skip(lexer);
	Phrase left = parse_expression(parser);
	int operator_offset = lexer_skip(lexer);
	const Test *test;
	TestKind kind;

	if (accept_comparison(lexer, &kind))
	{
		const Operand *operand = phrase_operand(parser, left, offset);

		test = test_compare(kind, operand, parse_operand(parser));
		parser->slips =
			slips_check_comparison(parser->slips, test, operator_offset);
	}
	else if (lexer_accept_keyword(lexer, "is"))
		test = parse_is(parser, phrase_operand(parser, left, offset));
	else
		test = parse_negatable(parser, left, offset);
	return test ? (Phrase){test} : left;
}

static Phrase
parse_factor(Parser *parser)
{
	Lexer *lexer = &parser->lexer;
	Test *test;

	if (lexer_accept_keyword(lexer, "not"))
	{
		const Test *inner;

		lexer_enter(lexer);
		inner = phrase_test(parser, parse_factor(parser));
		lexer_leave(lexer);
		return (Phrase){negation(inner)};
	}
	if (lexer_accept_keyword(lexer, "exists"))
	{
		test = test_make(TEST_EXISTS);
		test->branch = parse_branch(parser);
		return (Phrase){test};
	}
	if (!lexer_accept_keyword(lexer, "defined"))
		return parse_predicate(parser);
	test = test_make(TEST_DEFINED);
	if (!lexer_accept(lexer, "("))
		lexer_expected(lexer, "\"(\"", "Write defined(pred), for example.");
	test->left = parse_operand(parser);
	if (!lexer_accept(lexer, ")"))
		lexer_expected(lexer, "\")\"", NULL);
	return (Phrase){test};
}

static bool
accept_connective(Lexer *lexer, TestKind kind)
{
	return lexer_accept(lexer, kind == TEST_OR ? "|" : "&") ||
		   lexer_accept_keyword(lexer, kind == TEST_OR ? "or" : "and");
}

/* One phrase, or more joined by AND or by OR and flattened. */
static Phrase
parse_junction(Parser *parser, TestKind kind)
{
	Test *junction = NULL;

	do
	{
		Phrase phrase = kind == TEST_OR ? parse_junction(parser, TEST_AND)
										: parse_factor(parser);
		Lexer ahead = parser->lexer;
		const Test *part;

		if (junction == NULL && !accept_connective(&ahead, kind))
			return phrase;
		if (junction == NULL)
			junction = test_make(kind);
		part = phrase_test(parser, phrase);
		if (part->kind != kind)
			junction->args = lappend(junction->args, (Test *) part);
		else
		{
			junction->args = list_concat(junction->args, part->args);
			list_free(part->args);
		}
	} while (accept_connective(&parser->lexer, kind));
	return (Phrase){junction};
}

Phrase
parse_test_group(Parser *parser)
{
	Lexer *lexer = &parser->lexer;
	Phrase phrase;

	lexer_enter(lexer);
	phrase = parse_junction(parser, TEST_OR);
	if (!lexer_accept(lexer, ")"))
		lexer_expected(lexer,
					   phrase.test ? "\"and\", \"or\" or \")\""
								   : "an operator, or \")\"",
					   lexer_at_end(lexer) ? NULL : hint_after_test(*lexer));
	lexer_leave(lexer);
	return phrase;
}

const Test *
parse_test(Parser *parser)
{
	return phrase_test(parser, parse_junction(parser, TEST_OR));
}
