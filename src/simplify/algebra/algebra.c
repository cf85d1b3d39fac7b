/*
 * algebra.c
 *	  Smart constructors for leaves and repetitions, and the rebuilding of whole
 *	  trees.
 *
 * algebra_repeat() gives "(a | b | c)*" as the star of
 * "a+ | [cur > 0] | b* c*".
 *
 * Invariant: a pattern relates (position, registers) to (position, registers)
 * on a fixed walk, and a test is a part of the identity.  So the laws of Kleene
 * algebra with tests (Kozen, 1997) hold, and they are the only ones used.
 */
#include "postgres.h"

#include "query/build.h"
#include "query/expression.h"
#include "simplify/algebra/algebra.h"

#define MAX_REGISTER_ROUNDS 8

const Pattern *
algebra_empty(HashCons *cons)
{
	return cons_pattern(cons, (Pattern){.kind = PATTERN_EMPTY});
}

const Pattern *
algebra_nothing(HashCons *cons)
{
	return algebra_check(cons, algebra_truth(cons, false));
}

bool
algebra_is_nothing(const Pattern *pattern)
{
	return pattern->kind == PATTERN_TEST && pattern->test->kind == TEST_FALSE;
}

const Pattern *
algebra_check(HashCons *cons, const Test *test)
{
	if (test->kind == TEST_TRUE)
		return algebra_empty(cons);
	return cons_pattern(cons, (Pattern){.kind = PATTERN_TEST, .test = test});
}

const Pattern *
algebra_store(HashCons *cons, const char *register_name)
{
	return cons_pattern(
		cons, (Pattern){.kind = PATTERN_STORE, .register_name = register_name});
}

static List *
add_edge(HashCons *cons, List *edges, EdgeForm form)
{
	EdgeForm *copy = palloc(sizeof(EdgeForm));

	*copy = form;
	return list_add(edges, cons_pattern(cons, (Pattern){.kind = PATTERN_EDGE,
														.edge = copy}));
}

const Pattern *
algebra_edge(HashCons *cons, const EdgeForm *form)
{
	EdgeForm negated = {0};
	List *edges = NIL;

	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		const LabelSet *side = &form->sides[d];
		EdgeForm single = {0};
		ListCell *cell;

		if (!side->cofinite)
		{
			foreach(cell, side->labels)
			{
				single.sides[d].labels = list_make1(lfirst(cell));
				edges = add_edge(cons, edges, single);
			}
		}
		else if (side->labels == NIL)
		{
			single.sides[d].cofinite = true;
			edges = add_edge(cons, edges, single);
		}
		else
			negated.sides[d] = *side;
	}
	if (negated.sides[FORWARD].cofinite || negated.sides[BACKWARD].cofinite)
		edges = add_edge(cons, edges, negated);
	return algebra_list(cons, PATTERN_CHOICE, edges);
}

/*
 * Adds alternatives whose star is the star of the pattern.  Under a star, "e+"
 * and "e?" are "e", "e* f*" is "e | f", and a lone test is needless.
 */
static List *
add_starred(HashCons *cons, List *alternatives, const Pattern *pattern)
{
	ListCell *cell;

	check_stack_depth();
	effort_spend(cons->effort, 4);
	if (pattern->kind == PATTERN_TEST || pattern->kind == PATTERN_EMPTY)
		return alternatives;
	if (pattern->kind == PATTERN_REPEAT && pattern->min <= 1)
		return add_starred(cons, alternatives, pattern->body);
	if (pattern->kind != PATTERN_CHOICE && !cons_node(pattern)->nullable)
		return list_add(alternatives, pattern);
	foreach(cell, pattern->parts)
		alternatives = add_starred(cons, alternatives, lfirst(cell));
	return alternatives;
}

static const Pattern *
star_body(HashCons *cons, const Pattern *body)
{
	List *alternatives;

	if (body->parts == NIL || !cons_affords(cons, 1) ||
		cons_size(body) > MAX_QUERY_BYTES)
		return body;
	alternatives = add_starred(cons, NIL, body);
	if (list_length(alternatives) == 1 && linitial(alternatives) == body)
		return body;
	cons->law_depth++;
	body = algebra_choice(cons, alternatives);
	cons->law_depth--;
	return body;
}

