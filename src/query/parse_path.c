/*
 * parse_path.c
 *	  Path expressions, by recursive descent.
 *
 *	pattern  = sequence {"|" sequence}
 *	sequence = element {["/" | "."] element}
 *	element  = {"^"} primary {"*" | "+" | "?" | "{" counts "}" | "^-"}
 *	primary  = label | "_" | "!" negated | "(" [pattern] ")" | "[" test "]"
 *			 | "@" name | parameter
 */
#include "postgres.h"

#include "query/build.h"
#include "query/grammar.h"

/* Ends a pattern with "symbol", or with the end of the text if that is NULL. */
void
parse_closing(Parser *parser, const char *symbol)
{
	Lexer *lexer = &parser->lexer;

	if (symbol ? lexer_accept(lexer, symbol) : lexer_at_end(lexer))
		return;
	lexer_expected(lexer,
				   symbol ? psprintf("more of the path, or \"%s\"", symbol)
						  : "more of the path, or its end",
				   hint_for_path(*lexer));
}

/* A "<" that is plainly a comparison does not open a label. */
static bool
sees_angle_label(Lexer *lexer)
{
	const char *here = lexer->text + lexer_skip(lexer);

	if (here[0] != '<' || here[1] == '>')
		return false;
	if ((here[1] == ' ' || here[1] == '=') && strchr(here, '>') == NULL)
		lexer_expected(lexer, "more of the path",
					   "Tests and their terms go in brackets, as in a [cur < "
					   "pred].");
	return true;
}

/* NULL if no label is next; "_" and epsilon are not labels. */
static char *
parse_label(Lexer *lexer)
{
	const char *here = lexer->text + lexer_skip(lexer);
	int length = lexer_word_length(here, WORD_LABEL);

	if (length == 0)
		return lexer_accept_quoted(lexer, sees_angle_label(lexer) ? '<' : '"');
	if ((length == 1 && *here == '_') || lexer_is_epsilon(here, length))
		return NULL;
	return lexer_accept_word(lexer, WORD_LABEL);
}

/* A label, or any number of them from a parameter; false if none is next. */
static bool
parse_labels(Parser *parser, List **labels)
{
	char *label;

	if (parse_bound_labels(parser, labels))
		return true;
	if ((label = parse_label(&parser->lexer)) != NULL)
		*labels = lappend(*labels, label);
	return label != NULL;
}

/* Reads any number of one inversion mark; true if that number is odd. */
static bool
parse_inversions(Lexer *lexer, const char *mark)
{
	bool odd = false;

	while (lexer_accept(lexer, mark))
		odd = !odd;
	return odd;
}

static const EdgeForm *
parse_negated_set(Parser *parser)
{
	Lexer *lexer = &parser->lexer;
	EdgeForm *form = palloc0(sizeof(EdgeForm));
	bool grouped = lexer_accept(lexer, "(");

	do
	{
		bool backward = parse_inversions(lexer, "^");
		List *labels = NIL;
		LabelSet *side;

		if (!parse_labels(parser, &labels))
			lexer_expected(lexer, "a label to exclude",
						   "\"!\" takes a label or a list of them, as in !a or "
						   "!(a|^b).");
		side = &form->sides[backward != parse_inversions(lexer, "^-")];
		side->cofinite = true;
		side->labels = list_concat(side->labels, labels);
	} while (grouped && lexer_accept(lexer, "|"));
	if (grouped && !lexer_accept(lexer, ")"))
		lexer_expected(lexer, "\"|\" or \")\"",
					   "\"!\" excludes single labels, not longer paths.");
	label_set_normalize(&form->sides[FORWARD]);
	label_set_normalize(&form->sides[BACKWARD]);
	return form;
}

static bool
sees_negation(Lexer *lexer)
{
	return lexer_sees(lexer, "!") && !lexer_sees(lexer, "!~") &&
		   !lexer_sees(lexer, "!=");
}

