/*
 * case_split.c
 *	  Lazy case splitting over the tests at one position, with cases merged as
 *	  in building a binary decision diagram level by level.
 *
 * The tests form a graph of guarded arcs, and the question is which outputs are
 * reachable.  With
 *
 *	source -[cur < 5]-> goal,  source -[cur < 3]-> output 0
 *
 * the results are {0} where cur < 3, and {} where cur is 3 or between 3 and 5.
 * Other values do not reach the goal, and are not looked into.
 *
 * A case is a store with the part of the graph that it leaves open, its
 * remainder.  Only a comparison that can still change the result is split on.
 * That alone would make 2^n cases of n independent tests, so a case forgets the
 * slots that its remainder does not read, and those with the same remainder
 * form an antichain.  A split whose branches all come out alike is taken back.
 *
 * Invariant: the largest remainder is split first, so all cases with one
 * remainder have met before any of them goes on.
 */
#include "postgres.h"

#include "lib/pairingheap.h"

#include "analysis/inclusion/case_split.h"
#include "automaton/automaton.h"

/* What is known of a vertex in one case. */
#define CERTAIN 1  /* it is reached */
#define POSSIBLE 2 /* it may be reached */
#define RELEVANT 4 /* that could change the result */

typedef struct Case
{
	Macrostate macrostate; /* the outputs that are certain, and the store */
	const Assumption *assumptions;
	bool at_goal;
	int narcs;
	GuardedArc *arcs;
	VECTOR(KnownTruth) known_truths; /* decided parts of open formulas */

	int pivot;		  /* the formula to split on */
	uint32 remainder; /* the number of what is open */
	uint32 size;
	Bitmapset *live; /* what the result and the remainder need */
	uint32 number;
	pairingheap_node link;
} Case;

typedef struct Vertex
{
	int degree;
	bool merged;
	int into;
} Vertex;

struct CaseSplitter
{
	const Model *model;
	Budget *budget;
	Budget *scratch;
	int noutputs;
	uint8 *flags; /* by vertex; all zero between cases */
	Vertex *vertices;
	TruthCache truths;
	VECTOR(int) remainder;

	/* Of one call. */
	Needs needs;
	CaseResult report;
	void *arg;
	pairingheap queue;
	uint32 ncases;
	Interner remainders;
	VECTOR(Antichain) antichains; /* by remainder */
};

static int
compare_cases(const pairingheap_node *a, const pairingheap_node *b, void *arg)
{
	const Case *x = pairingheap_const_container(Case, link, a);
	const Case *y = pairingheap_const_container(Case, link, b);

	if (x->size != y->size)
		return x->size > y->size ? 1 : -1;
	return x->number < y->number ? 1 : -1;
}

CaseSplitter *
case_splitter_create(const Model *model, int noutputs, int nvertices,
					 Budget *budget, Budget *scratch)
{
	CaseSplitter *splitter = budget_array(budget, CaseSplitter, 1);

	*splitter =
		(CaseSplitter){.model = model,
					   .budget = budget,
					   .scratch = scratch,
					   .noutputs = noutputs,
					   .flags = budget_array(budget, uint8, nvertices),
					   .vertices = budget_array(budget, Vertex, nvertices),
					   .queue = {.ph_compare = compare_cases}};
	truth_cache_init(&splitter->truths, model, budget);
	return splitter;
}

/* Arcs are mostly in breadth-first order, so this takes few passes. */
static void
spread(CaseSplitter *splitter, const Case *c, uint8 flag)
{
	uint8 *flags = splitter->flags;
	bool changed = true;

	while (changed && effort_spend(splitter->model->effort, 1 + c->narcs / 4))
	{
		changed = false;
		for (int i = 0; i < c->narcs; i++)
		{
			const GuardedArc *arc =
				&c->arcs[flag == RELEVANT ? c->narcs - 1 - i : i];
			int from = flag == RELEVANT ? arc->to : arc->from;
			int to = flag == RELEVANT ? arc->from : arc->to;

			if (!(flags[from] & flag) || (flags[to] & (flag | CERTAIN)) ||
				(flag == CERTAIN && arc->formula != NO_FORMULA))
				continue;
			flags[to] |= flag == CERTAIN ? CERTAIN | POSSIBLE : flag;
			changed = true;
		}
	}
}

