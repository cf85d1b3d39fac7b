/*
 * verify.c
 *	  The verification step: an antichain search, breadth-first over (line,
 *	  state of q2, store, summary), for a canonical graph on which the
 *	  under-approximation has no match.
 *
 * The lines are written one after another, an edge at a time, by their atoms'
 * automata.  One store follows them all: it has the frame of the current line,
 * and the pins.  If q2 is "a+" and the under-approximation is "a a*", the
 * prefixes "a" and "a a" have the same summary, so the second is dropped and
 * the search ends without a graph.
 *
 * Invariant: a smaller summary under a weaker store is worse for q1 whatever
 * follows, so only the minimal ones are kept.
 *
 * A summary depends on which guards hold at the node.  It is first made as if
 * the open ones failed, which is all that is needed if that one is covered, or
 * if it is the same when they all hold.  Otherwise the store is split on a
 * guard that makes a difference.
 */
#include "postgres.h"

#include "analysis/inclusion/level_queue.h"
#include "analysis/refinement/pins.h"
#include "analysis/refinement/verify.h"
#include "automaton/letters.h"

/* The start of a canonical graph, up to an edge or a stay of q2. */
typedef struct Prefix
{
	int stage;
	int state;
	bool at_start; /* of its line */
	int depth;	   /* in edges */
	bool subsumed;
	Store *store; /* compact */
	const Summary *summary;
	const TraceStep *last;
} Prefix;

/* A prefix in an antichain.  Only long antichains pay for signatures. */
typedef struct Member
{
	Prefix *prefix;
	bool is_signed;
	uint64 signature[2 * SIGNATURE_WORDS]; /* its store's and its summary's */
} Member;

#define MAX_UNSIGNED 16

typedef VECTOR(Member) Members;

typedef struct Search
{
	const Verification *task;
	const Model *model;
	const PinPlan *plan;
	Effort *effort;
	Budget *budget;
	Budget *scratch; /* for one transition */
	CaseSplitter *splitter;
	Summarizer *summarizer;
	TruthCache truths;

	LevelQueue queue;
	Members **antichains; /* by stage, and by state and "at_start" */

	/* The transition being followed. */
	const Prefix *from;
	TraceStep step;
	int target;
	LineNode node;
	bool *passes; /* the node's */
} Search;

static const Automaton *
automaton_at(const Search *search, int stage)
{
	return search->task->problem
		->q2_automata[FORWARD][search->task->decomposition->atoms[stage]];
}

static Bitmapset *
live_at(const Search *search, int stage, int state)
{
	return state_add_live(
		bms_union(search->model->always_live, search->plan->live[stage]),
		&automaton_at(search, stage)->states[state]);
}

static Members *
antichain_of(const Search *search, const Prefix *prefix)
{
	return &search->antichains[prefix->stage]
							  [2 * prefix->state + prefix->at_start];
}

static Member
member_for(Search *search, Prefix *prefix)
{
	Member member = {prefix,
					 antichain_of(search, prefix)->count >= MAX_UNSIGNED};

	if (member.is_signed)
	{
		store_sign(prefix->store, member.signature);
		summary_sign(search->summarizer, prefix->summary,
					 member.signature + SIGNATURE_WORDS);
	}
	return member;
}

static inline bool
covers(Search *search, const Member *weak, const Member *strong)
{
	search->effort->spent++;
	if (strong->is_signed &&
		!signature_within(weak->signature, strong->signature,
						  lengthof(weak->signature)))
		return false;
	effort_spend(search->effort, 4);
	return summary_within(search->summarizer, weak->prefix->summary,
						  strong->prefix->summary) &&
		   store_implies(strong->prefix->store, weak->prefix->store);
}

static bool
is_covered(Search *search, const Member *member)
{
	const Members *antichain = antichain_of(search, member->prefix);

	for (uint32 i = 0; i < antichain->count; i++)
	{
		if (covers(search, &antichain->items[i], member))
			return true;
	}
	return false;
}

