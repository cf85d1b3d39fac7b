/*
 * seeds.c
 *	  Selection pushdown: a test on an end of a walk gives that end's nodes.
 *
 * In "a+ [cur.id in (3, 4)]" the target is one of two nodes, just as if the
 * caller had said so.  In "a+ [cur.flagged = true]" it is one of those that an
 * index, or else one scan of the nodes, finds flagged.  The search then starts
 * from whichever end has fewer.
 *
 * Ids cost nothing to find.  An index or a scan is used only if no end is
 * bound, or if a search from the bound one is likely to cost more than a scan.
 *
 * Invariant: a domain has every node that passes the end's condition.  The
 * automaton still makes its tests, so it may have more.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/path/search.h"
#include "search/path/seeds.h"
#include "search/plan/estimate.h"
#include "search/plan/plan.h"

/* Fewer bound nodes are searched from without asking for statistics. */
#define MIN_COSTLY_SEEDS 16

/* More are not read beforehand, since a search might never come to them. */
#define MAX_FILTERED_NODES 1024

/* In the order of their cost. */
typedef enum Access
{
	BY_ID,
	BY_INDEX,
	BY_SCAN,
	NACCESSES
} Access;

typedef struct TestedEnd
{
	const ProgramAtom *atom;
	Direction end;

	/* Kept from one start to the next. */
	Search *check;
	bool tried[NACCESSES];
	Domain *found[NACCESSES]; /* NULL where that way gave none */
} TestedEnd;

struct Seeds
{
	Evaluation *evaluation;
	VECTOR(TestedEnd) ends;
	int nvariables;
	Domain **domains;
	Budget *memory; /* for the domains of one start; NULL until needed */
};

Seeds *
seeds_create(Evaluation *evaluation)
{
	const Program *program = evaluation->subgraph->program;
	Seeds seeds = {evaluation,
				   .nvariables = list_length(program->query->variables)};

	for (int a = 0;
		 a < program->natoms && !(evaluation->forced & STRATEGY_NO_SEEDS); a++)
	{
		const ProgramAtom *atom = &program->atoms[a];

		for (int d = FORWARD; d <= BACKWARD && atom->plan; d++)
		{
			if (atom->plan->ends[d].check)
				vector_push(evaluation->budget, seeds.ends,
							(TestedEnd){atom, d});
		}
	}
	if (seeds.ends.count == 0)
		return NULL;
	seeds.domains =
		budget_array(evaluation->budget, Domain *, seeds.nvariables);
	return memcpy(budget_alloc(evaluation->budget, sizeof(Seeds)), &seeds,
				  sizeof(Seeds));
}

/*
 * For equalities of one column with literals.  With "nodes" NULL, only says
 * whether they name ids.
 */
static bool
look_up_equalities(Subgraph *subgraph, const int *formulas, int count,
				   Access access, NodeVector *nodes)
{
	const Vocabulary *vocabulary = &subgraph->program->vocabulary;
	int *literals = budget_array(subgraph->budget, int, count);
	int nliterals = 0;
	int field = 0;
	bool found = true;

	for (int i = 0; i < count && found; i++)
	{
		const Formula *formula = &vocabulary->formulas.items[formulas[i]];
		const int *fields =
			vocabulary->comparisons.items[formula->comparison].fields;
		int side = OPERAND_IS_LITERAL(formula->operands[0]);
		Scalar constant = subgraph->constants[fields[!side]];

		field = fields[side];
		found = !OPERAND_IS_LITERAL(formula->operands[side]) &&
				OPERAND_IS_LITERAL(formula->operands[!side]) &&
				(scalar_is_proper(constant) ||
				 (constant == SCALAR_NULL && formula->kind == TEST_EQ));
		if (scalar_is_proper(constant))
			literals[nliterals++] = fields[!side];
	}
	if (found && nliterals > 0)
		found = (access != BY_ID || subgraph_is_id(subgraph, field)) &&
				(nodes == NULL || subgraph_find_nodes(subgraph, field, literals,
													  nliterals, nodes));
	pfree(literals);
	return found;
}

/* Appends every node that passes, and perhaps more; false if it cannot. */
static bool
look_up(Subgraph *subgraph, int number, Access access, NodeVector *nodes)
{
	const Formula *formula =
		&subgraph->program->vocabulary.formulas.items[number];
	uint32 before = nodes ? nodes->count : 0;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	switch (formula->kind)
	{
		case TEST_EQ:
		case TEST_SAME:
			return look_up_equalities(subgraph, &number, 1, access, nodes);
		case TEST_IN:
			return look_up_equalities(subgraph, formula->args, formula->nargs,
									  access, nodes);
		case TEST_FALSE:
		case TEST_OR:
			for (int i = 0; i < formula->nargs; i++)
			{
				if (!look_up(subgraph, formula->args[i], access, nodes))
					return false;
			}
			return true;
		case TEST_AND:
			for (int i = 0; i < formula->nargs; i++)
			{
				if (look_up(subgraph, formula->args[i], access, nodes))
					return true;
				if (nodes)
					nodes->count = before;
			}
			return false;
		default:
			return false;
	}
}

