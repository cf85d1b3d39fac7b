/*
 * confirm.c
 *	  Runs the real evaluator on a specimen.
 *
 * Values and literals are given to it as their ranks.  Where a family has
 * loose constants, its comparisons are watched: a result that needed the order
 * among those constants may not hold for the user's type and collation.
 */
#include "postgres.h"

#include "analysis/confirm.h"
#include "graph/sketch.h"
#include "search/answers.h"

#define FREE_WORK 10000
#define STEPS_PER_RUN 500
#define STEPS_PER_CONFIGURATION 4

/*
 * With registers or many atoms, the evaluator's work can dwarf the specimen.
 * Its allowance is reckoned at the worst rate, which bounds its memory too.
 */
#define MOST_STEPS_PER_CONFIGURATION 200

typedef struct RankComparator
{
	Comparator base;
	Trial *trial;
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
		comparator->trial->doubtful |= family->has_loose;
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
install_comparators(Trial *trial, GraphView *view, const int *numbers)
{
	const Vocabulary *vocabulary = &view->program->vocabulary;
	const Scale *scale = trial->specimen->scale;

	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		if (vocabulary->fields.items[f].kind == FIELD_LITERAL)
			view->constants[f] = CONSTANT_RANK(numbers[f]);
	}
	for (uint32 c = 0; c < vocabulary->comparisons.count; c++)
	{
		const Comparison *comparison = &vocabulary->comparisons.items[c];
		int field = comparison->fields[0];
		int number = vocabulary->fields.items[field].kind == FIELD_LITERAL
						 ? scale->constants.items[numbers[field]].family
						 : scale->columns.items[numbers[field]].family;
		const Family *family = &scale->families[number];
		RankComparator *comparator = palloc(sizeof(RankComparator));

		*comparator = (RankComparator){
			{.exact = !comparison->ordered && !family->may_repeat,
			 .ordinal = !family->has_loose,
			 .order = {number, number},
			 .apply = apply_to_ranks,
			 .compare = compare_ranks},
			trial,
			family,
			comparison->ordered};
		view->comparators[c] = &comparator->base;
	}
}

static const Scalar *
rank_fields(const Vocabulary *vocabulary, const int *numbers,
			const Sample *samples, Scalar *values)
{
	CHECK_FOR_INTERRUPTS();
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		FieldKind kind = vocabulary->fields.items[f].kind;

		if (kind == FIELD_NODE || kind == FIELD_EDGE)
			values[f] = samples[numbers[f]].rank;
	}
	return values;
}

static GraphView *
draw(Trial *trial, const Program *program, Budget *budget)
{
	const Specimen *specimen = trial->specimen;
	const Vocabulary *vocabulary = &program->vocabulary;
	const int *numbers = scale_bind(specimen->scale, vocabulary);
	Scalar *values = budget_array(budget, Scalar, vocabulary->fields.count);
	GraphShape *shape = budget_array(budget, GraphShape, 1);
	Sketch *sketch = sketch_create(program, budget);

	*shape = (GraphShape){
		specimen->nnodes, specimen->nedges,
		budget_array(budget, double, vocabulary->alphabet.nclasses)};
	for (int n = 0; n < specimen->nnodes; n++)
		sketch_add_node(sketch, rank_fields(vocabulary, numbers,
											specimen->nodes[n], values));
	for (int e = 0; e < specimen->nedges; e++)
	{
		const SpecimenEdge *edge = &specimen->edges[e];

		rank_fields(vocabulary, numbers, edge->samples, values);
		sketch_add_crossing(sketch, edge->ends[0], edge->ends[1], edge->label,
							edge->direction, values);
		if (!trial->one_way)
			sketch_add_crossing(sketch, edge->ends[1], edge->ends[0],
								edge->label, !edge->direction, values);
		shape->class_edges[alphabet_classify(&vocabulary->alphabet, edge->label,
											 strlen(edge->label))]++;
	}
	sketch_finish(sketch);
	sketch->view.shape = shape;
	install_comparators(trial, &sketch->view, numbers);
	return &sketch->view;
}

bool
trial_has_answer(Trial *trial, const Program *program, Budget *budget)
{
	const Specimen *specimen = trial->specimen;
	Domain **domains =
		budget_array(budget, Domain *, list_length(program->query->variables));
	uint32 forced = trial->one_way ? STRATEGY_FORWARD | STRATEGY_PUSH : 0;
	Evaluation evaluation;
	Answers answers;
	Run run;
	bool found;

	evaluation_init(&evaluation, draw(trial, program, budget), forced);
	evaluation.max_work =
		FREE_WORK + Max(trial->effort->limit - trial->effort->spent, 0) /
						MOST_STEPS_PER_CONFIGURATION;
	for (int h = 0; h < specimen->nanswer; h++)
	{
		Domain **domain = &domains[list_nth_int(program->query->head, h)];

		if (*domain == NULL)
		{
			*domain = domain_create(&evaluation.space, budget);
			domain_append(*domain, specimen->answer[h]);
		}
		else if (!domain_has(*domain, specimen->answer[h]))
			return false;
	}
	answers_init(&answers, &evaluation, GOAL_EXISTS);
	answers_start(&answers, domains);
	found = answers_next(&answers, &run) && run.count > 0;
	effort_spend(
		trial->effort,
		STEPS_PER_RUN * program->natoms +
			20 * (int64) program->vocabulary.fields.count +
			STEPS_PER_CONFIGURATION *
				(int64) (evaluation.configurations + evaluation.join_steps));
	if (evaluation.gave_up)
	{
		effort_give_up(trial->effort);
		trial->abandoned = true;
	}
	return found && !evaluation.gave_up;
}
