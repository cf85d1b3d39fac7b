/*
 * eliminate.c
 *	  State elimination (Brzozowski and McCluskey).
 *
 * Transitions become the arcs of a generalized automaton, which bear patterns,
 * and a state goes by joining each arc into it with each arc out: without state
 * 1, 0 -a-> 1 -b-> 1 -c-> 2 is 0 -(a b* c)-> 2.
 *
 * The order decides the size of the result.  The next to go is the state that
 * adds least text (Delgado and Morais), and among those the one with least text
 * around it, so that a long chain is joined in halves.
 */
#include "postgres.h"

#include "lib/pairingheap.h"

#include "construct/eliminate.h"

#define INWARD 0
#define OUTWARD 1

/* What joining two patterns costs beyond their length, in lookups. */
#define JOIN_COST 16

typedef struct GnfaArc
{
	int ends[2];   /* from and to */
	List *choices; /* of Pattern */
	int64 size;
} GnfaArc;

/* A state, while states are being eliminated. */
typedef struct GnfaState
{
	pairingheap_node heap_node;
	bool waiting; /* it is in the heap */
	bool gone;
	List *arcs[2]; /* INWARD and OUTWARD; some may have an end that is gone */
	GnfaArc *loop;
	int64 counts[2];
	int64 sizes[2];
	double weight;
} GnfaState;

typedef struct Elimination
{
	Construction *construction;
	int order;
	GnfaState *vertices; /* the states, a new start and a new end */
	Interner arc_keys;
	VECTOR(GnfaArc *) arcs;
	pairingheap *heap;
} Elimination;

static int
compare_states(const pairingheap_node *a, const pairingheap_node *b, void *arg)
{
	const GnfaState *x = pairingheap_const_container(GnfaState, heap_node, a);
	const GnfaState *y = pairingheap_const_container(GnfaState, heap_node, b);
	int64 more = x->sizes[INWARD] + x->sizes[OUTWARD] - y->sizes[INWARD] -
				 y->sizes[OUTWARD];

	if (x->weight != y->weight)
		return x->weight < y->weight ? 1 : -1;
	if (more != 0)
		return more < 0 ? 1 : -1;
	return (x > y) - (x < y);
}

static void
weigh(const Elimination *elimination, GnfaState *vertex)
{
	double ins = (double) vertex->counts[INWARD];
	double outs = (double) vertex->counts[OUTWARD];
	uint64 noise = hash_word((uint64) elimination->order << 32 |
							 (vertex - elimination->vertices));

	vertex->weight =
		(double) vertex->sizes[INWARD] * (outs - 1) +
		(double) vertex->sizes[OUTWARD] * (ins - 1) +
		(vertex->loop ? (double) vertex->loop->size * (ins * outs - 1) : 0);
	if (elimination->order == ORDER_FORWARDS)
		vertex->weight = (double) (vertex - elimination->vertices);
	else if (elimination->order > ORDER_FORWARDS)
		vertex->weight = (vertex->weight + 8) * (double) (1 + noise % 16);
}

/* Notes a change to the arcs on one side of a state. */
static void
adjust(Elimination *elimination, int number, int side, int count, int64 size)
{
	GnfaState *vertex = &elimination->vertices[number];

	if (vertex->waiting)
		pairingheap_remove(elimination->heap, &vertex->heap_node);
	vertex->counts[side] += count;
	vertex->sizes[side] += size;
	weigh(elimination, vertex);
	if (vertex->waiting)
		pairingheap_add(elimination->heap, &vertex->heap_node);
}

/* "()" leaves no text in a sequence. */
static int64
text_size(const Pattern *pattern)
{
	return pattern->kind == PATTERN_EMPTY ? 0 : 1 + cons_size(pattern);
}

static void
add_arc(Elimination *elimination, int from, int to, const Pattern *pattern)
{
	int ends[] = {from, to};
	int64 size = text_size(pattern);
	uint32 number;
	bool is_new;
	GnfaArc *arc;

	if (algebra_is_nothing(pattern))
		return;
	number = interner_add(&elimination->arc_keys, ends, sizeof(ends));
	is_new = number == elimination->arcs.count;
	if (is_new)
		vector_push(elimination->construction->budget, elimination->arcs,
					palloc0(sizeof(GnfaArc)));
	arc = elimination->arcs.items[number];
	*arc = (GnfaArc){{from, to},
					 lappend(arc->choices, (Pattern *) pattern),
					 arc->size + size};
	if (from == to)
	{
		elimination->vertices[from].loop = arc;
		adjust(elimination, from, INWARD, 0, 0);
		return;
	}
	for (int side = INWARD; side <= OUTWARD; side++)
	{
		GnfaState *vertex = &elimination->vertices[ends[!side]];

		if (is_new)
			vertex->arcs[side] = lappend(vertex->arcs[side], arc);
		adjust(elimination, ends[!side], side, is_new, size);
	}
}

