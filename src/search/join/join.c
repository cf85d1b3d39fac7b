/*
 * join.c
 *	  Conjunctive queries, by semijoin reduction and by backtracking over one
 *	  variable at a time, as in a generic join.
 *
 * Take Ans(x, y) <- (x, a+, y), (y, b, z).  One search finds the nodes that
 * have a "b" edge, which y must be; z is then of no more interest.  A second
 * finds the nodes that reach those, which x must be.  Then, for each node of
 * the smaller set, one search lists its partners in the other.
 *
 * No atom is ever evaluated into pairs.  Each variable has a domain, the nodes
 * it may still be, and atoms cut domains down through semijoin.c, the cheapest
 * first.  An atom is retired once a semijoin has said all it has to say:
 *
 *	- one end is a single node, so the other's domain is what that node reaches;
 *	- one end is needed by nothing else, so it only has to exist; or
 *	- both ends are one variable.
 *
 * That alone answers an acyclic pattern with one head variable, in linear time
 * (Yannakakis, 1981).  If atoms remain, the head variable with the fewest nodes
 * is set to each in turn, which retires more.  Once none remain, the answers
 * are the product of the head's domains.  Only head variables are enumerated,
 * so no answer comes twice and none is stored.  A cycle of other variables is
 * searched the same way, for one witness.
 */
#include "postgres.h"

#include "common/int.h"
#include "miscadmin.h"

#include "search/join/join.h"
#include "search/machine/frontier.h"
#include "search/pairs/cycles.h"
#include "search/path/semijoin.h"
#include "search/plan/estimate.h"

#define NONE (-1)

/* Going over so many atoms is about as much work as one configuration. */
#define ATOMS_PER_STEP 16

/* An atom taken in one direction: it cuts down the end that it points to. */
#define ARC(atom, direction) (2 * (atom) + (direction))

/* What is known once some variables are fixed. */
typedef struct Level
{
	Budget *memory;	  /* has the domains that this level made */
	Domain **domains; /* by variable */
	bool *retired;	  /* by atom */
	bool *applied;	  /* by arc: applying it again would change nothing */
	bool *explored;	  /* by variable, for settle() */
	int variable;	  /* the one that the next level fixes, or NONE */
	uint32 next;	  /* the index in its domain to take next */
} Level;

struct Join
{
	Evaluation *evaluation;
	Goal goal;
	int nvariables;
	int natoms;
	const ProgramAtom *atoms;
	Searcher *searchers;
	double *fanout; /* by arc: the estimated work from one node */
	uint32 *ports;	/* by arc: those that its automaton leaves by */
	bool *in_head;

	VECTOR(Level *) levels;
	int depth; /* the level being enumerated, or NONE at the end */
	bool started;

	/* By variable. */
	int *degree; /* ends of atoms not yet retired */
	int *distance;
	int *order;
	NodeId *fixed;
};

static inline int
arc_from(const Join *join, int arc)
{
	return join->atoms[arc / 2].variables[arc % 2];
}

static inline int
arc_to(const Join *join, int arc)
{
	return arc_from(join, arc ^ 1);
}

static inline double
size_of(const Join *join, const Level *level, int variable)
{
	const Domain *domain = level->domains[variable];

	return domain ? domain->nodes.count
				  : join->evaluation->subgraph->shape->nodes;
}

static inline bool
is_single(const Level *level, int variable)
{
	return level->domains[variable] &&
		   level->domains[variable]->nodes.count == 1;
}