/* Queues a copy of a prefix that is not covered. */
static void
admit(Search *search, Member member, const Assumption *assumptions)
{
	const Prefix *prefix = member.prefix;
	Members *antichain = antichain_of(search, prefix);
	Prefix *kept = budget_alloc(search->budget, sizeof(Prefix));
	Size size = summary_size(search->summarizer, prefix->summary);
	MemoryContext scratch = MemoryContextSwitchTo(search->budget->context);

	*kept = *prefix;
	kept->store = store_compact(prefix->store, search->model->looks_ahead);
	kept->summary =
		memcpy(budget_alloc(search->budget, size), prefix->summary, size);
	kept->last = trace_step_keep(search->step, assumptions, search->budget,
								 search->effort);
	MemoryContextSwitchTo(scratch);
	member.prefix = kept;
	for (uint32 i = 0; i < antichain->count;)
	{
		Member *other = &antichain->items[i];

		if (!covers(search, &member, other))
		{
			i++;
			continue;
		}
		other->prefix->subsumed = other->prefix->depth >= kept->depth;
		*other = antichain->items[--antichain->count];
	}
	vector_push(search->budget, *antichain, member);
	level_queue_push(&search->queue, kept, search->step.kind == TRACE_EDGE,
					 search->budget);
	search->effort->spent += 16 + (int64) size / 16;
}

static bool
finish_stay(void *arg, Branch branch, StateSet outputs)
{
	Search *search = arg;
	Prefix next = *search->from;
	Member member;

	if (search->step.kind == TRACE_REGISTER)
		model_set_register(search->model, branch.store, search->step.on);
	next.state = search->target;
	next.subsumed = false;
	next.store =
		model_project(search->model, branch.store,
					  (Needs){live_at(search, next.stage, next.state), true});
	member = member_for(search, &next);
	if (!is_covered(search, &member))
		admit(search, member, branch.assumptions);
	return true;
}

static void
begin_step(Search *search, TraceKind kind, int on, int target)
{
	budget_reset(search->scratch);
	search->step = (TraceStep){search->from->last, kind, on};
	search->target = target;
}

static bool
follow_stay(Search *search, const Transition *stay)
{
	GuardedArc arc = {VERTEX_SOURCE, VERTEX_GOAL,
					  stay->kind == TRANSITION_TEST ? stay->on : NO_FORMULA};

	begin_step(search,
			   stay->kind == TRANSITION_STORE ? TRACE_REGISTER : TRACE_EMPTY,
			   stay->on, stay->target);
	return case_split(
		search->splitter, &arc, 1, search->from->store,
		(Needs){live_at(search, search->from->stage, stay->target), true},
		finish_stay, search);
}

/*
 * What follows the node, but for its summary.  The store is NULL if the edge is
 * ruled out, and the stage is the number of them at the graph's end.
 */
static Prefix
step_over(Search *search, const Store *store)
{
	const Model *model = search->model;
	Prefix next = {search->from->stage, search->target,
				   .depth = search->from->depth};

	if (search->step.kind == TRACE_EDGE)
	{
		next.depth++;
		next.store = model_cross(model, store, search->step.on,
								 live_at(search, next.stage, next.state));
		return next;
	}
	next.at_start = true;
	next.store = store_copy(store, model->ncells);
	if (++next.stage < search->task->decomposition->nstages)
	{
		model_restart(model, next.store);
		next.store = model_project(
			model, next.store,
			(Needs){live_at(search, next.stage, next.state), true});
	}
	return next;
}

/* Sets the guards that hold, and lists the moves whose guards are open. */
static List *
evaluate_guards(Search *search, Store *store)
{
	const Underapprox *approx = search->task->approx;
	List *open = NIL;

	truth_cache_use(&search->truths, store, NULL, 0);
	for (int m = 0; m < (int) approx->moves.count; m++)
	{
		const ApproxMove *move = &approx->moves.items[m];
		Truth truth = !line_node_has_stay(&search->node, move) ? TRUTH_FALSE
					  : move->on == NO_FORMULA
						  ? TRUTH_TRUE
						  : formula_truth(&search->truths, move->on);

		search->passes[m] = truth == TRUTH_TRUE;
		if (truth == TRUTH_OPEN)
			open = lappend_int(open, m);
	}
	search->effort->spent += approx->moves.count / 2;
	return open;
}