/* Copies the arcs whose formulas may hold, without those that surely do. */
static void
evaluate_arcs(CaseSplitter *splitter, Case *c, const GuardedArc *arcs,
			  int narcs)
{
	c->arcs = budget_alloc(splitter->scratch, narcs * sizeof(GuardedArc));
	for (int i = 0; i < narcs; i++)
	{
		GuardedArc arc = arcs[i];
		Truth truth = arc.formula == NO_FORMULA
						  ? TRUTH_TRUE
						  : formula_truth(&splitter->truths, arc.formula);

		if (truth == TRUTH_TRUE)
			arc.formula = NO_FORMULA;
		if (truth != TRUTH_FALSE)
			c->arcs[c->narcs++] = arc;
	}
}

/* Takes what is certain out of the arcs.  False if the case has no result. */
static bool
reduce(CaseSplitter *splitter, Case *c, const GuardedArc *arcs, int narcs)
{
	uint8 *flags = splitter->flags;
	StateSet *outputs = &c->macrostate.states;
	int *members = palloc((outputs->count + narcs) * sizeof(int));
	int kept = 0;
	bool viable;

	evaluate_arcs(splitter, c, arcs, narcs);
	flags[VERTEX_SOURCE] = CERTAIN | POSSIBLE;
	spread(splitter, c, CERTAIN);
	spread(splitter, c, POSSIBLE);
	viable = (c->at_goal || (flags[VERTEX_GOAL] & POSSIBLE)) &&
			 !(flags[VERTEX_FORBIDDEN] & CERTAIN);
	c->at_goal |= (flags[VERTEX_GOAL] & CERTAIN) != 0;

	if (outputs->count > 0)
		memcpy(members, outputs->members, outputs->count * sizeof(int));
	outputs->members = members;
	for (const GuardedArc *arc = c->arcs; arc < c->arcs + c->narcs; arc++)
	{
		if (arc->to >= VERTEX_OUTPUT(splitter->noutputs))
			continue;
		if (!(flags[arc->to] & CERTAIN))
			flags[arc->to] |= RELEVANT;
		else if (arc->to >= VERTEX_OUTPUT(0))
			members[outputs->count++] = arc->to - VERTEX_OUTPUT(0);
	}
	state_set_normalize(outputs);
	spread(splitter, c, RELEVANT);

	for (int i = 0; i < c->narcs; i++)
	{
		GuardedArc arc = c->arcs[i];

		if (!(flags[arc.from] & POSSIBLE) || !(flags[arc.to] & RELEVANT))
			continue;
		if (flags[arc.from] & CERTAIN)
			arc.from = VERTEX_SOURCE;
		c->arcs[kept++] = arc;
	}
	c->narcs = kept;
	for (int i = 0; i < narcs; i++)
		flags[arcs[i].from] = flags[arcs[i].to] = 0;
	return effort_spend(splitter->model->effort,
						8 + narcs + 2 * outputs->count) &&
		   viable;
}

static int
compare_arcs(const void *a, const void *b)
{
	const GuardedArc *x = *(GuardedArc *const *) a;
	const GuardedArc *y = *(GuardedArc *const *) b;

	if (x->from != y->from)
		return x->from - y->from;
	if (x->to != y->to)
		return x->to - y->to;
	return x->formula != y->formula ? x->formula - y->formula
									: (x > y) - (x < y);
}

/* Drops loops, and arcs beside an equal one or one without a formula. */
static void
drop_parallel_arcs(Case *c)
{
	GuardedArc **sorted = palloc(c->narcs * sizeof(GuardedArc *));
	GuardedArc last = {VERTEX_SOURCE, VERTEX_SOURCE};
	int kept = 0;

	for (int i = 0; i < c->narcs; i++)
		sorted[i] = &c->arcs[i];
	qsort(sorted, c->narcs, sizeof(GuardedArc *), compare_arcs);
	for (int i = 0; i < c->narcs; i++)
	{
		GuardedArc *arc = sorted[i];

		if (arc->from == last.from && arc->to == last.to &&
			(last.formula == NO_FORMULA || last.formula == arc->formula))
			arc->to = arc->from;
		else
			last = *arc;
	}
	for (int i = 0; i < c->narcs; i++)
	{
		if (c->arcs[i].from != c->arcs[i].to)
			c->arcs[kept++] = c->arcs[i];
	}
	c->narcs = kept;
	pfree(sorted);
}