/* Cuts and returns a state's arcs on one side, each as one pattern. */
static List *
detach_arcs(Elimination *elimination, const GnfaState *vertex, int side)
{
	List *arcs = NIL;
	ListCell *cell;

	foreach(cell, vertex->arcs[side])
	{
		GnfaArc *arc = lfirst(cell);

		if (elimination->vertices[arc->ends[side]].gone)
			continue;
		adjust(elimination, arc->ends[side], !side, -1, -arc->size);
		arc->choices = list_make1((Pattern *) algebra_choice(
			elimination->construction->cons, arc->choices));
		arcs = lappend(arcs, arc);
	}
	return arcs;
}

static bool
remove_state(Elimination *elimination, GnfaState *vertex, int64 max_size)
{
	Construction *construction = elimination->construction;
	HashCons *cons = construction->cons;
	List *ins = detach_arcs(elimination, vertex, INWARD);
	List *outs = detach_arcs(elimination, vertex, OUTWARD);
	const Pattern *loop =
		vertex->loop
			? algebra_repeat(cons, algebra_choice(cons, vertex->loop->choices),
							 0, UNBOUNDED)
			: algebra_empty(cons);
	ListCell *in;
	ListCell *out;

	vertex->gone = true;
	foreach(in, ins)
	{
		const GnfaArc *before = lfirst(in);

		foreach(out, outs)
		{
			const GnfaArc *after = lfirst(out);
			const Pattern *joined = algebra_sequence(
				cons, list_make3(linitial(before->choices), (Pattern *) loop,
								 linitial(after->choices)));

			if (cons_size(joined) > max_size ||
				!construction_spend(construction,
									JOIN_COST + list_length(joined->parts) / 4))
				return false;
			add_arc(elimination, before->ends[0], after->ends[1], joined);
		}
	}
	return construction_spend(construction, 4);
}

static const Pattern *
transition_pattern(Construction *construction, const Transition *transition)
{
	const Vocabulary *vocabulary = &construction->vocabulary;
	HashCons *cons = construction->cons;

	if (transition->kind == TRANSITION_EDGE)
		return algebra_edge(
			cons, construction_edge_form(construction, transition->on));
	if (transition->kind == TRANSITION_TEST)
		return algebra_check(
			cons, algebra_test(
					  cons, vocabulary->formulas.items[transition->on].source));
	if (transition->kind == TRANSITION_STORE)
		return algebra_store(
			cons, interner_get(&vocabulary->registers, transition->on));
	return algebra_empty(cons);
}

/* Removes the states that following the arcs on this side never reaches. */
static void
drop_unconnected(Elimination *elimination, int nstates, int origin, int side)
{
	bool *found =
		budget_array(elimination->construction->budget, bool, nstates + 2);
	List *stack = list_make1_int(origin);

	while (stack != NIL)
	{
		const GnfaState *vertex = &elimination->vertices[llast_int(stack)];
		ListCell *cell;

		stack = list_delete_last(stack);
		foreach(cell, vertex->arcs[side])
		{
			int next = ((GnfaArc *) lfirst(cell))->ends[side];

			if (!found[next])
				stack = lappend_int(stack, next);
			found[next] = true;
		}
	}
	for (int s = 0; s < nstates; s++)
	{
		GnfaState *vertex = &elimination->vertices[s];

		if (found[s] || vertex->gone)
			continue;
		detach_arcs(elimination, vertex, INWARD);
		detach_arcs(elimination, vertex, OUTWARD);
		vertex->gone = true;
	}
}

const Pattern *
eliminate_states(Construction *construction, const Automaton *automaton,
				 int order, int64 max_size)
{
	int start = automaton->nstates;
	int end = start + 1;
	Elimination elimination = {
		construction, order,
		budget_array(construction->budget, GnfaState, end + 1),
		.heap = pairingheap_allocate(compare_states, NULL)};
	List *whole;

	interner_init(&elimination.arc_keys, construction->budget);
	add_arc(&elimination, start, INITIAL_STATE,
			algebra_empty(construction->cons));
	for (int s = 0; s < automaton->nstates; s++)
	{
		const State *state = &automaton->states[s];

		if (state->final)
			add_arc(&elimination, s, end, algebra_empty(construction->cons));
		for (const Transition *t = state->edges;
			 t < state->stays + state->nstays; t++)
		{
			const Pattern *pattern = transition_pattern(construction, t);

			if (!construction_spend(construction, 4 + cons_size(pattern) / 4))
				return NULL;
			add_arc(&elimination, s, t->target, pattern);
		}
	}
	drop_unconnected(&elimination, automaton->nstates, start, OUTWARD);
	drop_unconnected(&elimination, automaton->nstates, end, INWARD);
	for (GnfaState *vertex = elimination.vertices;
		 vertex < elimination.vertices + start; vertex++)
	{
		vertex->waiting = !vertex->gone;
		if (vertex->waiting)
			pairingheap_add(elimination.heap, &vertex->heap_node);
	}
	while (!pairingheap_is_empty(elimination.heap))
	{
		GnfaState *vertex = pairingheap_container(
			GnfaState, heap_node, pairingheap_remove_first(elimination.heap));

		vertex->waiting = false;
		if (!remove_state(&elimination, vertex, max_size))
			return NULL;
	}
	whole = detach_arcs(&elimination, &elimination.vertices[start], OUTWARD);
	return whole ? linitial(((GnfaArc *) linitial(whole))->choices)
				 : algebra_nothing(construction->cons);
}
