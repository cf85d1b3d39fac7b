/*
 * construct.c
 *	  The constructions, and the search for a short way to write their results.
 *
 * No one automaton of a language always gives the shortest pattern: the minimal
 * deterministic one of (a|b)* a (a|b){n} has 2^(n+1) states, and that of its
 * reverse n+2.  So states are eliminated from several, the smallest first, and
 * the shortest pattern wins.  All but the first result are optional, and get
 * steps in proportion to the work that had to be done.
 */
#include "postgres.h"

#include "construct/construct.h"
#include "construct/eliminate.h"
#include "construct/sfa/subsets.h"
#include "query/parser.h"
#include "simplify/simplify.h"

#define MIN_OPTIONAL_STEPS 4000000
#define OPTIONAL_FACTOR 4
#define SHARE_OF_SFA 6 /* of the steps left, for one further automaton */
#define SIMPLIFYING_STEPS 10000000

/* Small automata are tried in more orders. */
#define FEW_STATES 24
#define ORDERS 7

/* Algebra can shorten a pattern, so parts may exceed the best whole so far. */
#define SLACK 3

typedef struct Candidates
{
	Construction *construction;
	int64 allowance; /* steps for one optional attempt */
	List *sfas;		 /* the candidates */
	const Pattern *best;
	bool cut_short; /* some attempt ran out of steps */
} Candidates;

static Candidates
candidates_begin(Construction *construction)
{
	return (Candidates){construction,
						MIN_OPTIONAL_STEPS +
							OPTIONAL_FACTOR * construction->effort->spent};
}

static int64
begin_attempt(Candidates *candidates)
{
	return effort_begin_attempt(candidates->construction->effort,
								candidates->best ? candidates->allowance
												 : PG_INT64_MAX);
}

static void
end_attempt(Candidates *candidates, int64 limit)
{
	candidates->cut_short |=
		!effort_end_attempt(candidates->construction->effort, limit);
}

static void
try_automaton(Candidates *candidates, const Automaton *automaton)
{
	int orders;

	if (automaton == NULL)
		return;
	orders = automaton->nstates <= FEW_STATES ? ORDERS : ORDER_FORWARDS + 1;
	for (int order = ORDER_CHEAPEST; order < orders; order++)
	{
		const Pattern *pattern = eliminate_states(
			candidates->construction, automaton, order,
			candidates->best ? SLACK * cons_size(candidates->best) + 32
							 : MAX_QUERY_BYTES);

		if (pattern == NULL || !cons_fits(pattern))
			continue;
		pattern = algebra_registers(candidates->construction->cons, pattern);
		if (candidates->best == NULL ||
			cons_size(pattern) < cons_size(candidates->best))
			candidates->best = pattern;
	}
}

/* Merges states with the same future, and then those with the same past. */
static Sfa *
reduce(const Sfa *sfa)
{
	return sfa_reverse(sfa_minimize(sfa_reverse(sfa_minimize(sfa))));
}

static Sfa *
minimal(const Sfa *sfa)
{
	return sfa_minimize(sfa_determinize(sfa));
}

/* Adds a candidate, if the steps suffice.  "reversed" works on the reverse. */
static Sfa *
derive(Candidates *candidates, Sfa *(*operation)(const Sfa *), const Sfa *sfa,
	   bool reversed)
{
	const Effort *effort = candidates->construction->effort;
	int64 limit = effort_begin_attempt(
		candidates->construction->effort,
		Min(candidates->allowance,
			(effort->limit - effort->spent) / SHARE_OF_SFA));
	Sfa *result =
		reversed ? sfa_reverse(operation(sfa_reverse(sfa))) : operation(sfa);

	end_attempt(candidates, limit);
	if (result)
		candidates->sfas = lappend(candidates->sfas, result);
	return result;
}

static int
compare_sfas(const ListCell *a, const ListCell *b)
{
	const Sfa *x = lfirst(a);
	const Sfa *y = lfirst(b);

	if (x->states.count != y->states.count)
		return (int) x->states.count - (int) y->states.count;
	return (int) x->arcs.count - (int) y->arcs.count;
}

