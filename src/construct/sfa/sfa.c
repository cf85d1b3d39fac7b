/*
 * sfa.c
 *	  Symbolic finite automata: building and trimming them, reversal, and the
 *	  product construction.
 *
 * The product of the arcs 0 -a [p]-> 1 and 0 -a [q]-> 2 is the arc
 * (0, 0) -a [p and q]-> (1, 2), unless that guard cannot hold.
 */
#include "postgres.h"

#include "lib/qunique.h"

#include "construct/sfa/minterms.h"
#include "construct/sfa/sfa.h"

Sfa *
sfa_create(Construction *construction)
{
	Sfa *sfa = budget_array(construction->budget, Sfa, 1);

	sfa->construction = construction;
	vector_reserve(construction->budget, sfa->arcs, 1);
	return sfa;
}

int
sfa_add_state(Sfa *sfa, bool initial, bool final)
{
	vector_push(sfa->construction->budget, sfa->states,
				(SfaState){initial, final});
	return (int) sfa->states.count - 1;
}

static inline int
compare_arcs(const Arc *a, const Arc *b)
{
	if (a->from != b->from)
		return a->from - b->from;
	return a->action != b->action ? a->action - b->action : a->to - b->to;
}

#define ST_SORT sort_arcs
#define ST_ELEMENT_TYPE Arc
#define ST_COMPARE(a, b) compare_arcs(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
arcs_merge(Construction *construction, ArcVector *arcs)
{
	Arc *items = arcs->items;
	uint32 kept = 0;

	if (!construction_spend(construction, arcs->count / 2) || arcs->count == 0)
	{
		arcs->count = 0;
		return;
	}
	sort_arcs(items, arcs->count);
	for (uint32 i = 0; i < arcs->count; i++)
	{
		if (kept > 0 && compare_arcs(&items[kept - 1], &items[i]) == 0)
			items[kept - 1].guard = guard_or(
				construction->guards, items[kept - 1].guard, items[i].guard);
		else if (items[i].guard != GUARD_FALSE)
			items[kept++] = items[i];
	}
	arcs->count = kept;
}

static int
compare_guards(const void *a, const void *b)
{
	return *(const Guard *) a - *(const Guard *) b;
}

void
arcs_guards(Construction *construction, const Arc *arcs, const Arc *end,
			IntVector *guards)
{
	guards->count = 0;
	vector_reserve(construction->budget, *guards, 1);
	for (const Arc *arc = arcs; arc < end; arc++)
	{
		if (arc == arcs || arc->guard != arc[-1].guard)
			vector_push(construction->budget, *guards, arc->guard);
	}
	qsort(guards->items, guards->count, sizeof(Guard), compare_guards);
	guards->count = (uint32) qunique(guards->items, guards->count,
									 sizeof(Guard), compare_guards);
}

/* The states reachable from an initial one if "ahead", else to a final one. */
static bool *
find_connected(const Sfa *sfa, bool ahead)
{
	Budget *budget = sfa->construction->budget;
	bool *found = budget_array(budget, bool, sfa->states.count);
	int *stack = budget_array(budget, int, sfa->states.count);
	int top = 0;

	/* Each state's arcs, chained by their numbers plus one. */
	uint32 *heads = budget_array(budget, uint32, sfa->states.count);
	uint32 *next = budget_array(budget, uint32, sfa->arcs.count);

	for (uint32 i = 0; i < sfa->arcs.count; i++)
	{
		const Arc *arc = &sfa->arcs.items[i];

		if (arc->guard == GUARD_FALSE)
			continue;
		next[i] = heads[ahead ? arc->from : arc->to];
		heads[ahead ? arc->from : arc->to] = i + 1;
	}
	for (uint32 s = 0; s < sfa->states.count; s++)
	{
		found[s] =
			ahead ? sfa->states.items[s].initial : sfa->states.items[s].final;
		if (found[s])
			stack[top++] = (int) s;
	}
	while (top > 0)
	{
		for (uint32 i = heads[stack[--top]]; i > 0; i = next[i - 1])
		{
			int other =
				ahead ? sfa->arcs.items[i - 1].to : sfa->arcs.items[i - 1].from;

			if (!found[other])
				stack[top++] = other;
			found[other] = true;
		}
	}
	pfree(stack);
	pfree(heads);
	pfree(next);
	return found;
}