Join *
join_create(Evaluation *evaluation, Goal goal)
{
	const Program *program = evaluation->subgraph->program;
	Budget *budget = evaluation->budget;
	Join *join = budget_array(budget, Join, 1);
	int nvariables = list_length(program->query->variables);
	ListCell *cell;

	*join =
		(Join){evaluation, goal, nvariables, program->natoms, program->atoms};
	join->searchers = budget_array(budget, Searcher, join->natoms);
	join->fanout = budget_array(budget, double, 2 * join->natoms);
	join->ports = budget_array(budget, uint32, 2 * join->natoms);
	join->in_head = budget_array(budget, bool, nvariables);
	join->degree = budget_array(budget, int, nvariables);
	join->distance = budget_array(budget, int, nvariables);
	join->order = budget_array(budget, int, nvariables);
	join->fixed = budget_array(budget, NodeId, nvariables);
	foreach(cell, program->query->head)
		join->in_head[lfirst_int(cell)] = goal != GOAL_EXISTS;
	for (int a = 0; a < join->natoms; a++)
	{
		searcher_init(&join->searchers[a], evaluation, &join->atoms[a]);
		for (int d = FORWARD; d <= BACKWARD; d++)
		{
			const Automaton *automaton = join->searchers[a].automata[d];

			if (automaton)
				join->ports[ARC(a, d)] =
					automaton_ports(evaluation->subgraph, automaton);

			/* With no way to go there, every node must be tried as a source. */
			join->fanout[ARC(a, d)] =
				automaton
					? estimate_reach(automaton, evaluation->subgraph->shape)
						  .work
					: join->fanout[ARC(a, FORWARD)] *
						  evaluation->subgraph->shape->nodes;
		}
	}
	evaluation->used |= STRATEGY_JOIN;
	return join;
}

/* An empty level at that depth; the arrays are for the caller to fill. */
static Level *
open_level(Join *join, int depth)
{
	Budget *budget = join->evaluation->budget;
	Level *level;

	if (depth == (int) join->levels.count)
	{
		level = budget_array(budget, Level, 1);
		level->memory = budget_child(budget);
		level->domains = budget_array(budget, Domain *, join->nvariables);
		level->retired = budget_array(budget, bool, join->natoms);
		level->applied = budget_array(budget, bool, 2 * join->natoms);
		level->explored = budget_array(budget, bool, join->nvariables);
		vector_push(budget, join->levels, level);
	}
	level = join->levels.items[depth];
	budget_reset(level->memory);
	level->variable = NONE;
	level->next = 0;
	return level;
}

static Level *
copy_level(Join *join, int depth)
{
	Level *copy = open_level(join, depth + 1);
	const Level *level = join->levels.items[depth];

	memcpy(copy->domains, level->domains, join->nvariables * sizeof(Domain *));
	memcpy(copy->retired, level->retired, join->natoms * sizeof(bool));
	memcpy(copy->applied, level->applied, 2 * join->natoms * sizeof(bool));
	return copy;
}

/* "except" is an arc that stays applied, or NONE. */
static void
set_domain(Join *join, Level *level, int variable, Domain *domain, int except)
{
	if (level->domains[variable] == domain)
		return;
	level->domains[variable] = domain;
	for (int arc = 0; arc < 2 * join->natoms; arc++)
	{
		if (arc_from(join, arc) == variable && arc != except)
			level->applied[arc] = false;
	}
}

/* Makes the next level, with this one's variable set to its next node. */
static void
fix_next(Join *join, int depth)
{
	Level *level = join->levels.items[depth];
	Level *child = copy_level(join, depth);
	Domain *one = domain_create(&join->evaluation->space, child->memory);

	domain_append(one,
				  level->domains[level->variable]->nodes.items[level->next++]);
	set_domain(join, child, level->variable, one, NONE);
}

/* Returns false if no node is left. */
static bool
apply(Join *join, Level *level, int arc)
{
	Searcher *searcher = &join->searchers[arc / 2];
	int from = arc_from(join, arc);
	int to = arc_to(join, arc);
	Domain *kept;

	if (level->applied[arc])
		return true;
	kept = from == to || searcher->is_cycle
			   ? cycles_among(searcher, level->domains[from],
							  level->domains[to], level->memory)
			   : semijoin(searcher, arc % 2, level->domains[from],
						  level->domains[to], level->memory);

	/* The nodes dropped supported nothing at the other end. */
	set_domain(join, level, to, kept, arc ^ 1);
	level->applied[arc] = true;
	return kept->nodes.count > 0;
}

static void
count_degrees(Join *join, const Level *level)
{
	memset(join->degree, 0, join->nvariables * sizeof(int));
	for (int arc = 0; arc < 2 * join->natoms; arc++)
		join->degree[arc_from(join, arc)] += !level->retired[arc / 2];
}