/* A label, "_" or a negated set; NULL if none is next. */
static const EdgeForm *
parse_plain_edge(Parser *parser)
{
	Lexer *lexer = &parser->lexer;
	LabelSet side = {0};
	EdgeForm *form;

	if (sees_negation(lexer) && lexer_accept(lexer, "!"))
		return parse_negated_set(parser);
	side.cofinite = !parse_labels(parser, &side.labels);
	if (side.cofinite && !lexer_accept(lexer, "_"))
		return NULL;
	if (list_length(side.labels) > 1)
		label_set_normalize(&side);
	form = palloc0(sizeof(EdgeForm));
	form->sides[FORWARD] = side;
	return form;
}

const EdgeForm *
parse_edge_form(Parser *parser)
{
	bool backward = parse_inversions(&parser->lexer, "^");
	const EdgeForm *form = parse_plain_edge(parser);

	if (form && backward != parse_inversions(&parser->lexer, "^-"))
		return edge_form_invert(form);
	return form;
}

/* NULL if no register is next. */
const char *
parse_register(Parser *parser, bool stores)
{
	int offset = lexer_skip(&parser->lexer);
	RegisterUse *use;

	if (!lexer_accept(&parser->lexer, "@"))
		return NULL;
	use = palloc(sizeof(RegisterUse));
	*use = (RegisterUse){lexer_accept_word(&parser->lexer, WORD_NAME), offset,
						 stores};
	if (use->name == NULL)
		lexer_expected(&parser->lexer, "the name of a register", NULL);
	parser->register_uses = lappend(parser->register_uses, use);
	return use->name;
}

static const Pattern *
parse_group(Parser *parser)
{
	const Pattern *pattern;

	lexer_enter(&parser->lexer);
	pattern = lexer_sees(&parser->lexer, ")") ? pattern_make(PATTERN_EMPTY)
											  : parse_pattern(parser);
	parse_closing(parser, ")");
	lexer_leave(&parser->lexer);
	return pattern;
}

/*
 * An edge of a pattern must print as one, which a form that was made from a
 * parameter may not.  With no label it becomes [false], and with more a choice.
 */
static const Pattern *
pattern_from_form(const EdgeForm *form)
{
	const LabelSet *sides = form->sides;
	Pattern *whole;

	if (sides[FORWARD].cofinite && sides[BACKWARD].cofinite
			? sides[FORWARD].labels != NIL && sides[BACKWARD].labels != NIL
			: sides[FORWARD].cofinite || sides[BACKWARD].cofinite ||
				  list_length(sides[FORWARD].labels) == 1)
	{
		whole = pattern_make(PATTERN_EDGE);
		whole->edge = form;
		return whole;
	}
	return pattern_of_split_edge(form);
}

static const Pattern *
parse_primary(Parser *parser)
{
	Lexer *lexer = &parser->lexer;
	const EdgeForm *form;
	Pattern *pattern;

	if (lexer_accept(lexer, "("))
		return parse_group(parser);
	pattern = pattern_make(PATTERN_EMPTY);
	if (lexer_accept(lexer, "["))
	{
		pattern->kind = PATTERN_TEST;
		lexer->in_test = true;
		pattern->test = parse_test(parser);
		if (!lexer_accept(lexer, "]"))
			lexer_expected(lexer, "\"and\", \"or\" or \"]\"",
						   hint_after_test(*lexer));
		lexer->in_test = false;
	}
	else if ((pattern->register_name = parse_register(parser, true)) != NULL)
		pattern->kind = PATTERN_STORE;
	else if ((form = parse_plain_edge(parser)) != NULL)
		return pattern_from_form(form);
	else if (!lexer_accept_word(lexer, WORD_LABEL)) /* only epsilon is left */
		lexer_expected(lexer, "a label, \"_\", \"(\" or a test in brackets",
					   hint_for_path(*lexer));
	return pattern;
}