static void
trim(Sfa *sfa)
{
	bool *reached = find_connected(sfa, true);
	bool *useful = find_connected(sfa, false);
	int *numbers =
		budget_array(sfa->construction->budget, int, sfa->states.count);
	uint32 kept = 0;

	for (uint32 s = 0; s < sfa->states.count; s++)
	{
		SfaState state = {sfa->states.items[s].initial,
						  sfa->states.items[s].final};

		numbers[s] = reached[s] && useful[s] ? (int) kept : -1;
		if (numbers[s] >= 0)
			sfa->states.items[kept++] = state;
	}
	sfa->states.count = kept;
	kept = 0;
	for (uint32 i = 0; i < sfa->arcs.count; i++)
	{
		Arc arc = sfa->arcs.items[i];
		SfaState *from;

		arc.from = numbers[arc.from];
		arc.to = numbers[arc.to];
		if (arc.from < 0 || arc.to < 0 || arc.guard == GUARD_FALSE)
			continue;
		from = &sfa->states.items[arc.from];
		if (from->end == 0)
			from->first = kept;
		sfa->arcs.items[kept++] = arc;
		from->end = kept;
	}
	sfa->arcs.count = kept;
	pfree(reached);
	pfree(useful);
	pfree(numbers);
}

Sfa *
sfa_finish(Sfa *sfa)
{
	Construction *construction = sfa->construction;

	arcs_merge(construction, &sfa->arcs);
	trim(sfa);
	for (uint32 i = 0;
		 i < sfa->arcs.count && !effort_exhausted(construction->effort); i++)
		sfa->arcs.items[i].guard =
			guard_plain(construction->guards, sfa->arcs.items[i].guard);
	trim(sfa);
	return construction_spend(construction, 1 + sfa->arcs.count / 2) ? sfa
																	 : NULL;
}

Sfa *
sfa_reverse(const Sfa *sfa)
{
	Sfa *reverse;

	if (sfa == NULL)
		return NULL;
	reverse = sfa_create(sfa->construction);
	for (uint32 s = 0; s < sfa->states.count; s++)
		sfa_add_state(reverse, sfa->states.items[s].final,
					  sfa->states.items[s].initial);
	for (uint32 i = 0; i < sfa->arcs.count; i++)
	{
		Arc arc = sfa->arcs.items[i];

		vector_push(sfa->construction->budget, reverse->arcs,
					(Arc){arc.to, arc.action, arc.from, arc.guard});
	}
	return sfa_finish(reverse);
}

typedef struct Product
{
	const Sfa *factors[2];
	Sfa *sfa;
	Interner pairs;
} Product;

static int
pair_state(Product *product, int a, int b)
{
	const SfaState *x = &product->factors[0]->states.items[a];
	const SfaState *y = &product->factors[1]->states.items[b];
	int pair[] = {a, b};
	uint32 number = interner_add(&product->pairs, pair, sizeof(pair));

	if (number == product->sfa->states.count)
		sfa_add_state(product->sfa, x->initial && y->initial,
					  x->final && y->final);
	return (int) number;
}

static void
pair_arcs(Product *product, int from)
{
	Construction *construction = product->sfa->construction;
	const int *pair = interner_get(&product->pairs, from);
	const Sfa *a = product->factors[0];
	const Sfa *b = product->factors[1];
	const Arc *run = b->arcs.items + b->states.items[pair[1]].first;
	const Arc *end = b->arcs.items + b->states.items[pair[1]].end;

	construction_spend(construction, 1 + (end - run) / 8);
	for (uint32 i = a->states.items[pair[0]].first;
		 i < a->states.items[pair[0]].end &&
		 construction_spend(construction, 1);
		 i++)
	{
		const Arc *x = &a->arcs.items[i];

		while (run < end && run->action < x->action)
			run++;
		for (const Arc *y = run; y < end && y->action == x->action &&
								 construction_spend(construction, 1);
			 y++)
		{
			Arc arc = {from, x->action,
					   .guard =
						   guard_and(construction->guards, x->guard, y->guard)};

			if (arc.guard == GUARD_FALSE)
				continue;
			arc.to = pair_state(product, x->to, y->to);
			vector_push(construction->budget, product->sfa->arcs, arc);
		}
	}
}

Sfa *
sfa_product(const Sfa *a, const Sfa *b)
{
	Product product = {{a, b}};

	if (a == NULL || b == NULL)
		return NULL;
	product.sfa = sfa_create(a->construction);
	interner_init(&product.pairs, a->construction->budget);
	for (int x = 0; x < (int) a->states.count; x++)
	{
		for (int y = 0; a->states.items[x].initial && y < (int) b->states.count;
			 y++)
		{
			if (b->states.items[y].initial)
				pair_state(&product, x, y);
		}
	}
	for (uint32 s = 0; s < product.sfa->states.count; s++)
		pair_arcs(&product, (int) s);
	return sfa_finish(product.sfa);
}

Sfa *
sfa_of_all_walks(Construction *construction)
{
	Sfa *sfa = sfa_create(construction);
	int walking = sfa_add_state(sfa, true, false);
	int done = sfa_add_state(sfa, false, true);

	for (int action = ACTION_END;
		 action < LETTER(construction->vocabulary.alphabet.nclasses, FORWARD);
		 action++)
		vector_push(construction->budget, sfa->arcs,
					(Arc){walking, action,
						  action == ACTION_END ? done : walking, GUARD_TRUE});
	return sfa_finish(sfa);
}
