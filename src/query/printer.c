/*
 * printer.c
 *	  The canonical spelling: ASCII symbols, the shortest form of each term,
 *	  and only the parentheses and quotes that are needed.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "query/build.h"
#include "query/expression.h"
#include "query/lexer.h"
#include "query/literal.h"
#include "query/printer.h"

static void
print_quoted(StringInfo out, const char *text, char quote)
{
	appendStringInfoChar(out, quote);
	for (; *text; text++)
	{
		if (*text == quote)
			appendStringInfoChar(out, quote);
		appendStringInfoChar(out, *text);
	}
	appendStringInfoChar(out, quote);
}

void
print_label(StringInfo out, const char *label)
{
	int length = lexer_word_length(label, WORD_LABEL);

	if (length == 0 || label[length] != '\0' || strcmp(label, "_") == 0 ||
		lexer_is_epsilon(label, length))
		print_quoted(out, label, '"');
	else
		appendStringInfoString(out, label);
}

/* Appends a side's labels, each but the first of all after a separator. */
static void
print_labels(StringInfo out, const EdgeForm *form, Direction direction,
			 const char *separator, int *printed)
{
	ListCell *cell;

	foreach(cell, form->sides[direction].labels)
	{
		if ((*printed)++ > 0)
			appendStringInfoString(out, separator);
		if (direction == BACKWARD)
			appendStringInfoChar(out, '^');
		print_label(out, lfirst(cell));
	}
}

/* Appends the one-edge forms that make up "form", separated by commas. */
static void
print_edge_forms(StringInfo out, const EdgeForm *form)
{
	int printed = 0;
	int excluded = 0;

	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		const LabelSet *side = &form->sides[d];

		if (!side->cofinite)
			print_labels(out, form, d, ",", &printed);
		else if (side->labels == NIL)
			appendStringInfo(out, "%s%s", printed++ > 0 ? "," : "",
							 d == BACKWARD ? "^_" : "_");
		else
			excluded += list_length(side->labels);
	}
	if (excluded == 0)
		return;
	appendStringInfo(out, "%s!%s", printed > 0 ? "," : "",
					 excluded > 1 ? "(" : "");
	printed = 0;
	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		if (form->sides[d].cofinite)
			print_labels(out, form, d, "|", &printed);
	}
	if (excluded > 1)
		appendStringInfoChar(out, ')');
}

static void
print_subscript(StringInfo out, const EdgeForm *form)
{
	const LabelSet *forward = &form->sides[FORWARD];
	const LabelSet *backward = &form->sides[BACKWARD];
	bool braced = forward->cofinite || list_length(forward->labels) != 1 ||
				  backward->cofinite || backward->labels != NIL;

	appendStringInfoString(out, braced ? "_{" : "_");
	print_edge_forms(out, form);
	if (braced)
		appendStringInfoChar(out, '}');
}

static void
print_term(StringInfo out, List *steps)
{
	static const char *const names[] = {[STEP_SUC] = "suc",
										[STEP_PRED] = "pred",
										[STEP_FIRST] = "first",
										[STEP_LAST] = "last"};

	if (steps == NIL)
	{
		appendStringInfoString(out, "cur");
		return;
	}
	for (int i = list_length(steps) - 1; i >= 0; i--)
	{
		const Step *step = list_nth(steps, i);

		appendStringInfoString(out, names[step->kind]);
		if (step->repeat > 1)
			appendStringInfo(out, "^%d", step->repeat);
		if (step->subscript)
			print_subscript(out, step->subscript);
		if (i > 0)
			appendStringInfoChar(out, '(');
	}
	for (int i = 1; i < list_length(steps); i++)
		appendStringInfoChar(out, ')');
}

void
print_literal(StringInfo out, const Literal *literal)
{
	if (literal->kind == LITERAL_NUMBER || literal->kind == LITERAL_BOOLEAN ||
		literal->kind == LITERAL_NULL)
	{
		appendStringInfoString(out, literal->text);
		return;
	}
	if (literal->kind != LITERAL_QUOTED)
	{
		appendStringInfoString(out, literal_keyword(literal_type(literal)));
		appendStringInfoChar(out, ' ');
	}
	print_quoted(out, literal->text, '\'');
}