static inline bool
is_loose_end(const Join *join, int variable)
{
	return join->degree[variable] == 1 && !join->in_head[variable];
}

static bool
retires(const Join *join, const Level *level, int arc)
{
	int from = arc_from(join, arc);

	return from == arc_to(join, arc) || is_loose_end(join, from) ||
		   is_single(level, from);
}

/* Statistics take every node for an average one, but a single may be a hub. */
static double
search_cost(const Join *join, const Level *level, int arc)
{
	int from = arc_from(join, arc);

	if (!is_single(level, from))
		return size_of(join, level, from) * join->fanout[arc];
	return join->fanout[arc] +
		   (double) frontier_degree(join->evaluation->subgraph,
									level->domains[from]->nodes.items[0],
									join->ports[arc]);
}

/* Negative for an arc that is not worth applying now. */
static double
arc_cost(const Join *join, const Level *level, int arc)
{
	const GraphShape *shape = join->evaluation->subgraph->shape;
	int from = arc_from(join, arc);
	int to = arc_to(join, arc);
	double sweep;

	if (level->retired[arc / 2] ||
		!(retires(join, level, arc) || level->domains[to] == NULL))
		return -1;
	if (level->applied[arc])
		return 0;

	/* Finding that a loose end exists is easier than listing it. */
	if (is_loose_end(join, to) && !is_loose_end(join, from))
		return -1;
	sweep = search_cost(join, level, arc);
	if (from == to)
		return sweep;
	if (level->domains[to])
		return Min(sweep, search_cost(join, level, arc ^ 1));
	return sweep + (level->domains[from] ? 0 : shape->edges);
}

/*
 * Retires what it can, and gives every variable that is still needed a domain.
 * Returns false if there is no answer.
 */
static bool
simplify(Join *join, Level *level)
{
	for (;;)
	{
		int best = NONE;
		double least = 0;
		bool retiring;

		CHECK_FOR_INTERRUPTS();
		join->evaluation->join_steps += 1 + join->natoms / ATOMS_PER_STEP;
		if (!evaluation_may_go_on(join->evaluation, 0))
			return false;
		count_degrees(join, level);
		for (int arc = 0; arc < 2 * join->natoms; arc++)
		{
			double cost = arc_cost(join, level, arc);

			if (cost >= 0 && (best == NONE || cost < least))
			{
				best = arc;
				least = cost;
			}
		}
		if (best == NONE)
			return true;
		retiring = retires(join, level, best);
		if (!apply(join, level, best))
			return false;
		level->retired[best / 2] = retiring;
	}
}

/* Lists the variables joined to "root" by unretired atoms, nearest first. */
static int
explore_from(Join *join, const Level *level, int root)
{
	int count = 0;

	for (int v = 0; v < join->nvariables; v++)
		join->distance[v] = v == root ? 0 : NONE;
	join->order[count++] = root;
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int arc = 0; arc < 2 * join->natoms; arc++)
		{
			int to = arc_to(join, arc);

			if (level->retired[arc / 2] ||
				arc_from(join, arc) != join->order[i] ||
				join->distance[to] != NONE)
				continue;
			join->distance[to] = join->distance[join->order[i]] + 1;
			join->order[count++] = to;
		}
	}
	return count;
}

/*
 * Applies the arcs that point towards a variable, farthest first.  If the atoms
 * form a tree, every node left in its domain then leads to an answer.
 */
static bool
reduce_towards(Join *join, Level *level, int root)
{
	for (int i = explore_from(join, level, root) - 1; i > 0; i--)
	{
		for (int arc = 0; arc < 2 * join->natoms; arc++)
		{
			if (!level->retired[arc / 2] &&
				arc_from(join, arc) == join->order[i] &&
				join->distance[arc_to(join, arc)] <
					join->distance[join->order[i]] &&
				!apply(join, level, arc))
				return false;
		}
	}
	return true;
}