static void
try_sfa(Candidates *candidates, Sfa *sfa, bool is_minimal)
{
	const Sfa *forward = sfa;
	const Sfa *backward;
	ListCell *cell;

	candidates->sfas = list_make1(sfa);
	if (!is_minimal)
	{
		derive(candidates, reduce, sfa, false);
		forward = derive(candidates, minimal, sfa, false);
	}
	backward = derive(candidates, minimal, forward ? forward : sfa, true);
	derive(candidates, sfa_of_residuals, backward, false);
	derive(candidates, sfa_of_residuals, forward, true);
	list_sort(candidates->sfas, compare_sfas);
	foreach(cell, candidates->sfas)
	{
		int64 limit = begin_attempt(candidates);

		try_automaton(candidates, sfa_to_automaton(lfirst(cell), true));
		if (candidates->construction->vocabulary.formulas.count > 0)
			try_automaton(candidates, sfa_to_automaton(lfirst(cell), false));
		end_attempt(candidates, limit);
	}
}

static const PathQuery *
candidates_best(Candidates *candidates)
{
	Construction *construction = candidates->construction;
	const PathQuery *query;
	int64 limit;

	if (candidates->best == NULL && candidates->cut_short)
		construction_give_up(construction);
	if (candidates->best == NULL)
		refuse_large_result();
	limit = effort_begin_attempt(construction->effort, SIMPLIFYING_STEPS);
	query =
		simplify_walks(query_from_pattern(candidates->best,
										  cons_has_registers(candidates->best)),
					   NULL, construction->budget, construction->effort);
	effort_end_attempt(construction->effort, limit);
	return query;
}

static const PathQuery *
query_of_sfa(Construction *construction, Sfa *sfa, bool is_minimal)
{
	Candidates candidates = candidates_begin(construction);

	if (sfa == NULL)
		construction_give_up(construction);
	try_sfa(&candidates, sfa, is_minimal);
	return candidates_best(&candidates);
}

const Automaton *
construct_automaton(Construction *construction, const Pattern *pattern,
					bool deterministic)
{
	const Automaton *automaton =
		automaton_build(&construction->vocabulary, pattern);

	construction_finish_alphabet(construction);

	/* Its tests are to be possible and exclusive as analysis judges them. */
	construction->effort->spellings_may_coincide = false;
	if (deterministic)
		automaton = sfa_to_deterministic(
			minimal(sfa_of_automaton(construction, automaton)));
	if (automaton == NULL)
		construction_give_up(construction);
	return automaton;
}

const PathQuery *
construct_query(Construction *construction, const Automaton *right,
				const Automaton *left)
{
	Candidates candidates = candidates_begin(construction);
	int64 limit;
	Sfa *sfa;

	if (left)
		return query_of_sfa(
			construction,
			sfa_minimize(sfa_of_two_way(construction, right, left)), true);

	/* As it stands first, which needs no guards and no closure. */
	limit = begin_attempt(&candidates);
	try_automaton(&candidates, right);
	end_attempt(&candidates, limit);

	candidates.allowance += OPTIONAL_FACTOR * construction->effort->spent;
	limit = begin_attempt(&candidates);
	sfa = sfa_of_automaton(construction, right);
	end_attempt(&candidates, limit);
	if (sfa)
		try_sfa(&candidates, sfa, false);
	return candidates_best(&candidates);
}

/* A NULL pattern is every walk. */
static void
sfas_of_patterns(Construction *construction, const Pattern *a, const Pattern *b,
				 Sfa **sfas)
{
	const Automaton *first =
		a ? automaton_build(&construction->vocabulary, a) : NULL;
	const Automaton *second = automaton_build(&construction->vocabulary, b);

	construction_finish_alphabet(construction);
	sfas[0] = first ? sfa_minimize(sfa_of_automaton(construction, first))
					: sfa_of_all_walks(construction);
	sfas[1] = sfa_minimize(sfa_of_automaton(construction, second));
}

const PathQuery *
construct_complement(Construction *construction, const Pattern *pattern)
{
	return construct_difference(construction, NULL, pattern);
}

const PathQuery *
construct_intersection(Construction *construction, const Pattern *a,
					   const Pattern *b)
{
	Sfa *sfas[2];

	sfas_of_patterns(construction, a, b, sfas);
	return query_of_sfa(construction, sfa_product(sfas[0], sfas[1]), false);
}

const PathQuery *
construct_difference(Construction *construction, const Pattern *a,
					 const Pattern *b)
{
	Sfa *sfas[2];

	sfas_of_patterns(construction, a, b, sfas);
	return query_of_sfa(construction,
						sfa_minimize(sfa_subtract(sfas[0], sfas[1])), true);
}
