/*
 * rewrite.c
 *	  Semantic query optimization: searching for an equivalent query first.
 *
 * "(a | a [cur.k = first.k])+" remembers a value for each source, and has the
 * answers of "a+".  Proving that takes longer than a small search does, so the
 * simplifier gets steps in proportion to what the search is expected to cost.
 * Statistics say that, but they expect any loop to spread over the whole graph.
 * So with an end bound or tested, the last call of that shape is believed.
 * Joining atoms in series needs no proof, and is always tried.
 *
 * Proofs go by the tables' types and constraints, so that a test which a CHECK
 * implies is dropped.  Those without types are cheaper, and come first where
 * they are sound.  They take all values to lie in one exact order, which is not
 * so where a float meets a number, or citext meets text.
 *
 * Invariant: the result is proved to have the same answers for the head and the
 * bound variables and, where walks are returned, the same walks.  It raises no
 * error that the given query rules out.  Unlike a plan it depends on the
 * literals, so it is cached by the whole text.  The key also names the schema,
 * which is another one as soon as a constraint goes.
 */
#include "postgres.h"

#include "base/attempt.h"
#include "base/cache.h"
#include "optimize/concatenate.h"
#include "optimize/rewrite.h"
#include "query/expression.h"
#include "query/literal.h"
#include "query/parser.h"
#include "query/printer.h"
#include "search/plan/estimate.h"
#include "search/plan/plan.h"
#include "simplify/bounded.h"
#include "simplify/guards.h"
#include "tables/facts/schema.h"
#include "tables/facts/typed.h"

/* A row or a configuration takes about ten times as long as a step. */
#define MIN_STEPS 20000
#define MAX_STEPS 20000000
#define FORCED_STEPS 1000000

/* A longer query is searched as it is written. */
#define MAX_REWRITTEN_BYTES 16384

/* A cached result stands until this many times the steps can be afforded. */
#define RETRY_FACTOR 4

/* One atom without tests and with so few states is as cheap as it gets. */
#define FEW_STATES 4

typedef struct Rewriting
{
	int64 steps;
	const char *text; /* NULL if nothing was gained */
} Rewriting;

static Cache rewritings = {DLIST_STATIC_INIT(rewritings.entries), 64,
						   INT64CONST(8) * 1024 * 1024};

static bool
tests_an_end(const Program *program)
{
	for (int a = 0; a < program->natoms; a++)
	{
		const AtomPlan *plan = program->atoms[a].plan;

		if (plan && (plan->ends[FORWARD].check || plan->ends[BACKWARD].check))
			return true;
	}
	return false;
}

static double
expected_work(Subgraph *subgraph, const QueryUse *use)
{
	const Program *program = subgraph->program;
	bool is_restricted = use->is_restricted || tests_an_end(program);
	const GraphShape *shape;
	double work;

	if (is_restricted && *program->last_work > 0)
		return (double) *program->last_work;
	shape = subgraph_shape(subgraph);
	work = estimate_program(program, shape).work;
	return is_restricted ? work / shape->nodes : work + shape->edges;
}

static int
variable_named(const PathQuery *query, const char *name)
{
	ListCell *cell;

	foreach(cell, query->variables)
	{
		if (strcmp(lfirst(cell), name) == 0)
			return foreach_current_index(cell);
	}
	return -1;
}

/*
 * A variable that a test narrows may be the best place to start, and stays.
 * "query" is the program's or a simplified one, with numbers of its own.
 */
static Bitmapset *
tested_variables(const Program *program, const PathQuery *query)
{
	Bitmapset *variables = NULL;

	for (const ProgramAtom *atom = program->atoms;
		 atom < program->atoms + program->natoms; atom++)
	{
		for (int d = FORWARD; d <= BACKWARD && atom->plan; d++)
		{
			int variable = variable_named(
				query, list_nth(program->query->variables, atom->variables[d]));

			if (variable >= 0 &&
				(atom->plan->ends[d].check || atom->plan->ncycles > 0))
				variables = bms_add_member(variables, variable);
		}
	}
	return variables;
}

static inline bool
is_exact_number(Oid type)
{
	return type_is_integer(type) || type == NUMERICOID;
}

/* Whether comparing two columns or literals could round or recast a side. */
static bool
converts(const Schema *schema, const Operand *left, const Operand *right)
{
	const Operand *sides[] = {left, right};
	ValueType types[2] = {0};

	for (int side = 0; side < 2; side++)
	{
		if (sides[side]->kind == OPERAND_LITERAL)
			types[side].oid = literal_type(&sides[side]->literal);
		else if (!typed_operand(schema, sides[side], &types[side]))
			return true;
	}
	if (!OidIsValid(types[0].oid) || !OidIsValid(types[1].oid) ||
		(is_exact_number(types[0].oid) && is_exact_number(types[1].oid)))
		return false;
	return types[0].oid != types[1].oid ||
		   types[0].collation != types[1].collation;
}

static bool
test_converts(const Test *test, bool repeated, void *schema)
{
	ListCell *cell;

	foreach(cell, test->args)
	{
		if (converts(schema, test->left, lfirst(cell)))
			return true;
	}
	return test->right && converts(schema, test->left, test->right);
}

