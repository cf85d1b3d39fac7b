/*
 * hints.c
 *	  Guesses at what was meant, for syntax errors.
 *
 * People bring the habits of SQL, Cypher, regular expressions and their
 * drivers.  The parser often takes half of a foreign operator, as it does the
 * "<" of "<@", and fails behind it.  So hint_for_slip() looks at the whole run
 * of operator characters around the error, and its hint comes before others.
 */
#include "postgres.h"

#include "query/hints.h"
#include "query/literal.h"

#define OPERATOR_CHARACTERS "+-*/<>=~!@#%^&|?:"

#define HINT_BIND                                                              \
	"Write $1 for a value, and pass it with rrdpq_bind, as in "                \
	"rrdpq_bind('a [edge.amount > $1]', 150)."
#define HINT_CAST                                                               \
	"Tests have no casts. Write date '2024-01-31', or a quoted literal, which " \
	"takes the type that it meets; cast a column in a view."
#define HINT_REGEX                                                             \
	"Tests have no regular expressions. Use like or ilike, or compute a "      \
	"boolean column in a view."
#define HINT_ARROW                                                             \
	"Write a b for one edge after another, and ^a for one backwards."

/* Hints by the words, separated by spaces, that they are for. */
typedef struct Guess
{
	const char *words;
	const char *hint;
} Guess;

static const Guess test_operators[] = {
	{"== ===", "Equality is written = or ~, not ==."},
	{"!== ^=", "Inequality is written <> or !~."},
	{"=> =<", "Write >= or <=."},
	{"<=>", "Equality that takes NULL for a value is written ~."},
	{"~* !~* =~", HINT_REGEX},
	{"~~ ~~* !~~ !~~*", "Write like, ilike, not like or not ilike."},
	{"&&", "Join tests with \"and\". For an overlap, compute a boolean column "
		   "in a view."},
	{"||", "Join tests with \"or\". To join strings, compute the column in a "
		   "view."},
	{"#> #>>", "Follow a JSON path with -> and ->>, as in cur.data -> 'a' ->> "
			   "'b'."},
	{"^ **",
	 "Tests have no powers; multiply, or compute the column in a view."},
	{"!", "Negation is written \"not\"."},
	{NULL}};

static const Guess path_operators[] = {
	{"||", "Either of two paths is written a | b."},
	{"& &&", "Write a b for one edge after another. For two paths from one "
			 "node, write [exists(a)] b."},
	{"<- <-- -> => > >>", HINT_ARROW},
	{NULL}};

static const Guess operand_words[] = {
	{"prev previous prior", "The previous position is \"pred\"."},
	{"next succ", "The next position is \"suc\"."},
	{"curr current this self", "The current position is \"cur\"."},
	{"edge", "Name a column of the edge, as in edge.amount."},
	{"current_date current_time current_timestamp localtime localtimestamp "
	 "current_user current_role session_user sysdate",
	 "A query reads no clock or session. Pass the value with rrdpq_bind, as in "
	 "rrdpq_bind('a [edge.day < $1]', current_date)."},
	{"case", "Tests have no \"case\"; join them with \"and\" and \"or\"."},
	{"select", "Tests have no subqueries. Pass the result with rrdpq_bind, or "
			   "write exists(path)."},
	{"array", "A list is written x in (1, 2, 3)."},
	{"none nil", "Test for NULL with \"is null\" or \"is not null\"."},
	{NULL}};

static const Guess function_words[] = {
	{"now clock_timestamp statement_timestamp transaction_timestamp "
	 "current_timestamp current_setting getdate today random",
	 "Compute the value outside and pass it with rrdpq_bind, as in "
	 "rrdpq_bind('a [edge.ts < $1]', now())."},
	{"sum",
	 "A test cannot aggregate over the walk. For a sum, and a bound on it, pass "
	 "cost => 'edge.amount' and max_cost to rrdpq_routes."},
	{"count avg min max array_agg string_agg bool_and bool_or every reduce "
	 "size",
	 "A test cannot aggregate over the walk. Bound its length with {1,5}, "
	 "compare two values with least or greatest, or aggregate the walks that "
	 "rrdpq_paths returns."},
	{"any all some", "A list is written x in (1, 2, 3), or x in ($1) for an "
					 "array that rrdpq_bind is given."},
	{"cast convert to_date to_timestamp to_char date timestamp", HINT_CAST},
	{"lag prev previous", "The previous position is \"pred\"."},
	{"lead next succ", "The next position is \"suc\"."},
	{"isnull ifnull nvl", "Write coalesce(x, y), or x is null."},
	{"regexp_like regexp_match regexp_matches starts_with", HINT_REGEX},
	{NULL}};

static const Guess words_after_test[] = {
	{"similar regexp rlike", HINT_REGEX},
	{"contains starts ends", "Match text with like or ilike, as in cur.name "
							 "like 'A%'."},
	{"escape", "A pattern's escape character is always the backslash."},
	{"isnull notnull", "Write \"is null\" or \"is not null\"."},
	{"xor", "Join tests with \"and\", \"or\" and \"not\"."},
	{"collate at", "Compute such a column in a view."},
	{"year years month months week weeks day days hour hours minute minutes "
	 "second seconds",
	 "An interval is written interval '7 days'."},
	{NULL}};