/* Whether the summary exceeds "least" if the first "count" open guards hold. */
static bool
guards_matter(Search *search, const Summary *least, const List *open, int count)
{
	for (int i = 0; i < list_length(open); i++)
		search->passes[list_nth_int(open, i)] = i < count;
	return !summary_within(search->summarizer,
						   summary_advance(search->summarizer,
										   search->from->summary,
										   &search->node),
						   least);
}

/* An open guard that makes a difference, or NO_FORMULA. */
static int
choose_guard(Search *search, const Summary *least, const List *open)
{
	int low = 0;
	int high = list_length(open);

	if (open == NIL || !guards_matter(search, least, open, high))
		return NO_FORMULA;
	while (high - low > 1)
	{
		int middle = (low + high) / 2;

		*(guards_matter(search, least, open, middle) ? &high : &low) = middle;
	}
	return search->task->approx->moves.items[list_nth_int(open, low)].on;
}

/* The branches that settle a comparison of the guard: where it fails, first. */
static List *
split_guard(Search *search, Branch branch, int guard)
{
	List *failing = NIL;
	List *others = NIL;
	ListCell *cell;

	foreach(cell, split_branch(search->model, branch,
							   formula_open_comparison(&search->truths, guard)))
	{
		Branch *part = lfirst(cell);

		truth_cache_use(&search->truths, part->store, NULL, 0);
		if (formula_truth(&search->truths, guard) == TRUTH_FALSE)
			failing = lappend(failing, part);
		else
			others = lappend(others, part);
	}
	return list_concat(failing, others);
}

static bool
report_graph(Search *search, const Assumption *assumptions)
{
	const Verification *task = search->task;
	TraceStep last = search->step;

	last.assumptions = assumptions;
	return task->found(
		task->arg, lines_trace(search->model, &last, task->decomposition->atoms,
							   task->decomposition->nstages, search->scratch));
}

/* Reads the node in each case that matters.  False means stop. */
static bool
read_node(Search *search, Branch branch)
{
	Prefix next = step_over(search, branch.store);
	bool is_whole = next.stage == search->task->decomposition->nstages;
	Member member = {0};
	List *open;
	int guard;
	ListCell *cell;

	check_stack_depth();
	budget_check(search->scratch, 0);
	effort_weigh(search->effort, search->scratch);
	if (next.store == NULL)
		return true;
	open = evaluate_guards(search, branch.store);
	next.summary = summary_advance(search->summarizer, search->from->summary,
								   &search->node);
	if (!next.summary->matched && !is_whole)
		member = member_for(search, &next);
	if (next.summary->matched || (!is_whole && is_covered(search, &member)))
		return !effort_exhausted(search->effort);
	guard = choose_guard(search, next.summary, open);
	if (effort_exhausted(search->effort))
		return false;
	if (guard == NO_FORMULA && is_whole)
		return report_graph(search, branch.assumptions);
	if (guard == NO_FORMULA)
	{
		admit(search, member, branch.assumptions);
		return true;
	}
	foreach(cell, split_guard(search, branch, guard))
	{
		if (!read_node(search, *(Branch *) lfirst(cell)))
			return false;
	}
	return !effort_exhausted(search->effort);
}