/* In parentheses, unless it binds at least as tightly as "needed". */
static void
print_argument(StringInfo out, const Operand *operand, Precedence needed)
{
	bool grouped = operand->kind == OPERAND_CALL &&
				   operations[operand->operation].precedence < needed;

	if (grouped)
		appendStringInfoChar(out, '(');
	print_operand(out, operand);
	if (grouped)
		appendStringInfoChar(out, ')');
}

/* "prefix" stands before the operator, as "not " does before "like". */
static void
print_infix(StringInfo out, const Operand *call, const char *prefix)
{
	const OperationInfo *info = &operations[call->operation];

	print_argument(out, linitial(call->args),
				   Max(info->precedence, BINDS_AS_ARROW));
	appendStringInfo(out, " %s%s ", prefix, info->name);
	print_argument(out, lsecond(call->args), info->precedence + 1);
}

static void
print_call(StringInfo out, const Operand *call)
{
	const OperationInfo *info = &operations[call->operation];
	const Operand *first = linitial(call->args);
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (info->precedence < BINDS_AS_SIGN)
	{
		print_infix(out, call, "");
		return;
	}
	appendStringInfoString(out, info->name);

	/* Two minus signs in a row would begin a comment. */
	if (info->precedence == BINDS_AS_SIGN &&
		!(first->kind == OPERAND_LITERAL && *first->literal.text == '-'))
	{
		print_argument(out, first, BINDS_AS_FUNCTION);
		return;
	}
	foreach(cell, call->args)
	{
		appendStringInfoString(out,
							   foreach_current_index(cell) > 0 ? ", " : "(");
		print_argument(out, lfirst(cell), BINDS_AS_ARROW);
	}
	appendStringInfoChar(out, ')');
}

void
print_operand(StringInfo out, const Operand *operand)
{
	const char *column = operand->column;

	if (operand->kind == OPERAND_LITERAL)
	{
		print_literal(out, &operand->literal);
		return;
	}
	if (operand->kind == OPERAND_CALL)
	{
		print_call(out, operand);
		return;
	}
	if (operand->kind == OPERAND_REGISTER)
		appendStringInfo(out, "@%s", operand->register_name);
	else if (operand->kind == OPERAND_NODE || operand->steps != NIL)
		print_term(out, operand->steps);

	if (operand->kind == OPERAND_EDGE)
		appendStringInfoString(out, operand->steps ? ".edge" : "edge");
	else if (strcmp(column, VALUE_COLUMN) == 0)
		return;
	appendStringInfoChar(out, '.');
	if (column[strspn(column, "abcdefghijklmnopqrstuvwxyz0123456789_")] == '\0')
		appendStringInfoString(out, column);
	else
		print_quoted(out, column, '"');
}

static void
print_subtest(StringInfo out, const Test *test, TestKind parent)
{
	bool grouped =
		test->kind == TEST_OR || (test->kind == TEST_AND && parent == TEST_NOT);

	if (grouped)
		appendStringInfoChar(out, '(');
	print_test(out, test);
	if (grouped)
		appendStringInfoChar(out, ')');
}

void
print_test(StringInfo out, const Test *test)
{
	static const char *const words[] = {
		[TEST_TRUE] = "true",		 [TEST_FALSE] = "false",
		[TEST_NOT] = "not ",		 [TEST_AND] = " and ",
		[TEST_OR] = " or ",			 [TEST_DEFINED] = "defined(",
		[TEST_IS_NULL] = " is null", [TEST_NOT_NULL] = " is not null",
		[TEST_IN] = " in (",		 [TEST_SAME] = " ~ ",
		[TEST_DIFFERENT] = " !~ ",	 [TEST_EQ] = " = ",
		[TEST_NE] = " <> ",			 [TEST_LT] = " < ",
		[TEST_GE] = " >= ",			 [TEST_GT] = " > ",
		[TEST_LE] = " <= ",			 [TEST_EXISTS] = "exists("};
	const char *word = words[test->kind];
	ListCell *cell;

	check_stack_depth();
	if (test_is_match(test))
	{
		print_infix(out, test->left,
					*test->right->literal.text == 't' ? "" : "not ");
		return;
	}
	switch (test->kind)
	{
		case TEST_NOT:
		case TEST_AND:
		case TEST_OR:
			foreach(cell, test->args)
			{
				if (test->kind == TEST_NOT || foreach_current_index(cell) > 0)
					appendStringInfoString(out, word);
				print_subtest(out, lfirst(cell), test->kind);
			}
			break;
		case TEST_DEFINED:
			appendStringInfoString(out, word);
			print_argument(out, test->left, BINDS_AS_ARROW);
			appendStringInfoChar(out, ')');
			break;
		case TEST_EXISTS:
			appendStringInfoString(out, word);
			print_pattern(out, branch_pattern(test));
			appendStringInfoChar(out, ')');
			break;
		case TEST_IN:
			print_argument(out, test->left, BINDS_AS_ARROW);
			foreach(cell, test->args)
			{
				appendStringInfoString(
					out, foreach_current_index(cell) > 0 ? ", " : word);
				print_operand(out, lfirst(cell));
			}
			appendStringInfoChar(out, ')');
			break;
		default:
			if (test->left)
				print_argument(out, test->left, BINDS_AS_ARROW);
			appendStringInfoString(out, word);
			if (test->right)
				print_argument(out, test->right, BINDS_AS_ARROW);
			break;
	}
}