bool
seeds_are_named(Subgraph *subgraph, int formula)
{
	return look_up(subgraph, formula, BY_ID, NULL);
}

/* Those of the candidates that pass, each once. */
static Domain *
filter(Evaluation *evaluation, TestedEnd *tested, NodeVector candidates,
	   Budget *budget)
{
	Domain *passed = domain_create(&evaluation->space, budget);
	uint64 configurations = evaluation->configurations;

	if (tested->check == NULL)
		tested->check = search_create(
			evaluation, tested->atom->plan->ends[tested->end].check);
	tested->check->seeds_together = true;
	search_start(tested->check, candidates.items, candidates.count);
	while (search_advance(tested->check))
		continue;
	for (uint32 i = 0; i < tested->check->found.count; i++)
		domain_append(passed, tested->check->found.items[i]);
	evaluation->configurations = configurations;
	return passed;
}

static Domain *
find_nodes(Evaluation *evaluation, TestedEnd *tested, Access access)
{
	NodeVector nodes = {0};
	Domain *found = NULL;

	if (access == BY_SCAN)
	{
		nodes = evaluation_enumerate(evaluation, NULL)->nodes;
		found = filter(evaluation, tested, nodes, evaluation->budget);

		/* A test that most nodes pass is no reason to start from its end. */
		return found->nodes.count <= nodes.count / 2 ||
					   (evaluation->forced & STRATEGY_SEEDS)
				   ? found
				   : NULL;
	}
	if (look_up(evaluation->subgraph,
				tested->atom->plan->ends[tested->end].formula, access, &nodes))
		found = filter(evaluation, tested, nodes, evaluation->budget);
	vector_free(nodes);
	return found;
}

/* A search for a target that fails its test would never stop early. */
static void
filter_bound_ends(Seeds *seeds)
{
	if (seeds->memory)
		budget_reset(seeds->memory);
	for (uint32 i = 0; i < seeds->ends.count; i++)
	{
		TestedEnd *tested = &seeds->ends.items[i];
		Domain **domain = &seeds->domains[tested->atom->variables[tested->end]];

		if (*domain == NULL || (*domain)->nodes.count > MAX_FILTERED_NODES)
			continue;
		if (seeds->memory == NULL)
			seeds->memory = budget_child(seeds->evaluation->budget);
		*domain =
			filter(seeds->evaluation, tested, (*domain)->nodes, seeds->memory);
	}
}

/* Whether finding this end's nodes may cost as much as reading them all. */
static bool
is_worth_reading(const Seeds *seeds, const TestedEnd *tested)
{
	Evaluation *evaluation = seeds->evaluation;
	double fewest = PG_UINT32_MAX;
	const GraphShape *shape;

	for (int v = 0; v < seeds->nvariables; v++)
	{
		if (seeds->domains[v])
			fewest = Min(fewest, seeds->domains[v]->nodes.count);
	}
	if (fewest == PG_UINT32_MAX || (evaluation->forced & STRATEGY_SEEDS))
		return true;
	if (fewest < MIN_COSTLY_SEEDS ||
		(shape = subgraph_shape(evaluation->subgraph)) == NULL)
		return false;
	return fewest *
			   estimate_reach(tested->atom->automata[FORWARD], shape).work >
		   shape->nodes;
}

Domain *const *
seeds_narrow(Seeds *seeds, Domain *const *domains)
{
	Evaluation *evaluation = seeds->evaluation;

	memcpy(seeds->domains, domains, seeds->nvariables * sizeof(Domain *));
	filter_bound_ends(seeds);
	for (Access access = BY_ID; access < NACCESSES; access++)
	{
		for (uint32 i = 0; i < seeds->ends.count; i++)
		{
			TestedEnd *tested = &seeds->ends.items[i];
			Domain **domain =
				&seeds->domains[tested->atom->variables[tested->end]];

			if (*domain != NULL)
				continue;
			if (!tested->tried[access] &&
				(access == BY_ID || is_worth_reading(seeds, tested)))
			{
				tested->found[access] = find_nodes(evaluation, tested, access);
				tested->tried[access] = true;
			}
			*domain = tested->found[access];
			evaluation->used |= *domain ? STRATEGY_SEEDS : 0;
		}
	}
	return seeds->domains;
}