/* Leaves the node by a letter or, given NO_LETTER, ends the line there. */
static bool
leave_node(Search *search, Letter letter, int target)
{
	const Decomposition *decomposition = search->task->decomposition;
	const Prefix *from = search->from;
	const Endpoint *endpoints =
		&decomposition->endpoints[SITE(decomposition->atoms[from->stage], 0)];
	bool ends = letter == NO_LETTER;
	Store *store;

	begin_step(search, ends ? TRACE_END : TRACE_EDGE, letter, target);
	search->node = (LineNode){
		{from->at_start ? &endpoints[0] : NULL, ends ? &endpoints[1] : NULL},
		letter,
		search->passes};
	store = ends ? model_end(search->model, from->store)
				 : store_copy(from->store, search->model->ncells);
	for (int end = 0; end < 2 && store; end++)
	{
		if (search->node.endpoints[end] &&
			!pins_bind(search->plan, search->model, store, endpoints[end].site))
			return true;
	}
	return store == NULL || read_node(search, (Branch){store});
}

/* Returns whether to go on. */
static bool
expand(Search *search, const Prefix *from)
{
	const State *state =
		&automaton_at(search, from->stage)->states[from->state];

	search->from = from;
	if (state->final && !leave_node(search, NO_LETTER, INITIAL_STATE))
		return false;
	for (const Transition *t = state->edges; t < state->stays; t++)
	{
		LetterScan scan = {&search->model->vocabulary->alphabet, t->on};
		Letter letter;

		while (letters_next(&scan, &letter))
		{
			if (!leave_node(search, letter, t->target))
				return false;
		}
	}
	for (int i = 0; i < state->nstays; i++)
	{
		if (!follow_stay(search, &state->stays[i]))
			return false;
	}
	return effort_spend(search->effort, 4);
}

static void
add_start(Search *search)
{
	const Model *model = search->model;
	Prefix start = {.at_start = true,
					.summary = summary_start(search->summarizer)};
	Branch branch = {model_start(model)};

	for (const Assumption *a = search->task->given; a; a = a->earlier)
		branch_assume(model, &branch, model->term_of_constant[a->terms[0]],
					  model->term_of_constant[a->terms[1]], a->outcome);
	start.store = model_project(
		model, branch.store, (Needs){live_at(search, 0, INITIAL_STATE), true});
	search->step = (TraceStep){.kind = TRACE_EMPTY};
	admit(search, member_for(search, &start), branch.assumptions);
}

static void
run(Search *search)
{
	const Prefix *next;

	add_start(search);
	while ((next = level_queue_pop(&search->queue)) != NULL)
	{
		if (!next->subsumed && !expand(search, next))
			return;
	}
}

void
verify_underapprox(const Verification *verification)
{
	Problem *problem = verification->problem;
	const Decomposition *decomposition = verification->decomposition;
	Budget *budget = budget_child(problem->budget);
	MemoryContext caller = MemoryContextSwitchTo(budget->context);
	Search search = {.task = verification,
					 .plan =
						 pin_plan_create(&problem->vocabulary, decomposition,
										 verification->approx, problem->effort),
					 .effort = problem->effort,
					 .budget = budget,
					 .scratch = budget_child(budget)};

	search.model = model_create(&problem->vocabulary, problem->theory,
								verification->options, problem->effort);
	search.splitter = case_splitter_create(search.model, 0, VERTEX_OUTPUT(0),
										   budget, search.scratch);
	search.summarizer = summarizer_create(
		verification->approx, decomposition->nbanks, budget, problem->effort);
	search.passes =
		budget_array(budget, bool, verification->approx->moves.count);
	search.antichains = budget_array(budget, Members *, decomposition->nstages);
	for (int stage = 0; stage < decomposition->nstages; stage++)
	{
		int nstates = automaton_at(&search, stage)->nstates;

		search.antichains[stage] = budget_array(budget, Members, 2 * nstates);
		search.effort->spent += 4 + nstates;
	}
	truth_cache_init(&search.truths, search.model, budget);
	MemoryContextSwitchTo(search.scratch->context);
	if (effort_spend(search.effort, 500 + problem->vocabulary.formulas.count +
										4 * (int64) search.model->ncells))
		run(&search);
	MemoryContextSwitchTo(caller);
	budget_delete(budget);
}