static void
print_part(StringInfo out, const Pattern *part, bool grouped)
{
	if (grouped)
		appendStringInfoChar(out, '(');
	print_pattern(out, part);
	if (grouped)
		appendStringInfoChar(out, ')');
}

static void
print_counts(StringInfo out, int min, int max)
{
	if (max == UNBOUNDED && min <= 1)
		appendStringInfoChar(out, min == 0 ? '*' : '+');
	else if (max == UNBOUNDED)
		appendStringInfo(out, "{%d,}", min);
	else if (min == 0 && max == 1)
		appendStringInfoChar(out, '?');
	else if (min == max)
		appendStringInfo(out, "{%d}", min);
	else
		appendStringInfo(out, "{%d,%d}", min, max);
}

void
print_pattern(StringInfo out, const Pattern *pattern)
{
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	switch (pattern->kind)
	{
		case PATTERN_EMPTY:
			appendStringInfoString(out, "()");
			break;
		case PATTERN_EDGE:
			print_edge_forms(out, pattern->edge);
			break;
		case PATTERN_TEST:
			appendStringInfoChar(out, '[');
			print_test(out, pattern->test);
			appendStringInfoChar(out, ']');
			break;
		case PATTERN_STORE:
			appendStringInfo(out, "@%s", pattern->register_name);
			break;
		case PATTERN_SEQUENCE:
		case PATTERN_CHOICE:
			foreach(cell, pattern->parts)
			{
				const Pattern *part = lfirst(cell);

				if (foreach_current_index(cell) > 0)
					appendStringInfoString(
						out, pattern->kind == PATTERN_CHOICE ? " | " : " ");
				print_part(out, part, part->kind == PATTERN_CHOICE);
			}
			break;
		case PATTERN_REPEAT:
			print_part(out, pattern->body,
					   pattern->body->kind == PATTERN_SEQUENCE ||
						   pattern->body->kind == PATTERN_CHOICE ||
						   pattern->body->kind == PATTERN_REPEAT);
			print_counts(out, pattern->min, pattern->max);
			break;
		case PATTERN_INVERSE:
			elog(ERROR, "pattern is not normalized");
	}
}

char *
print_query(const PathQuery *query)
{
	StringInfoData out;
	ListCell *cell;

	initStringInfo(&out);
	if (!query->conjunctive)
	{
		print_pattern(&out, ((Atom *) linitial(query->atoms))->pattern);
		return out.data;
	}
	appendStringInfoString(&out, "Ans(");
	foreach(cell, query->head)
		appendStringInfo(&out, "%s%s",
						 foreach_current_index(cell) > 0 ? ", " : "",
						 (char *) list_nth(query->variables, lfirst_int(cell)));
	appendStringInfoString(&out, ") <- ");
	foreach(cell, query->atoms)
	{
		const Atom *atom = lfirst(cell);

		appendStringInfo(&out, "%s(%s, ",
						 foreach_current_index(cell) > 0 ? ", " : "",
						 (char *) list_nth(query->variables, atom->source));
		print_pattern(&out, atom->pattern);
		appendStringInfo(&out, ", %s)",
						 (char *) list_nth(query->variables, atom->target));
	}
	return out.data;
}