/* (e+ | f)+ is (e | f)+. */
static const Pattern *
plus_body(HashCons *cons, const Pattern *body)
{
	List *alternatives = NIL;
	bool changed = false;
	ListCell *cell;

	if (body->kind != PATTERN_CHOICE || !cons_affords(cons, 1))
		return body;
	foreach(cell, body->parts)
	{
		const Pattern *part = lfirst(cell);
		bool opens = part->kind == PATTERN_REPEAT && part->min == 1;

		alternatives = list_add(alternatives, opens ? part->body : part);
		changed |= opens;
	}
	cons->law_depth++;
	body = changed ? algebra_choice(cons, alternatives) : body;
	cons->law_depth--;
	return body;
}

/* Whether (e{a,b}){min,max} takes e every number of times in its range. */
static bool
counts_multiply(const Pattern *inner, int64 min, int64 max)
{
	if (min * inner->min > MAX_STATES || max * inner->max > MAX_STATES)
		return false;
	if (min == max)
		return true;
	if (min == 0)
		return inner->min <= 1;
	return inner->max == UNBOUNDED ||
		   (min + 1) * inner->min <= min * inner->max + 1;
}

const Pattern *
algebra_repeat(HashCons *cons, const Pattern *body, int min, int max)
{
	check_stack_depth();
	if (max == 0)
		return algebra_empty(cons);
	if (cons_node(body)->nullable)
	{
		if (max == 1)
			return body;
		min = 0;
	}
	if (min == 1 && max == 1)
		return body;
	if (max == UNBOUNDED)
		body = min == 0 ? star_body(cons, body) : plus_body(cons, body);

	if (body->kind == PATTERN_EMPTY || body->kind == PATTERN_TEST)
		return min == 0 ? algebra_empty(cons) : body;
	if (body->kind == PATTERN_STORE && max != 1)
		return algebra_repeat(cons, body, Min(min, 1), 1);
	if (body->kind == PATTERN_REPEAT && counts_multiply(body, min, max))
		return algebra_repeat(cons, body->body, min * body->min,
							  max == UNBOUNDED || body->max == UNBOUNDED
								  ? UNBOUNDED
								  : max * body->max);
	return cons_pattern(cons, (Pattern){.kind = PATTERN_REPEAT,
										.body = body,
										.min = min,
										.max = max});
}

/* The names of the registers that are stored, and of those that are read. */
typedef struct Registers
{
	Interner stored;
	Interner read;
} Registers;

static bool
has_name(const Interner *names, const char *name)
{
	return interner_find(names, name, strlen(name)) != NOT_INTERNED;
}

static bool
reads_unstored(const Registers *registers, const Test *test)
{
	ListCell *cell;

	foreach(cell, registers ? test_columns(test) : NIL)
	{
		const Operand *column = lfirst(cell);

		if (column->kind == OPERAND_REGISTER &&
			!has_name(&registers->stored, column->register_name))
			return true;
	}
	return false;
}

static const Test *
rebuild_test(HashCons *cons, const Test *test, const Registers *registers)
{
	List *args = NIL;
	ListCell *cell;

	check_stack_depth();
	if (test->branch)
		return registers
				   ? test
				   : algebra_exists(
						 cons, algebra_pattern(cons, branch_pattern(test)));
	if (reads_unstored(registers, test))
		return algebra_truth(cons, false);
	if (test->left || test->args == NIL)
		return cons_comparison(cons, test);
	if (test->kind == TEST_NOT)
		return algebra_not(cons,
						   rebuild_test(cons, linitial(test->args), registers));
	foreach(cell, test->args)
		args = list_add(args, rebuild_test(cons, lfirst(cell), registers));
	return algebra_connective(cons, test->kind, args);
}

