/*
 * parser.c
 *	  Whole queries: heads, atoms, and the checks that need a whole atom.
 *
 *	query = pattern | head "<-" atom {"," atom}
 *	head  = name "(" [variable {"," variable}] ")"
 *	atom  = "(" variable "," pattern "," variable ")"
 */
#include "postgres.h"

#include "query/grammar.h"
#include "query/slips.h"

#define MAX_ATOMS 1000
#define MAX_BRANCHES 1000

static void
check_length(const char *text)
{
	if (strlen(text) > MAX_QUERY_BYTES)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("path query is too long"),
			errdetail("A query may have %d bytes of text.", MAX_QUERY_BYTES),
			errhint("Split the query, or move long lists into a view."));
}

void
check_states(const Parser *parser, const PathQuery *query)
{
	if (parser->branch_states + query_states(query) > MAX_STATES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("path query needs more than %d states", MAX_STATES),
				errdetail("Each edge, test and register takes a state, once "
						  "for every counted repetition."),
				errhint("Lower the counts, or write * or + instead."));
}

static void
check_registers(Parser *parser)
{
	Interner stored;
	ListCell *cell;

	if (parser->register_uses == NIL)
		return;
	budget_init(&parser->budget, CurrentMemoryContext, BUDGET_UNLIMITED);
	interner_init(&stored, &parser->budget);
	foreach(cell, parser->register_uses)
	{
		RegisterUse *use = lfirst(cell);

		if (use->stores)
			interner_add(&stored, use->name, strlen(use->name));
	}
	foreach(cell, parser->register_uses)
	{
		RegisterUse *use = lfirst(cell);

		if (interner_find(&stored, use->name, strlen(use->name)) ==
			NOT_INTERNED)
			lexer_error(&parser->lexer, use->offset, ERRCODE_SYNTAX_ERROR,
						psprintf("register \"%s\" is never stored", use->name),
						parser->lexer.depth > 0
							? "A side branch has only its own registers."
							: "A test reads a register that its path does not "
							  "set.",
						psprintf("Write @%s outside brackets, where the node "
								 "is to be remembered.",
								 use->name));
	}
}

static Atom *
parse_atom_pattern(Parser *parser)
{
	Atom *atom = palloc0(sizeof(Atom));

	parser->register_uses = NIL;
	atom->pattern = pattern_normalize(parse_pattern(parser), false);
	atom->has_registers = parser->register_uses != NIL;
	return atom;
}

static int
parse_variable(Parser *parser, PathQuery *query)
{
	char first = parser->lexer.text[lexer_skip(&parser->lexer)];
	char *name = NULL;
	int number;

	/* A number here is meant as a node, but as a variable would match any. */
	if (first < '0' || first > '9')
		name = lexer_accept_word(&parser->lexer, WORD_NAME);
	if (name == NULL)
		lexer_expected(&parser->lexer, "a variable",
					   "An atom is written (x, path, y). To fix a variable "
					   "to a node, pass bindings.");
	number = (int) interner_add(&parser->variables, name, strlen(name));
	if (number == list_length(query->variables))
		query->variables = lappend(query->variables, name);
	return number;
}

static bool
accept_arrow(Lexer *lexer)
{
	return lexer_accept(lexer, "<-") || lexer_accept(lexer, ":-");
}

/*
 * "Ans(x)" is also a path of two edges, so look as far as the arrow.  "Ans(x,"
 * is no path, and is better reported as a bad head.
 */
static bool
sees_head(Lexer lexer)
{
	const char *rest;

	if (!lexer_accept_word(&lexer, WORD_LABEL) || !lexer_accept(&lexer, "("))
		return false;
	if (lexer_accept_word(&lexer, WORD_NAME) && lexer_sees(&lexer, ","))
		return true;
	if (!lexer_accept(&lexer, ")"))
		return false;

	/* In "a (b) :-c" and "a (b) <-c>" the arrow begins a label. */
	rest = lexer.text + lexer_skip(&lexer);
	if (lexer_word_length(rest, WORD_LABEL) > 1 || !accept_arrow(&lexer))
		return false;
	rest = lexer.text + lexer.at;
	return lexer_sees(&lexer, "(") || strchr(rest, '>') == NULL;
}

static void
expect(Parser *parser, const char *symbol)
{
	if (!lexer_accept(&parser->lexer, symbol))
		lexer_expected(&parser->lexer, psprintf("\"%s\"", symbol),
					   "A conjunctive query is written Ans(x, y) <- (x, path, "
					   "z), (z, path, y).");
}

/* Returns the offset of each head variable. */
static List *
parse_head(Parser *parser, PathQuery *query)
{
	Lexer *lexer = &parser->lexer;
	List *offsets = NIL;

	lexer_accept_word(lexer, WORD_LABEL);
	expect(parser, "(");
	if (!lexer_sees(lexer, ")"))
	{
		do
		{
			if (list_length(offsets) == MAX_ATOMS)
				lexer_error(
					lexer, lexer->at, ERRCODE_PROGRAM_LIMIT_EXCEEDED,
					"head of conjunctive query is too long",
					psprintf("A head may have %d variables.", MAX_ATOMS),
					"Leave out the variables that are not needed.");
			offsets = lappend_int(offsets, lexer_skip(lexer));
			query->head =
				lappend_int(query->head, parse_variable(parser, query));
		} while (lexer_accept(lexer, ","));
	}
	expect(parser, ")");
	if (!accept_arrow(lexer))
		expect(parser, "<-");
	return offsets;
}