static const Guess label_words[] = {
	{"or union", "Either of two paths is written a | b."},
	{"and then", "One edge after another is written a b. For two edges from "
				 "one node, write [exists(a)] b."},
	{"not except", "An edge with any other label is written !a."},
	{"any all", "Any edge is written _."},
	{"exists defined cur pred suc edge",
	 "Tests and their terms go in brackets, as in a [exists(b)]."},
	{"select from where match return",
	 "The query is a path, such as a+ [cur.x > 1], and no statement."},
	{NULL}};

static const char *
guess(const Guess *guesses, const char *word, int length)
{
	for (; guesses->words != NULL; guesses++)
	{
		for (const char *at = guesses->words; *at != '\0';)
		{
			int size = (int) strcspn(at, " ");

			if (size == length && pg_strncasecmp(at, word, length) == 0)
				return guesses->hint;
			at += size + (at[size] == ' ');
		}
	}
	return NULL;
}

static bool
is_operator_character(char c)
{
	return c != '\0' && strchr(OPERATOR_CHARACTERS, c) != NULL;
}

/* The run of operator characters that the error is in, or else follows. */
static char *
operator_around(const Lexer *lexer)
{
	const char *text = lexer->text;
	int end = lexer->at + (int) strspn(text + lexer->at, OPERATOR_CHARACTERS);
	int start;

	while (!is_operator_character(text[lexer->at]) && end > 0 &&
		   text[end - 1] == ' ')
		end--;
	for (start = end; start > 0 && is_operator_character(text[start - 1]);)
		start--;
	return pnstrdup(text + start, end - start);
}

/* Whether a driver's or a template's mark for a value is next. */
static bool
sees_placeholder(const Lexer *lexer)
{
	const char *here = lexer->text + lexer->at;
	bool named = *here != '\0' && lexer_word_length(here + 1, WORD_NAME) > 0;
	bool after_operator = false;

	if (*here == '$')
		return count_digits(here + 1) > 0 ||
			   (lexer->in_test &&
				(here[1] == '{' || (named && here[1] != '$')));
	for (const char *at = here; at > lexer->text && !after_operator; at--)
	{
		if (at[-1] != ' ' && strchr("+-*/<>=~(,{[", at[-1]) == NULL)
			break;
		after_operator = at[-1] != ' ';
	}
	if (*here == '%')
		return named || here[1] == '(';
	if (!lexer->in_test || !after_operator)
		return false;
	return *here == '?' || *here == '{' || (*here == ':' && named);
}

const char *
hint_for_slip(Lexer lexer)
{
	const char *here = lexer.text + lexer.at;
	char *run = operator_around(&lexer);
	const char *hint;

	if (strstr(run, "/*") || strstr(run, "//") || strcmp(run, "#") == 0)
		return "A comment begins with -- and ends with its line.";
	if (lexer.odd_comment > 0 && *here == '\0')
		return "\"--\" began a comment, which hid the rest of its line.";
	if (sees_placeholder(&lexer))
		return lexer_at_parameter(&lexer) ? NULL : HINT_BIND;
	if (!lexer.in_test && !is_operator_character(*here))
		return NULL;
	if (!lexer.in_test)
		return lexer_sees(&lexer, "-[") || lexer_sees(&lexer, "<-[")
				   ? "A path names no nodes: write (x)-[:a*]->(y) as a+."
				   : guess(path_operators, run, (int) strlen(run));
	if (strstr(run, "::") != NULL)
		return HINT_CAST;
	if ((hint = guess(test_operators, run, (int) strlen(run))) != NULL)
		return hint;
	if (strpbrk(run, "@?#") == NULL
			? strcmp(run, "<<") == 0 || strcmp(run, ">>") == 0
			: strcmp(run, "@") != 0)
		return psprintf("Tests have no operator %s; compute a boolean column "
						"in a view.",
						run);
	return NULL;
}

const char *
hint_for_path(Lexer lexer)
{
	static const char *const comparisons[] = {
		"~", "!~", "=", "!=", "<>", ">", "<="};

	for (size_t i = 0; i < lengthof(comparisons); i++)
	{
		if (lexer_sees(&lexer, comparisons[i]))
			return "Tests and their terms go in brackets, as in a [cur ~ "
				   "pred].";
	}
	if (lexer_sees(&lexer, "'"))
		return "Quote a label with double quotes; single quotes are for "
			   "literals in a test.";
	if (lexer_sees(&lexer, ","))
		return "Write a b for one edge after another, and a | b for either.";
	if (lexer_sees(&lexer, "."))
		return "Any edge is \"_\", and counts are written a{1,3}.";
	if (lexer_sees(&lexer, "->"))
		return HINT_ARROW;
	if (lexer_sees(&lexer, ";"))
		return "A path query does not end in a semicolon.";
	if (lexer_sees(&lexer, "*") || lexer_sees(&lexer, "+") ||
		lexer_sees(&lexer, "?") || lexer_sees(&lexer, "{"))
		return "A repetition follows what it repeats; _* is any walk forwards.";
	if (lexer_sees(&lexer, ")") || lexer_sees(&lexer, "]") ||
		lexer_sees(&lexer, "|") || lexer_at_end(&lexer))
		return NULL;
	return "Double-quote a label that has other characters than letters, "
		   "digits, _, : and inner hyphens.";
}