/* Among variables in or out of the head that atoms still need, the smallest. */
static int
smallest_needed(Join *join, const Level *level, bool in_head)
{
	int best = NONE;

	count_degrees(join, level);
	for (int v = 0; v < join->nvariables; v++)
	{
		if (join->degree[v] > 0 && join->in_head[v] == in_head &&
			(best == NONE ||
			 size_of(join, level, v) < size_of(join, level, best)))
			best = v;
	}
	return best;
}

static bool settle(Join *join, int depth);

/* Whether the atoms just explored, with no head variable, can all hold. */
static bool
find_witness(Join *join, int depth)
{
	Level *level = join->levels.items[depth];
	Level *part = copy_level(join, depth);

	check_stack_depth();
	for (int a = 0; a < join->natoms; a++)
	{
		if (join->distance[arc_from(join, ARC(a, FORWARD))] == NONE)
			part->retired[a] = true;
		else
			level->retired[a] = true;
	}
	part->variable = smallest_needed(join, part, false);
	if (!reduce_towards(join, part, part->variable))
		return false;
	while (part->next < part->domains[part->variable]->nodes.count)
	{
		fix_next(join, depth + 1);
		if (settle(join, depth + 2))
			return true;
	}
	return false;
}

/* Simplifies a level until every remaining atom leads to a head variable. */
static bool
settle(Join *join, int depth)
{
	Level *level = join->levels.items[depth];

	if (!simplify(join, level))
		return false;
	memset(level->explored, 0, join->nvariables * sizeof(bool));
	for (int a = 0; a < join->natoms; a++)
	{
		int root = arc_from(join, ARC(a, FORWARD));
		bool has_head = false;
		int count;

		if (level->retired[a] || level->explored[root])
			continue;
		count = explore_from(join, level, root);
		for (int i = 0; i < count; i++)
		{
			has_head |= join->in_head[join->order[i]];
			level->explored[join->order[i]] = true;
		}
		if (!has_head && !find_witness(join, depth))
			return false;
	}
	return true;
}

void
join_start(Join *join, Domain *const *domains)
{
	Level *level = open_level(join, 0);

	memcpy(level->domains, domains, join->nvariables * sizeof(Domain *));
	memset(level->retired, 0, join->natoms * sizeof(bool));
	memset(level->applied, 0, 2 * join->natoms * sizeof(bool));
	join->depth = 0;
	join->started = false;
}

/*
 * With every atom retired, makes a run of the largest head domain.  If another
 * has several nodes too, picks that to be fixed instead and returns false.
 */
static bool
make_run(Join *join, Level *level, Run *run)
{
	*run = (Run){join->fixed, NONE, NULL, 1};
	for (int v = 0; v < join->nvariables; v++)
	{
		const NodeVector *nodes;

		if (!join->in_head[v])
			continue;
		nodes = &level->domains[v]->nodes;
		join->fixed[v] = nodes->items[0];
		if (join->goal == GOAL_COUNT)
		{
			if (pg_mul_s64_overflow(run->count, nodes->count, &run->count))
				report_too_many_answers();
		}
		else if (nodes->count > run->count)
		{
			level->variable = run->variable;
			*run = (Run){join->fixed, v, nodes->items, nodes->count};
		}
		else if (nodes->count > 1)
			level->variable = v;
	}
	return level->variable == NONE;
}

/* Works on a new level; returns true with a run, or leaves it to enumerate. */
static bool
enter_level(Join *join, int depth, Run *run)
{
	Level *level = join->levels.items[depth];
	int variable;

	if (!settle(join, depth))
		return false;
	if ((variable = smallest_needed(join, level, true)) == NONE)
		return make_run(join, level, run);
	if (reduce_towards(join, level, variable))
		level->variable = variable;
	return false;
}

bool
join_next(Join *join, Run *run)
{
	if (!join->started)
	{
		join->started = true;
		if (enter_level(join, 0, run))
			return true;
	}
	while (join->depth != NONE)
	{
		Level *level = join->levels.items[join->depth];

		if (level->variable == NONE ||
			level->next == level->domains[level->variable]->nodes.count)
		{
			join->depth--;
			continue;
		}
		fix_next(join, join->depth++);
		if (enter_level(join, join->depth, run))
			return true;
	}
	return false;
}