static void
parse_atom(Parser *parser, PathQuery *query)
{
	int source;
	Atom *atom;

	if (list_length(query->atoms) == MAX_ATOMS)
		lexer_error(&parser->lexer, parser->lexer.at,
					ERRCODE_PROGRAM_LIMIT_EXCEEDED,
					"conjunctive query has too many atoms",
					psprintf("A query may have %d atoms.", MAX_ATOMS),
					"Write a chain of atoms as one path.");
	expect(parser, "(");
	source = parse_variable(parser, query);
	expect(parser, ",");
	atom = parse_atom_pattern(parser);
	if (lexer_sees(&parser->lexer, ")"))
		expect(parser, ",");
	parse_closing(parser, ",");
	check_registers(parser);
	atom->source = source;
	atom->target = parse_variable(parser, query);
	expect(parser, ")");
	query->atoms = lappend(query->atoms, atom);
}

static bool
occurs_in_atom(const PathQuery *query, int variable)
{
	ListCell *cell;

	foreach(cell, query->atoms)
	{
		const Atom *atom = lfirst(cell);

		if (atom->source == variable || atom->target == variable)
			return true;
	}
	return false;
}

static PathQuery *
parse_conjunctive(Parser *parser)
{
	Lexer *lexer = &parser->lexer;
	PathQuery *query = palloc0(sizeof(PathQuery));
	List *offsets;

	budget_init(&parser->budget, CurrentMemoryContext, BUDGET_UNLIMITED);
	interner_init(&parser->variables, &parser->budget);
	offsets = parse_head(parser, query);
	query->conjunctive = true;
	do
		parse_atom(parser, query);
	while (lexer_accept(lexer, ",") || lexer_accept(lexer, "&") ||
		   lexer_accept_keyword(lexer, "and"));
	if (!lexer_at_end(lexer))
		lexer_expected(lexer, "\",\" and another atom, or the end", NULL);

	for (int i = 0; i < list_length(query->head); i++)
	{
		int variable = list_nth_int(query->head, i);

		if (!occurs_in_atom(query, variable))
			lexer_error(lexer, list_nth_int(offsets, i), ERRCODE_SYNTAX_ERROR,
						psprintf("head variable \"%s\" occurs in no atom",
								 (char *) list_nth(query->variables, variable)),
						"Each variable of the head must be an end of an atom.",
						"Check its spelling: variables are case-sensitive.");
	}
	return query;
}

PathQuery *
query_from_pattern(const Pattern *pattern, bool has_registers)
{
	PathQuery *query = palloc0(sizeof(PathQuery));
	Atom *atom = palloc(sizeof(Atom));

	*atom = (Atom){0, 1, pattern, has_registers};
	query->variables = list_make2("x", "y");
	query->head = list_make2_int(0, 1);
	query->atoms = list_make1(atom);
	return query;
}

const PathQuery *
parse_branch(Parser *parser)
{
	Lexer *lexer = &parser->lexer;
	List *outer_uses = parser->register_uses;
	Atom *atom;

	if (!lexer_accept(lexer, "("))
		lexer_expected(lexer, "\"(\"", "Write exists(a b), for example.");
	lexer_enter(lexer);
	if (++parser->nbranches > MAX_BRANCHES)
		lexer_error(lexer, lexer->at - 1, ERRCODE_PROGRAM_LIMIT_EXCEEDED,
					"path query has too many side branches",
					psprintf("A query may have %d.", MAX_BRANCHES),
					"Write exists(a) or exists(b) as exists(a | b).");
	lexer->in_test = false;
	atom = parse_atom_pattern(parser);
	parse_closing(parser, ")");
	check_registers(parser);
	lexer->in_test = true;
	lexer_leave(lexer);
	parser->register_uses = outer_uses;
	parser->branch_states += 1 + pattern_states(atom->pattern);
	return query_from_pattern(atom->pattern, atom->has_registers);
}

static PathQuery *
parse_whole_query(Parser *parser)
{
	PathQuery *query;

	check_length(parser->lexer.text);
	if (sees_head(parser->lexer))
		query = parse_conjunctive(parser);
	else
	{
		Atom *atom = parse_atom_pattern(parser);

		parse_closing(parser, NULL);
		check_registers(parser);
		query = query_from_pattern(atom->pattern, atom->has_registers);
	}
	check_states(parser, query);
	check_parameters_used(parser);
	slips_report(&parser->lexer, parser->slips, query);
	return query;
}

PathQuery *
parse_query(const char *text)
{
	Parser parser = {.lexer.text = text};

	return parse_whole_query(&parser);
}

PathQuery *
parse_bound_query(const char *text, const Parameter *parameters, int count)
{
	Parser parser = {.lexer = {.text = text, .binding = true},
					 .parameters = parameters,
					 .nparameters = count,
					 .used = palloc0(count * sizeof(bool))};

	return parse_whole_query(&parser);
}

const Operand *
parse_lone_operand(const char *text)
{
	Parser parser = {.lexer = {.text = text, .in_test = true}};
	const Operand *operand;

	check_length(text);
	operand = parse_operand(&parser);
	if (!lexer_at_end(&parser.lexer))
		lexer_expected(&parser.lexer, "an operator such as +, or the end",
					   NULL);
	return operand;
}

PathQuery *
parse_lone_test(const char *text)
{
	Parser parser = {.lexer = {.text = text, .in_test = true}};
	Pattern *pattern = pattern_make(PATTERN_TEST);
	PathQuery *query;

	check_length(text);
	if (lexer_sees(&parser.lexer, "["))
		lexer_expected(&parser.lexer, "a test",
					   "Write the test without its brackets.");
	pattern->test = parse_test(&parser);
	if (!lexer_at_end(&parser.lexer))
		lexer_expected(&parser.lexer, "\"and\", \"or\" or the end",
					   hint_after_test(parser.lexer));
	query = query_from_pattern(pattern, parser.register_uses != NIL);
	check_states(&parser, query);
	return query;
}