const char *
hint_for_label(const char *label)
{
	int length = (int) strlen(label);

	if (length > 0 && count_digits(label) == length)
		return "A count is written a{2} or a{1,3}.";
	if (*label == ':')
		return "Write a label without Cypher's colon.";
	if (*label == '-')
		return HINT_ARROW; /* "a <- b -> c" has the label "- b -" */
	return guess(label_words, label, length);
}

const char *
hint_after_test(Lexer lexer)
{
	const char *here = lexer.text + lexer_skip(&lexer);
	bool after_digit = lexer.at > 0 && count_digits(here - 1) > 0;
	bool after_group = lexer.at > 1 && count_digits(here - 2) > 0;

	if (*here == '\0')
		return "Close the test with \"]\".";
	if (((*here == ',' || *here == '_' || *here == '.') && after_digit &&
		 count_digits(here + 1) > 0) ||
		(after_group && count_digits(here) == 3))
		return "Write a number without separators, and with a point for its "
			   "decimals: 1000, 0.5.";
	if (*here == ',' || *here == ';')
		return "Join tests with \"and\" or \"or\".";
	if (*here == '[')
		return "Tests have no subscripts. Read JSON with -> and ->>, or compute "
			   "the column in a view.";
	if (*here == '.')
		return "A column follows the term, as in pred.edge.amount; read JSON "
			   "with -> and ->>.";
	if (strchr("<>=~", *here) || lexer_sees(&lexer, "<=") ||
		lexer_sees(&lexer, ">=") || lexer_sees(&lexer, "!="))
		return "Comparisons do not chain. Write 1 < cur and cur < 9, or cur "
			   "between 1 and 9.";
	return guess(words_after_test, here, lexer_word_length(here, WORD_NAME));
}

const char *
hint_for_operand(Lexer lexer)
{
	int offset = lexer_skip(&lexer);
	const char *hint;
	char *word;
	int length;

	if (lexer_sees(&lexer, "\""))
		return "A literal takes single quotes, and a column follows a term, "
			   "as in cur.\"Name\" = 'x'.";
	if (lexer_sees(&lexer, "!"))
		return "Negation is written \"not\".";
	if (lexer_sees(&lexer, "&") || lexer_sees(&lexer, "|"))
		return "Join tests with \"and\" or \"or\".";
	if (lexer_sees(&lexer, ":"))
		return "A label stands outside brackets, as in a+.";
	if (lexer_sees(&lexer, "$"))
		return lexer.text[offset + 1] == '$'
				   ? "A literal takes single quotes."
				   : "A position cannot be a parameter.";
	if ((word = lexer_accept_word(&lexer, WORD_NAME)) == NULL)
		return NULL;
	length = (int) strlen(word);
	if (lexer_sees(&lexer, "(") && !lexer_spells(word, length, "exists") &&
		!lexer_spells(word, length, "not"))
	{
		hint = guess(function_words, word, length);
		lexer_error(
			&lexer, offset, ERRCODE_UNDEFINED_FUNCTION,
			psprintf("function %s cannot be called in path query", word),
			"The functions are abs, lower, upper, length, coalesce, "
			"least, greatest and date_trunc.",
			hint ? hint
				 : "Compute the column in a view, or compute the value "
				   "outside and pass it with rrdpq_bind.");
	}
	if (lexer_sees(&lexer, "("))
		return "A test cannot be compared; join tests with \"and\" or \"or\".";
	if ((hint = guess(operand_words, word, length)) != NULL)
		return hint;
	if (pg_strncasecmp(word, "prev_", 5) == 0 && lexer_sees(&lexer, "."))
		return "The previous position is \"pred\".";
	if (lexer_sees(&lexer, "$") && OidIsValid(literal_type_named(word, length)))
		return "Leave out the type: a parameter has that of its value.";
	if (lexer_sees(&lexer, "'"))
		return "Leave out the type: a quoted literal takes that of the column "
			   "it meets.";
	if (lexer_accept(&lexer, ".") &&
		lexer_word_length(lexer.text + lexer.at, WORD_NAME) > 0)
	{
		word = lexer_accept_word(&lexer, WORD_NAME);
		return psprintf("A test names no table or variable. Write edge.%s for "
						"a column of the edge, or cur.%s for one of the node.",
						word, word);
	}
	return psprintf("Write edge.%s for a column of the edge, cur.%s for one of "
					"the node, or '%s' for a literal.",
					word, word, word);
}
