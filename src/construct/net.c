/*
 * net.c
 *	  Building and trimming nets, and the constructions of polynomial size.
 */
#include "postgres.h"

#include "lib/qunique.h"

#include "construct/cases.h"
#include "construct/net.h"

Net *
net_create(Workshop *workshop)
{
	Net *net = budget_array(workshop->budget, Net, 1);

	net->workshop = workshop;
	vector_reserve(workshop->budget, net->arcs, 1);
	return net;
}

int
net_add_state(Net *net, bool initial, bool final)
{
	vector_push(net->workshop->budget, net->states, (NetState){initial, final});
	return (int) net->states.count - 1;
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
arcs_merge(Workshop *workshop, ArcVector *arcs)
{
	Arc *items = arcs->items;
	uint32 kept = 0;

	if (!workshop_spend(workshop, arcs->count / 2) || arcs->count == 0)
	{
		arcs->count = 0;
		return;
	}
	sort_arcs(items, arcs->count);
	for (uint32 i = 0; i < arcs->count; i++)
	{
		if (kept > 0 && compare_arcs(&items[kept - 1], &items[i]) == 0)
			items[kept - 1].guard = guard_or(
				workshop->guards, items[kept - 1].guard, items[i].guard);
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
arcs_guards(Workshop *workshop, const Arc *arcs, const Arc *end,
			IntVector *guards)
{
	guards->count = 0;
	vector_reserve(workshop->budget, *guards, 1);
	for (const Arc *arc = arcs; arc < end; arc++)
	{
		if (arc == arcs || arc->guard != arc[-1].guard)
			vector_push(workshop->budget, *guards, arc->guard);
	}
	qsort(guards->items, guards->count, sizeof(Guard), compare_guards);
	guards->count = (uint32) qunique(guards->items, guards->count,
									 sizeof(Guard), compare_guards);
}

/* The states reachable from an initial one if "ahead", else to a final one. */
static bool *
find_connected(const Net *net, bool ahead)
{
	Budget *budget = net->workshop->budget;
	bool *found = budget_array(budget, bool, net->states.count);
	int *stack = budget_array(budget, int, net->states.count);
	int top = 0;

	/* Each state's arcs, chained by their numbers plus one. */
	uint32 *heads = budget_array(budget, uint32, net->states.count);
	uint32 *next = budget_array(budget, uint32, net->arcs.count);

	for (uint32 i = 0; i < net->arcs.count; i++)
	{
		const Arc *arc = &net->arcs.items[i];

		if (arc->guard == GUARD_FALSE)
			continue;
		next[i] = heads[ahead ? arc->from : arc->to];
		heads[ahead ? arc->from : arc->to] = i + 1;
	}
	for (uint32 s = 0; s < net->states.count; s++)
	{
		found[s] =
			ahead ? net->states.items[s].initial : net->states.items[s].final;
		if (found[s])
			stack[top++] = (int) s;
	}
	while (top > 0)
	{
		for (uint32 i = heads[stack[--top]]; i > 0; i = next[i - 1])
		{
			int other =
				ahead ? net->arcs.items[i - 1].to : net->arcs.items[i - 1].from;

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
trim(Net *net)
{
	bool *reached = find_connected(net, true);
	bool *useful = find_connected(net, false);
	int *numbers = budget_array(net->workshop->budget, int, net->states.count);
	uint32 kept = 0;

	for (uint32 s = 0; s < net->states.count; s++)
	{
		NetState state = {net->states.items[s].initial,
						  net->states.items[s].final};

		numbers[s] = reached[s] && useful[s] ? (int) kept : -1;
		if (numbers[s] >= 0)
			net->states.items[kept++] = state;
	}
	net->states.count = kept;
	kept = 0;
	for (uint32 i = 0; i < net->arcs.count; i++)
	{
		Arc arc = net->arcs.items[i];
		NetState *from;

		arc.from = numbers[arc.from];
		arc.to = numbers[arc.to];
		if (arc.from < 0 || arc.to < 0 || arc.guard == GUARD_FALSE)
			continue;
		from = &net->states.items[arc.from];
		if (from->end == 0)
			from->first = kept;
		net->arcs.items[kept++] = arc;
		from->end = kept;
	}
	net->arcs.count = kept;
	pfree(reached);
	pfree(useful);
	pfree(numbers);
}

Net *
net_finish(Net *net)
{
	Workshop *workshop = net->workshop;

	arcs_merge(workshop, &net->arcs);
	trim(net);
	for (uint32 i = 0;
		 i < net->arcs.count && !effort_exhausted(workshop->effort); i++)
		net->arcs.items[i].guard =
			guard_plain(workshop->guards, net->arcs.items[i].guard);
	trim(net);
	return workshop_spend(workshop, 1 + net->arcs.count / 2) ? net : NULL;
}

Net *
net_reverse(const Net *net)
{
	Net *reverse;

	if (net == NULL)
		return NULL;
	reverse = net_create(net->workshop);
	for (uint32 s = 0; s < net->states.count; s++)
		net_add_state(reverse, net->states.items[s].final,
					  net->states.items[s].initial);
	for (uint32 i = 0; i < net->arcs.count; i++)
	{
		Arc arc = net->arcs.items[i];

		vector_push(net->workshop->budget, reverse->arcs,
					(Arc){arc.to, arc.action, arc.from, arc.guard});
	}
	return net_finish(reverse);
}

typedef struct Product
{
	const Net *factors[2];
	Net *net;
	Interner pairs;
} Product;

static int
pair_state(Product *product, int a, int b)
{
	const NetState *x = &product->factors[0]->states.items[a];
	const NetState *y = &product->factors[1]->states.items[b];
	int pair[] = {a, b};
	uint32 number = interner_add(&product->pairs, pair, sizeof(pair));

	if (number == product->net->states.count)
		net_add_state(product->net, x->initial && y->initial,
					  x->final && y->final);
	return (int) number;
}

static void
pair_arcs(Product *product, int from)
{
	Workshop *workshop = product->net->workshop;
	const int *pair = interner_get(&product->pairs, from);
	const Net *a = product->factors[0];
	const Net *b = product->factors[1];
	const Arc *run = b->arcs.items + b->states.items[pair[1]].first;
	const Arc *end = b->arcs.items + b->states.items[pair[1]].end;

	workshop_spend(workshop, 1 + (end - run) / 8);
	for (uint32 i = a->states.items[pair[0]].first;
		 i < a->states.items[pair[0]].end && workshop_spend(workshop, 1); i++)
	{
		const Arc *x = &a->arcs.items[i];

		while (run < end && run->action < x->action)
			run++;
		for (const Arc *y = run;
			 y < end && y->action == x->action && workshop_spend(workshop, 1);
			 y++)
		{
			Arc arc = {from, x->action,
					   .guard =
						   guard_and(workshop->guards, x->guard, y->guard)};

			if (arc.guard == GUARD_FALSE)
				continue;
			arc.to = pair_state(product, x->to, y->to);
			vector_push(workshop->budget, product->net->arcs, arc);
		}
	}
}

Net *
net_product(const Net *a, const Net *b)
{
	Product product = {{a, b}};

	if (a == NULL || b == NULL)
		return NULL;
	product.net = net_create(a->workshop);
	interner_init(&product.pairs, a->workshop->budget);
	for (int x = 0; x < (int) a->states.count; x++)
	{
		for (int y = 0; a->states.items[x].initial && y < (int) b->states.count;
			 y++)
		{
			if (b->states.items[y].initial)
				pair_state(&product, x, y);
		}
	}
	for (uint32 s = 0; s < product.net->states.count; s++)
		pair_arcs(&product, (int) s);
	return net_finish(product.net);
}

Net *
net_of_all_walks(Workshop *workshop)
{
	Net *net = net_create(workshop);
	int walking = net_add_state(net, true, false);
	int done = net_add_state(net, false, true);

	for (int action = ACTION_END;
		 action < LETTER(workshop->vocabulary.alphabet.nclasses, FORWARD);
		 action++)
		vector_push(workshop->budget, net->arcs,
					(Arc){walking, action,
						  action == ACTION_END ? done : walking, GUARD_TRUE});
	return net_finish(net);
}
