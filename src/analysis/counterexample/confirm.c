/*
 * confirm.c
 *	  Runs the real evaluator on a canonical graph.
 *
 * Values and literals are given to it as their ranks.  Where a family has
 * uninterpreted constants, its comparisons are watched: a result that needed
 * 'a' < 'b' may not hold for the user's type and collation, and is marked as
 * doubtful.
 */
#include "postgres.h"

#include "analysis/counterexample/confirm.h"
#include "graph/builder.h"
#include "search/answers.h"

#define FREE_WORK 10000
#define STEPS_PER_RUN 500
#define STEPS_PER_CONFIGURATION 4

/*
 * With registers or many atoms, the evaluator's work can dwarf the graph.  Its
 * allowance is reckoned at the worst rate, which bounds its memory too.
 */
#define MOST_STEPS_PER_CONFIGURATION 200

typedef struct RankComparator
{
	Comparator base;
	Confirmation *confirmation;
	const Family *family;
	bool ordered;
} RankComparator;

/* Values beyond all constants can stay there under any order. */
static void
watch(const RankComparator *comparator, Scalar a, Scalar b)
{
	const Family *family = comparator->family;

	if (a != b && Min(a, b) >= CONSTANT_RANK(family->first) &&
		Max(a, b) <= CONSTANT_RANK(family->first + family->count - 1))
		comparator->confirmation->doubtful |= family->has_uninterpreted;
}

static bool
apply_to_ranks(Comparator *self, Scalar left, Scalar right)
{
	RankComparator *comparator = (RankComparator *) self;

	watch(comparator, left, right);
	return comparator->ordered ? left < right : left == right;
}

static int
compare_ranks(Comparator *self, int side, Scalar a, Scalar b)
{
	watch((RankComparator *) self, a, b);
	return (a > b) - (a < b);
}

static void
install_comparators(Confirmation *confirmation, Subgraph *subgraph,
					const int *numbers)
{
	const Vocabulary *vocabulary = &subgraph->program->vocabulary;
	const Theory *theory = confirmation->graph->theory;

	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		if (vocabulary->fields.items[f].kind == FIELD_LITERAL)
			subgraph->constants[f] =
				confirmation->graph->constant_ranks[numbers[f]];
	}
	for (uint32 c = 0; c < vocabulary->comparisons.count; c++)
	{
		const Comparison *comparison = &vocabulary->comparisons.items[c];
		int field = comparison->fields[0];
		int number = vocabulary->fields.items[field].kind == FIELD_LITERAL
						 ? theory->constants.items[numbers[field]].family
						 : theory->columns.items[numbers[field]].family;
		const Family *family = &theory->families[number];
		RankComparator *comparator = palloc(sizeof(RankComparator));

		*comparator = (RankComparator){
			{.exact = !comparison->ordered && !family->may_repeat,
			 .ordinal = !family->has_uninterpreted,
			 .order = {number, number},
			 .apply = apply_to_ranks,
			 .compare = compare_ranks},
			confirmation,
			family,
			comparison->ordered};
		subgraph->comparators[c] = &comparator->base;
	}
}

static const Scalar *
rank_fields(const Vocabulary *vocabulary, const int *numbers,
			const CellValue *cells, Scalar *values)
{
	CHECK_FOR_INTERRUPTS();
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		FieldKind kind = vocabulary->fields.items[f].kind;

		if (kind == FIELD_NODE || kind == FIELD_EDGE)
			values[f] = cells[numbers[f]].rank;
	}
	return values;
}

static Subgraph *
build_subgraph(Confirmation *confirmation, const Program *program,
			   Budget *budget)
{
	const CanonicalGraph *graph = confirmation->graph;
	const Vocabulary *vocabulary = &program->vocabulary;
	const int *numbers = theory_bind(graph->theory, vocabulary);
	Scalar *values = budget_array(budget, Scalar, vocabulary->fields.count);

	GraphBuilder *builder = builder_create(program, budget);

	for (int n = 0; n < graph->nnodes; n++)
		builder_add_node(
			builder, rank_fields(vocabulary, numbers, graph->nodes[n], values));
	for (int e = 0; e < graph->nedges; e++)
	{
		const CanonicalEdge *edge = &graph->edges[e];

		rank_fields(vocabulary, numbers, edge->cells, values);
		builder_add_crossing(builder, edge->ends[0], edge->ends[1], edge->label,
							 edge->direction, values);
		if (!confirmation->one_way)
			builder_add_crossing(builder, edge->ends[1], edge->ends[0],
								 edge->label, !edge->direction, values);
	}
	builder_finish(builder);

	install_comparators(confirmation, &builder->subgraph, numbers);
	return &builder->subgraph;
}