static void
parse_counts(Parser *parser, Pattern *repeat)
{
	static const char *const hint = "Counts are written {n}, {n,} or {n,m}.";
	Lexer *lexer = &parser->lexer;
	int offset = lexer->at - 1;

	if (!parse_count(parser, &repeat->min))
		lexer_expected(lexer, "a count", hint);
	if (!lexer_accept(lexer, ","))
		repeat->max = repeat->min;
	else
		parse_count(parser, &repeat->max);
	if (!lexer_accept(lexer, "}"))
		lexer_expected(lexer, "\"}\"", hint);
	if (repeat->max != UNBOUNDED && repeat->max < repeat->min)
		lexer_error(lexer, offset, ERRCODE_SYNTAX_ERROR,
					"invalid repetition in path query",
					"Expected a lower bound that is at most the upper bound.",
					"Write the smaller count first.");
}

/* NULL if no repetition is next. */
static const Pattern *
parse_repetition(Parser *parser, const Pattern *body)
{
	Lexer *lexer = &parser->lexer;
	Pattern repeat = {.kind = PATTERN_REPEAT, .body = body, .max = UNBOUNDED};

	if (lexer_accept(lexer, "+"))
		repeat.min = 1;
	else if (lexer_accept(lexer, "?"))
		repeat.max = 1;
	else if (lexer_accept(lexer, "{"))
		parse_counts(parser, &repeat);
	else if (!lexer_accept(lexer, "*"))
		return NULL;
	return memcpy(palloc(sizeof(Pattern)), &repeat, sizeof(Pattern));
}

static const Pattern *
parse_element(Parser *parser)
{
	Lexer *lexer = &parser->lexer;
	int offset = lexer_skip(lexer);
	int depth = lexer->depth;
	int uses = list_length(parser->register_uses);
	bool backward = parse_inversions(lexer, "^");
	bool inverted = lexer->at > offset;
	const Pattern *pattern = parse_primary(parser);
	bool repeated = false;
	Pattern *inverse;

	for (;;)
	{
		const Pattern *repeat;

		/* Inversion commutes with repetition, so only its parity matters. */
		if (lexer_accept(lexer, "^-"))
		{
			backward = !backward;
			inverted = true;
			continue;
		}
		if ((repeat = parse_repetition(parser, pattern)) == NULL)
			break;
		if (repeated)
			lexer_enter(lexer); /* a** is (a*)* */
		repeated = true;
		pattern = repeat;
	}
	lexer->depth = depth;

	if (inverted && list_length(parser->register_uses) > uses)
		lexer_error(lexer, offset, ERRCODE_SYNTAX_ERROR,
					"cannot invert a path that has registers",
					"Reversed, it would read a register before storing it.",
					"Write the reversed path out, or swap source and target.");
	if (!backward)
		return pattern;
	inverse = pattern_make(PATTERN_INVERSE);
	inverse->body = pattern;
	return inverse;
}

static bool
sees_element(Lexer *lexer)
{
	const char *here = lexer->text + lexer_skip(lexer);

	return (*here != '\0' && strchr("([\"^$", *here)) ||
		   lexer_word_length(here, WORD_LABEL) > 0 || lexer_sees(lexer, "@") ||
		   sees_negation(lexer) || sees_angle_label(lexer);
}

const Pattern *
parse_pattern(Parser *parser)
{
	Lexer *lexer = &parser->lexer;
	List *choices = NIL;

	do
	{
		List *sequence = NIL;

		do
			sequence = lappend(sequence, (Pattern *) parse_element(parser));
		while (lexer_accept(lexer, "/") || lexer_accept(lexer, ".") ||
			   sees_element(lexer));
		choices = lappend(
			choices, (Pattern *) pattern_combine(PATTERN_SEQUENCE, sequence));
	} while (lexer_accept(lexer, "|"));
	return pattern_combine(PATTERN_CHOICE, choices);
}