static bool
needs_types(const PathQuery *query, const Schema *schema)
{
	bool needs = query_computes(query);
	ListCell *cell;

	foreach(cell, query->atoms)
		needs = needs || pattern_visit_tests(((Atom *) lfirst(cell))->pattern,
											 test_converts, (Schema *) schema);
	return needs;
}

static const PathQuery *
simplify_safely(const PathQuery *given, bool walks, const Schema *schema,
				int64 steps)
{
	const PathQuery *result = given;

	if (!needs_types(given, schema))
	{
		result = bounded_simplify(result, walks, NULL, steps);
		steps /= 2;
	}
	result = bounded_simplify(result, walks, schema, steps);
	return result == given || guards_are_kept(given, result, true) ? result
																   : given;
}

/* The bound variables are in the head meanwhile.  NULL if nothing is gained. */
static const PathQuery *
improve(const Program *program, const QueryUse *use, const Schema *schema,
		int64 steps)
{
	const PathQuery *given = program->query;
	PathQuery *query =
		memcpy(palloc(sizeof(PathQuery)), given, sizeof(PathQuery));
	const PathQuery *result = query;
	bool walks = use->goal == GOAL_WALKS;
	ListCell *cell;

	query->head = list_copy(given->head);
	foreach(cell, use->bound)
	{
		int variable = variable_named(given, lfirst(cell));

		if (variable < 0)
			return NULL;
		query->head = list_append_unique_int(query->head, variable);
	}
	if (steps > 0)
		result = simplify_safely(result, walks, schema, steps);
	if (result->conjunctive)
		result = concatenate_atoms(result, tested_variables(program, result));
	if (result == query)
		return NULL;

	*query = *result;
	query->conjunctive = given->conjunctive;
	query->head =
		list_truncate(list_copy(result->head), list_length(given->head));
	return query;
}

static void
check_text(void *text)
{
	program_check_tractable(parse_query(text));
}

/*
 * "e e" as "e{2}", or an atom in reverse, may repeat a test that must not be,
 * and two atoms in series nest one level deeper.
 */
static bool
is_refusal(const ErrorData *error)
{
	return error->sqlerrcode == ERRCODE_FEATURE_NOT_SUPPORTED ||
		   ERRCODE_TO_CATEGORY(error->sqlerrcode) ==
			   ERRCODE_PROGRAM_LIMIT_EXCEEDED;
}

static Rewriting *
make_rewriting(const Program *program, const QueryUse *use,
			   const Schema *schema, int64 steps, MemoryContext keeper)
{
	MemoryContext scratch = AllocSetContextCreate(
		CurrentMemoryContext, "rrdpq rewriting", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	const PathQuery *query = improve(program, use, schema, steps);
	char *text = query ? print_query(query) : NULL;
	Rewriting *rewriting = MemoryContextAllocZero(keeper, sizeof(Rewriting));

	rewriting->steps = steps;
	if (text && attempt(check_text, text, true, is_refusal) == NULL)
		rewriting->text = MemoryContextStrdup(keeper, text);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	return rewriting;
}

const char *
rewrite_query(Subgraph *subgraph, const char *text, const QueryUse *use)
{
	const Program *program = subgraph->program;
	MemoryContext holder = subgraph->budget->context;
	const Schema *schema;
	StringInfoData key;
	CacheEntry *entry;
	ListCell *cell;
	double steps;

	if ((use->forced & STRATEGY_NO_REWRITING) ||
		strlen(text) > MAX_REWRITTEN_BYTES ||
		(program->natoms == 1 && program->vocabulary.formulas.count == 0 &&
		 program->atoms[0].automata[FORWARD]->nstates <= FEW_STATES))
		return NULL;
	steps = (use->forced & STRATEGY_REWRITE)
				? FORCED_STEPS
				: Min(expected_work(subgraph, use), MAX_STEPS);
	if (steps < MIN_STEPS && program->natoms == 1)
		return NULL;
	steps = steps < MIN_STEPS ? 0 : steps;

	schema = steps > 0 ? schema_for_call(use->edges, use->nodes, use->columns)
					   : NULL;
	initStringInfo(&key);
	appendStringInfo(&key, UINT64_FORMAT, schema ? schema->serial : 0);
	appendStringInfoChar(&key, use->goal == GOAL_WALKS ? 'w' : 'p');
	appendBinaryStringInfo(&key, text, (int) strlen(text) + 1);
	foreach(cell, use->bound)
		appendBinaryStringInfo(&key, lfirst(cell),
							   (int) strlen(lfirst(cell)) + 1);
	entry = cache_find(&rewritings, key.data, key.len, holder);
	if (entry &&
		steps > RETRY_FACTOR * (double) ((Rewriting *) entry->value)->steps)
		entry->stale = true;
	if (entry == NULL || entry->stale)
	{
		entry = cache_create(&rewritings, key.data, key.len, holder);
		entry->value =
			make_rewriting(program, use, schema, (int64) steps, entry->context);
		entry->ready = true;
	}
	pfree(key.data);
	return ((Rewriting *) entry->value)->text;
}