/* Finds one answer in which the variables with a node have that node. */
static bool
evaluate(Confirmation *confirmation, const Program *program, Goal goal,
		 const NodeId *nodes, Answers *answers, Run *run, Budget *budget)
{
	int nvariables = list_length(program->query->variables);
	Domain **domains = budget_array(budget, Domain *, nvariables);
	Evaluation *evaluation = budget_array(budget, Evaluation, 1);
	uint32 forced =
		confirmation->one_way ? STRATEGY_FORWARD | STRATEGY_PUSH : 0;
	bool found;

	evaluation_init(evaluation,
					confirmation->given
						? given_load(confirmation->given, program, budget)
						: build_subgraph(confirmation, program, budget),
					forced);
	evaluation->max_work =
		FREE_WORK +
		Max(confirmation->effort->limit - confirmation->effort->spent, 0) /
			MOST_STEPS_PER_CONFIGURATION;
	for (int v = 0; v < nvariables; v++)
	{
		if (nodes[v] == NO_NODE)
			continue;
		domains[v] = domain_create(&evaluation->space, budget);
		domain_append(domains[v], nodes[v]);
	}
	answers_init(answers, evaluation, goal);
	answers_start(answers, domains);
	found = answers_next(answers, run) && run->count > 0;
	effort_spend(
		confirmation->effort,
		STEPS_PER_RUN * program->natoms +
			20 * (int64) program->vocabulary.fields.count +
			STEPS_PER_CONFIGURATION *
				(int64) (evaluation->configurations + evaluation->join_steps));
	if (evaluation->gave_up)
	{
		effort_give_up(confirmation->effort);
		confirmation->abandoned = true;
	}
	return found && !evaluation->gave_up;
}

bool
confirm_answer(Confirmation *confirmation, const Program *program,
			   Budget *budget)
{
	const CanonicalGraph *graph = confirmation->graph;
	int nvariables = list_length(program->query->variables);
	NodeId *nodes = budget_array(budget, NodeId, nvariables);
	Answers answers;
	Run run;

	for (int v = 0; v < nvariables; v++)
		nodes[v] = NO_NODE;
	for (int h = 0; h < graph->nanswer; h++)
	{
		NodeId *node = &nodes[list_nth_int(program->query->head, h)];

		if (*node != NO_NODE && *node != (NodeId) graph->answer[h])
			return false;
		*node = graph->answer[h];
	}
	return evaluate(confirmation, program, GOAL_EXISTS, nodes, &answers, &run,
					budget);
}

bool
confirm_match(Confirmation *confirmation, const Program *program, NodeId *nodes,
			  Budget *budget)
{
	Answers answers;
	Run run;

	if (!evaluate(confirmation, program, GOAL_ROWS, nodes, &answers, &run,
				  budget))
		return false;
	for (int v = 0; v < list_length(program->query->variables); v++)
		nodes[v] = run_node(&run, v, 0);
	return true;
}

bool
confirm_walk(Confirmation *confirmation, const Program *program,
			 const NodeId *ends, CanonicalWalk *walk, Budget *budget)
{
	const LegVector *legs;
	Answers answers;
	Run run;

	if (!evaluate(confirmation, program, GOAL_WALKS, ends, &answers, &run,
				  budget))
		return false;
	legs = routes_legs(answers.routes, 0);
	*walk = (CanonicalWalk){(int) legs->count,
							budget_array(budget, int, legs->count + 1),
							budget_array(budget, int, legs->count),
							budget_array(budget, bool, legs->count)};
	walk->nodes[0] = (int) ends[0];
	for (int i = 0; i < walk->length; i++)
	{
		const Leg *leg = &legs->items[i];

		/* build_subgraph() has added two crossings for each edge. */
		walk->nodes[i + 1] = (int) leg->node;
		walk->edges[i] = (int) (leg->cells[answers.subgraph->label_cell] / 2);
		walk->rightwards[i] =
			leg->direction ==
			confirmation->graph->edges[walk->edges[i]].direction;
	}
	return true;
}
