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
#include "construct/subsets.h"
#include "query/parser.h"
#include "simplify/simplify.h"

#define MIN_OPTIONAL_STEPS 4000000
#define OPTIONAL_FACTOR 4
#define SHARE_OF_NET 6 /* of the steps left, for one further automaton */
#define SIMPLIFYING_STEPS 10000000

/* Small automata are tried in more orders. */
#define FEW_STATES 24
#define ORDERS 7

/* Tidying can shorten a pattern, so parts may exceed the best whole so far. */
#define SLACK 3

typedef struct Contest
{
	Workshop *workshop;
	int64 allowance; /* steps for one optional attempt */
	List *nets;		 /* the candidates */
	const Pattern *best;
	bool cut_short; /* some attempt ran out of steps */
} Contest;

static Contest
contest_begin(Workshop *workshop)
{
	return (Contest){workshop, MIN_OPTIONAL_STEPS +
								   OPTIONAL_FACTOR * workshop->effort->spent};
}

static int64
begin_attempt(Contest *contest)
{
	return workshop_begin_attempt(
		contest->workshop, contest->best ? contest->allowance : PG_INT64_MAX);
}

static void
end_attempt(Contest *contest, int64 limit)
{
	contest->cut_short |= !workshop_end_attempt(contest->workshop, limit);
}

static void
enter_automaton(Contest *contest, const Automaton *automaton)
{
	int orders;

	if (automaton == NULL)
		return;
	orders = automaton->nstates <= FEW_STATES ? ORDERS : ORDER_FORWARDS + 1;
	for (int order = ORDER_CHEAPEST; order < orders; order++)
	{
		const Pattern *pattern = eliminate_states(
			contest->workshop, automaton, order,
			contest->best ? SLACK * tidy_size(contest->best) + 32
						  : MAX_QUERY_BYTES);

		if (pattern == NULL || !tidy_fits(pattern))
			continue;
		pattern = tidy_registers(contest->workshop->tidy, pattern);
		if (contest->best == NULL ||
			tidy_size(pattern) < tidy_size(contest->best))
			contest->best = pattern;
	}
}

/* Merges states with the same future, and then those with the same past. */
static Net *
reduce(const Net *net)
{
	return net_reverse(net_minimize(net_reverse(net_minimize(net))));
}

static Net *
minimal(const Net *net)
{
	return net_minimize(net_determinize(net));
}

/* An optional construction on a net, or on its reverse and reversed back. */
static Net *
derive(Contest *contest, Net *(*construction)(const Net *), const Net *net,
	   bool reversed)
{
	const Effort *effort = contest->workshop->effort;
	int64 limit = workshop_begin_attempt(
		contest->workshop, Min(contest->allowance,
							   (effort->limit - effort->spent) / SHARE_OF_NET));
	Net *result = reversed ? net_reverse(construction(net_reverse(net)))
						   : construction(net);

	end_attempt(contest, limit);
	if (result)
		contest->nets = lappend(contest->nets, result);
	return result;
}

static int
compare_nets(const ListCell *a, const ListCell *b)
{
	const Net *x = lfirst(a);
	const Net *y = lfirst(b);

	if (x->states.count != y->states.count)
		return (int) x->states.count - (int) y->states.count;
	return (int) x->arcs.count - (int) y->arcs.count;
}

static void
enter_net(Contest *contest, Net *net, bool is_minimal)
{
	const Net *forward = net;
	const Net *backward;
	ListCell *cell;

	contest->nets = list_make1(net);
	if (!is_minimal)
	{
		derive(contest, reduce, net, false);
		forward = derive(contest, minimal, net, false);
	}
	backward = derive(contest, minimal, forward ? forward : net, true);
	derive(contest, net_of_residuals, backward, false);
	derive(contest, net_of_residuals, forward, true);
	list_sort(contest->nets, compare_nets);
	foreach(cell, contest->nets)
	{
		int64 limit = begin_attempt(contest);

		enter_automaton(contest, net_to_automaton(lfirst(cell), true));
		if (contest->workshop->vocabulary.formulas.count > 0)
			enter_automaton(contest, net_to_automaton(lfirst(cell), false));
		end_attempt(contest, limit);
	}
}

static const PathQuery *
contest_end(Contest *contest)
{
	Workshop *workshop = contest->workshop;
	const PathQuery *query;
	int64 limit;

	if (contest->best == NULL && contest->cut_short)
		workshop_give_up(workshop);
	if (contest->best == NULL)
		refuse_large_result();
	limit = workshop_begin_attempt(workshop, SIMPLIFYING_STEPS);
	query = simplify_walks(
		query_from_pattern(contest->best, tidy_has_registers(contest->best)),
		workshop->budget, workshop->effort);
	workshop_end_attempt(workshop, limit);
	return query;
}

static const PathQuery *
query_of_net(Workshop *workshop, Net *net, bool is_minimal)
{
	Contest contest = contest_begin(workshop);

	if (net == NULL)
		workshop_give_up(workshop);
	enter_net(&contest, net, is_minimal);
	return contest_end(&contest);
}

const Automaton *
construct_automaton(Workshop *workshop, const Pattern *pattern,
					bool deterministic)
{
	const Automaton *automaton =
		automaton_build(&workshop->vocabulary, pattern);

	workshop_seal(workshop);

	/* Its tests are to be possible and exclusive as analysis judges them. */
	workshop->effort->spellings_may_coincide = false;
	if (deterministic)
		automaton = net_to_deterministic(
			minimal(net_of_automaton(workshop, automaton)));
	if (automaton == NULL)
		workshop_give_up(workshop);
	return automaton;
}

const PathQuery *
construct_query(Workshop *workshop, const Automaton *right,
				const Automaton *left)
{
	Contest contest = contest_begin(workshop);
	int64 limit;
	Net *net;

	if (left)
		return query_of_net(workshop,
							net_minimize(net_of_two_way(workshop, right, left)),
							true);

	/* As it stands first, which needs no guards and no closure. */
	limit = begin_attempt(&contest);
	enter_automaton(&contest, right);
	end_attempt(&contest, limit);

	contest.allowance += OPTIONAL_FACTOR * workshop->effort->spent;
	limit = begin_attempt(&contest);
	net = net_of_automaton(workshop, right);
	end_attempt(&contest, limit);
	if (net)
		enter_net(&contest, net, false);
	return contest_end(&contest);
}

/* A NULL pattern is every walk. */
static void
nets_of_patterns(Workshop *workshop, const Pattern *a, const Pattern *b,
				 Net **nets)
{
	const Automaton *first =
		a ? automaton_build(&workshop->vocabulary, a) : NULL;
	const Automaton *second = automaton_build(&workshop->vocabulary, b);

	workshop_seal(workshop);
	nets[0] = first ? net_minimize(net_of_automaton(workshop, first))
					: net_of_all_walks(workshop);
	nets[1] = net_minimize(net_of_automaton(workshop, second));
}

const PathQuery *
construct_complement(Workshop *workshop, const Pattern *pattern)
{
	return construct_difference(workshop, NULL, pattern);
}

const PathQuery *
construct_intersection(Workshop *workshop, const Pattern *a, const Pattern *b)
{
	Net *nets[2];

	nets_of_patterns(workshop, a, b, nets);
	return query_of_net(workshop, net_product(nets[0], nets[1]), false);
}

const PathQuery *
construct_difference(Workshop *workshop, const Pattern *a, const Pattern *b)
{
	Net *nets[2];

	nets_of_patterns(workshop, a, b, nets);
	return query_of_net(workshop, net_minimize(net_subtract(nets[0], nets[1])),
						true);
}