static int
surviving_vertex(Vertex *vertices, int number)
{
	int survivor = number;

	while (vertices[survivor].merged)
		survivor = vertices[survivor].into;
	while (number != survivor)
	{
		int next = vertices[number].into;

		vertices[number].into = survivor;
		number = next;
	}
	return survivor;
}

/*
 * Merges each inner vertex whose only arc in, or else out, has no formula with
 * the vertex at that arc's other end.  Returns whether there was one.
 */
static bool
contract_arcs(CaseSplitter *splitter, Case *c, bool inwards)
{
	Vertex *vertices = splitter->vertices;
	GuardedArc *end = c->arcs + c->narcs;
	bool any = false;

	for (GuardedArc *arc = c->arcs; arc < end; arc++)
		vertices[arc->from] = vertices[arc->to] = (Vertex){0};
	for (GuardedArc *arc = c->arcs; arc < end; arc++)
		vertices[inwards ? arc->to : arc->from].degree++;
	for (GuardedArc *arc = c->arcs; arc < end; arc++)
	{
		int near = inwards ? arc->to : arc->from;

		if (arc->formula != NO_FORMULA || vertices[near].degree > 1 ||
			near < VERTEX_OUTPUT(splitter->noutputs))
			continue;
		vertices[near].merged = any = true;
		vertices[near].into = inwards ? arc->from : arc->to;
	}
	for (GuardedArc *arc = c->arcs; arc < end && any; arc++)
	{
		arc->from = surviving_vertex(vertices, arc->from);
		arc->to = surviving_vertex(vertices, arc->to);
	}
	return any;
}

/* Erases how the decided stretches were passed, so that more cases meet. */
static void
simplify(CaseSplitter *splitter, Case *c)
{
	do
		drop_parallel_arcs(c);
	while (effort_spend(splitter->model->effort, 12 * (int64) c->narcs) &&
		   (contract_arcs(splitter, c, true) ||
			contract_arcs(splitter, c, false)));
}

/* Adds a formula's open parts to the remainder, and returns the first. */
static int
note_formula(CaseSplitter *splitter, Case *c, int number)
{
	const Formula *formula =
		&splitter->model->vocabulary->formulas.items[number];
	int first = NO_FORMULA;

	check_stack_depth();
	vector_push(splitter->budget, splitter->remainder, number);
	if (formula_has_operands(formula))
	{
		for (int side = 0; side < 2; side++)
		{
			if (!OPERAND_IS_LITERAL(formula->operands[side]))
				c->live =
					bms_add_member(c->live, WANTS_LOW(formula->operands[side]));
		}
		return number;
	}
	for (int i = formula->nargs - 1; i >= 0; i--)
	{
		KnownTruth known = {formula->args[i],
							formula_truth(&splitter->truths, formula->args[i])};

		if (known.truth == TRUTH_OPEN)
			first = note_formula(splitter, c, known.formula);
		else
			vector_push(splitter->scratch, c->known_truths, known);
	}
	vector_push(splitter->budget, splitter->remainder, NO_FORMULA);
	return first;
}

/*
 * Numbers the remainder, and picks the pivot from the last arc out of the
 * source, on the way to the goal if that is open.  Arcs are in breadth-first
 * order, so this finishes one path before it starts on the next.
 */
static void
note_remainder(CaseSplitter *splitter, Case *c)
{
	int latest = NO_FORMULA;

	c->live = bms_copy(splitter->needs.live);
	splitter->remainder.count = 0;
	for (const GuardedArc *arc = c->arcs; arc < c->arcs + c->narcs; arc++)
	{
		int first = NO_FORMULA;

		vector_push(splitter->budget, splitter->remainder, arc->from);
		vector_push(splitter->budget, splitter->remainder, arc->to);
		if (arc->formula == NO_FORMULA)
			vector_push(splitter->budget, splitter->remainder, NO_FORMULA);
		else
			first = note_formula(splitter, c, arc->formula);
		if (arc->from == VERTEX_SOURCE)
			latest = first;
		if (arc->to == VERTEX_GOAL)
			c->pivot = latest;
	}
	if (c->pivot == NO_FORMULA)
		c->pivot = latest;
	c->size = splitter->remainder.count;
	c->remainder =
		interner_add(&splitter->remainders, splitter->remainder.items,
					 c->size * sizeof(int));
	if (c->remainder == splitter->antichains.count)
		vector_push(splitter->scratch, splitter->antichains, (Antichain){0});
	splitter->model->effort->spent += 16 + c->size;
}