/* With "registers", the pattern is hash-consed, and loses their idle uses. */
static const Pattern *
rebuild(HashCons *cons, const Pattern *pattern, const Registers *registers)
{
	List *parts = NIL;
	ListCell *cell;

	check_stack_depth();
	if (registers && !cons_has_registers(pattern))
		return pattern;
	foreach(cell, pattern->parts)
		parts = list_add(parts, rebuild(cons, lfirst(cell), registers));
	switch (pattern->kind)
	{
		case PATTERN_EMPTY:
			return algebra_empty(cons);
		case PATTERN_EDGE:
			return algebra_edge(cons, pattern->edge);
		case PATTERN_TEST:
			return algebra_check(cons,
								 rebuild_test(cons, pattern->test, registers));
		case PATTERN_STORE:
			if (registers &&
				!has_name(&registers->read, pattern->register_name))
				return algebra_empty(cons);
			return algebra_store(cons, pattern->register_name);
		case PATTERN_SEQUENCE:
			return algebra_sequence(cons, parts);
		case PATTERN_CHOICE:
			return algebra_choice(cons, parts);
		case PATTERN_REPEAT:
			return algebra_repeat(cons, rebuild(cons, pattern->body, registers),
								  pattern->min, pattern->max);
		case PATTERN_INVERSE:
			break;
	}
	elog(ERROR, "pattern is not normalized");
}

const Test *
algebra_test(HashCons *cons, const Test *test)
{
	return rebuild_test(cons, test, NULL);
}

const Pattern *
algebra_pattern(HashCons *cons, const Pattern *pattern)
{
	return rebuild(cons, pattern, NULL);
}

static bool
find_reads(const Test *test, bool repeated, void *read)
{
	ListCell *cell;

	foreach(cell, test_columns(test))
	{
		const Operand *column = lfirst(cell);

		if (column->kind == OPERAND_REGISTER)
			interner_add(read, column->register_name,
						 strlen(column->register_name));
	}
	return false;
}

static void
find_registers(HashCons *cons, Registers *registers, const Pattern *pattern)
{
	ListCell *cell;

	check_stack_depth();
	effort_spend(cons->effort, 8);
	if (!cons_has_registers(pattern))
		return;
	if (pattern->kind == PATTERN_STORE)
		interner_add(&registers->stored, pattern->register_name,
					 strlen(pattern->register_name));
	if (pattern->test)
		pattern_visit_tests(pattern, find_reads, &registers->read);
	if (pattern->body)
		find_registers(cons, registers, pattern->body);
	foreach(cell, pattern->parts)
		find_registers(cons, registers, lfirst(cell));
}

static bool
has_all_names(const Interner *names, const Interner *wanted)
{
	for (uint32 i = 0; i < interner_count(wanted); i++)
	{
		if (!has_name(names, interner_get(wanted, i)))
			return false;
	}
	return true;
}

/* Stores all that is read, in an alternative that matches nothing. */
static const Pattern *
store_in_vain(HashCons *cons, const Pattern *pattern,
			  const Registers *registers)
{
	List *parts = list_add(NIL, algebra_nothing(cons));

	for (uint32 i = 0; i < interner_count(&registers->read); i++)
	{
		const char *name = interner_get(&registers->read, i);

		if (!has_name(&registers->stored, name))
			parts = list_add(parts, algebra_store(cons, pstrdup(name)));
	}
	return algebra_list(cons, PATTERN_CHOICE,
						list_add(list_copy(cons_parts(pattern, PATTERN_CHOICE)),
								 algebra_list(cons, PATTERN_SEQUENCE, parts)));
}

/*
 * Dropping a comparison may drop stores with it, and so on.  A long chain of
 * that would take quadratic time, so it is cut short.
 */
const Pattern *
algebra_registers(HashCons *cons, const Pattern *pattern)
{
	bool settled = false;

	for (int round = 0; !settled && cons_has_registers(pattern); round++)
	{
		Budget *scratch = budget_child(cons->budget);
		Registers registers;
		bool all_stored;

		interner_init(&registers.stored, scratch);
		interner_init(&registers.read, scratch);
		find_registers(cons, &registers, pattern);
		all_stored = has_all_names(&registers.stored, &registers.read);
		settled =
			round == MAX_REGISTER_ROUNDS ||
			(all_stored && has_all_names(&registers.read, &registers.stored));
		if (!settled)
			pattern = rebuild(cons, pattern, &registers);
		else if (!all_stored)
			pattern = store_in_vain(cons, pattern, &registers);
		budget_delete(scratch);
	}
	return pattern;
}

const Pattern *
algebra_list(HashCons *cons, PatternKind kind, List *parts)
{
	if (parts == NIL)
		return kind == PATTERN_CHOICE ? algebra_nothing(cons)
									  : algebra_empty(cons);
	if (list_length(parts) == 1)
		return linitial(parts);
	return cons_pattern(cons, (Pattern){.kind = kind, .parts = parts});
}