/* The case for one branch of "parent"; NULL if it has no result. */
static Case *
make_case(CaseSplitter *splitter, const Case *parent, Branch branch)
{
	Case *c = budget_alloc(splitter->scratch, sizeof(Case));

	*c = (Case){.macrostate = {parent->macrostate.states, branch.store},
				.assumptions = branch.assumptions,
				.at_goal = parent->at_goal,
				.pivot = NO_FORMULA};
	effort_weigh(splitter->model->effort, splitter->scratch);
	truth_cache_use(&splitter->truths, branch.store, parent->known_truths.items,
					parent->known_truths.count);
	if (!reduce(splitter, c, parent->arcs, parent->narcs))
		return NULL;
	if (c->narcs > 0 && splitter->model->effort->prunes)
		simplify(splitter, c);
	if (c->narcs > 0)
		note_remainder(splitter, c);
	return c;
}

/* Reports or queues a case, unless it is covered.  False means stop. */
static bool
add_case(CaseSplitter *splitter, Case *c)
{
	if (effort_exhausted(splitter->model->effort))
		return false;
	if (c == NULL)
		return true;
	if (c->narcs == 0)
		return splitter->report(splitter->arg,
								(Branch){c->macrostate.store, c->assumptions},
								c->macrostate.states);
	c->number = splitter->ncases++;
	if (splitter->model->effort->prunes && c->number > 0)
	{
		Antichain *antichain = &splitter->antichains.items[c->remainder];

		c->macrostate.store =
			model_project(splitter->model, c->macrostate.store,
						  (Needs){c->live, splitter->needs.ahead});
		if (antichain_covers(antichain, &c->macrostate))
			return true;
		antichain_add(antichain, &c->macrostate, splitter->scratch);
	}
	pairingheap_add(&splitter->queue, &c->link);
	return true;
}

static bool
cases_are_alike(const Case *a, const Case *b)
{
	return a && b && a->size == b->size && a->remainder == b->remainder &&
		   a->macrostate.states.count == b->macrostate.states.count &&
		   memcmp(a->macrostate.states.members, b->macrostate.states.members,
				  a->macrostate.states.count * sizeof(int)) == 0;
}

/* Returns whether to go on. */
static bool
split_case(CaseSplitter *splitter, const Case *c)
{
	const Model *model = splitter->model;
	Branch whole = {store_copy(c->macrostate.store, model->ncells),
					c->assumptions};
	List *parts = NIL;
	bool alike = model->effort->prunes;
	ListCell *cell;

	foreach(cell, split_branch(model, whole, c->pivot))
	{
		if (effort_exhausted(model->effort))
			return false;
		parts =
			lappend(parts, make_case(splitter, c, *(Branch *) lfirst(cell)));
		alike &= cases_are_alike(linitial(parts), llast(parts));
	}
	if (alike && parts != NIL)
	{
		Case *part = linitial(parts);

		part->macrostate.store = whole.store;
		part->assumptions = whole.assumptions;
		return add_case(splitter, part);
	}
	foreach(cell, parts)
	{
		if (!add_case(splitter, lfirst(cell)))
			return false;
	}
	return !effort_exhausted(model->effort);
}

bool
case_split(CaseSplitter *splitter, const GuardedArc *arcs, int narcs,
		   const Store *store, Needs needs, CaseResult report, void *arg)
{
	const Model *model = splitter->model;
	Case whole = {.narcs = narcs, .arcs = (GuardedArc *) arcs};

	splitter->needs = needs;
	splitter->report = report;
	splitter->arg = arg;
	splitter->ncases = 0;
	pairingheap_reset(&splitter->queue);
	interner_init(&splitter->remainders, splitter->scratch);
	memset(&splitter->antichains, 0, sizeof(splitter->antichains));

	if (!add_case(splitter,
				  make_case(splitter, &whole,
							(Branch){store_copy(store, model->ncells)})))
		return false;
	while (!pairingheap_is_empty(&splitter->queue))
	{
		const Case *c = pairingheap_container(
			Case, link, pairingheap_remove_first(&splitter->queue));

		if (!c->macrostate.subsumed && !split_case(splitter, c))
			return false;
	}
	return true;
}
