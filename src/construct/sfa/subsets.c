/*
 * subsets.c
 *	  The subset construction for symbolic automata.
 *
 * The arcs of a set are split for one action at a time, and only on the guards
 * that they have.  These are D'Antoni and Veanes's local minterms.  In
 * "[p] a b | [q] a c | [r] d", the letter a has the three cases of p and q, and
 * d has one: tests that lead to different labels never multiply.
 *
 * If the reverse of an automaton is deterministic, its states have disjoint
 * languages, so a union of languages is a union of sets.  The sets that are no
 * union of others are then the states of the canonical residual automaton
 * (Denis, Lemay and Terlutte), which tends to look like what a person would
 * write.
 */
#include "postgres.h"

#include "construct/sfa/minterms.h"
#include "construct/sfa/subsets.h"

#define MAX_RESIDUALS 256

typedef struct Exploration
{
	Construction *construction;
	const Powerset *powerset;
	Sfa *sfa;
	Interner sets; /* by state */
	IntVector guards;
	IntVector members;
} Exploration;

/* The states of one automaton, followed by those of one that is subtracted. */
typedef struct Operands
{
	const Sfa *sfas[2];
	int nvital;
} Operands;

static int
state_of_set(Exploration *exploration, const int *members, int count)
{
	const Powerset *powerset = exploration->powerset;
	uint32 number =
		interner_add(&exploration->sets, members, count * sizeof(int));

	if (number == exploration->sfa->states.count)
		sfa_add_state(exploration->sfa, number == 0,
					  powerset->accepts(powerset->arg, members, count));
	return (int) number;
}

static void
follow_action(Exploration *exploration, int from, const Arc *arcs,
			  const Arc *end)
{
	Construction *construction = exploration->construction;
	IntVector *members = &exploration->members;
	ListCell *cell;

	arcs_guards(construction, arcs, end, &exploration->guards);
	foreach(cell,
			guard_minterms(construction->guards, exploration->guards.items,
						   (int) exploration->guards.count))
	{
		const Minterm *minterm = lfirst(cell);
		Arc next = {from, arcs->action, .guard = minterm->guard};

		if (!construction_spend(
				construction,
				3 + (end - arcs) * (4 + list_length(minterm->holding)) / 32))
			return;
		members->count = 0;
		for (const Arc *arc = arcs; arc < end; arc++)
		{
			if (list_member_int(minterm->holding, arc->guard))
				vector_push(construction->budget, *members, arc->to);
		}
		if (members->items[0] >= exploration->powerset->nvital)
			continue;
		next.to =
			state_of_set(exploration, members->items, (int) members->count);
		vector_push(construction->budget, exploration->sfa->arcs, next);
	}
}

/* Leaves the result unfinished, so that each state has its set's number. */
static void
explore(Exploration *exploration, const int *start, int count)
{
	Construction *construction = exploration->construction;
	const Powerset *powerset = exploration->powerset;
	Interner *sets = &exploration->sets;
	ArcVector arcs = {0};

	exploration->sfa = sfa_create(construction);
	vector_reserve(construction->budget, arcs, 1);
	interner_init(sets, construction->budget);
	state_of_set(exploration, start, count);
	for (uint32 s = 0;
		 s < interner_count(sets) && construction_spend(construction, 1); s++)
	{
		arcs.count = 0;
		powerset->follow(powerset->arg, interner_get(sets, s),
						 (int) (interner_size(sets, s) / sizeof(int)), &arcs);
		arcs_merge(construction, &arcs);
		for (uint32 first = 0, end = 0; first < arcs.count; first = end)
		{
			while (end < arcs.count &&
				   arcs.items[end].action == arcs.items[first].action)
				end++;
			if (arcs.items[first].to < powerset->nvital)
				follow_action(exploration, (int) s, arcs.items + first,
							  arcs.items + end);
		}
	}
	vector_free(arcs);
}

Sfa *
powerset_explore(Construction *construction, const Powerset *powerset,
				 const int *start, int count)
{
	Exploration exploration = {construction, powerset};

	explore(&exploration, start, count);
	return sfa_finish(exploration.sfa);
}

static void
follow_operands(void *arg, const int *members, int count, ArcVector *arcs)
{
	const Operands *operands = arg;

	for (int i = 0; i < count; i++)
	{
		bool subtracted = members[i] >= operands->nvital;
		int offset = subtracted ? operands->nvital : 0;
		const Sfa *sfa = operands->sfas[subtracted];
		const SfaState *state = &sfa->states.items[members[i] - offset];

		for (const Arc *arc = sfa->arcs.items + state->first;
			 arc < sfa->arcs.items + state->end; arc++)
			vector_push(sfa->construction->budget, *arcs,
						(Arc){0, arc->action, arc->to + offset, arc->guard});
	}
}

static bool
operands_accept(void *arg, const int *members, int count)
{
	const Operands *operands = arg;
	bool final[2] = {false, false};

	for (int i = 0; i < count; i++)
	{
		bool subtracted = members[i] >= operands->nvital;

		final[subtracted] |=
			operands->sfas[subtracted]
				->states.items[members[i] - (subtracted ? operands->nvital : 0)]
				.final;
	}
	return final[0] && !final[1];
}

/* "other" may be NULL. */
static Exploration
explore_operands(const Sfa *sfa, const Sfa *other)
{
	Operands operands = {{sfa, other}, (int) sfa->states.count};
	Powerset powerset = {follow_operands, operands_accept, &operands,
						 operands.nvital};
	Exploration exploration = {sfa->construction, &powerset};
	IntVector start = {0};

	vector_reserve(sfa->construction->budget, start, 1);
	for (int n = 0; n < (other ? 2 : 1); n++)
	{
		for (int s = 0; s < (int) operands.sfas[n]->states.count; s++)
		{
			if (operands.sfas[n]->states.items[s].initial)
				vector_push(sfa->construction->budget, start,
							s + n * operands.nvital);
		}
	}
	explore(&exploration, start.items, (int) start.count);
	exploration.powerset = NULL;
	return exploration;
}

Sfa *
sfa_determinize(const Sfa *sfa)
{
	return sfa ? sfa_finish(explore_operands(sfa, NULL).sfa) : NULL;
}

Sfa *
sfa_subtract(const Sfa *sfa, const Sfa *other)
{
	return sfa && other ? sfa_finish(explore_operands(sfa, other).sfa) : NULL;
}

typedef struct Residuals
{
	int count;
	Bitmapset **sets;
	Bitmapset **within;	  /* the prime sets that are part of each */
	Bitmapset **covering; /* the largest of those, as many as make it up */
} Residuals;

static void
find_primes(Residuals *residuals)
{
	Bitmapset **sets = residuals->sets;

	for (int p = 0; p < residuals->count; p++)
	{
		Bitmapset *rest = bms_copy(sets[p]);

		for (int s = 0; s < residuals->count; s++)
		{
			if (s != p && bms_is_subset(sets[s], sets[p]))
				rest = bms_del_members(rest, sets[s]);
		}
		for (int s = 0; s < residuals->count && !bms_is_empty(rest); s++)
		{
			if (bms_is_subset(sets[p], sets[s]))
				residuals->within[s] = bms_add_member(residuals->within[s], p);
		}
	}
}

static Bitmapset *
find_covering(const Residuals *residuals, int set)
{
	Bitmapset *rest = bms_copy(residuals->sets[set]);
	Bitmapset *covering = NULL;

	while (!bms_is_empty(rest))
	{
		int best = -1;

		for (int p = -1; (p = bms_next_member(residuals->within[set], p)) >= 0;)
		{
			if (bms_overlap(residuals->sets[p], rest) &&
				(best < 0 || bms_num_members(residuals->sets[p]) >
								 bms_num_members(residuals->sets[best])))
				best = p;
		}
		covering = bms_add_member(covering, best);
		rest = bms_del_members(rest, residuals->sets[best]);
	}
	return covering;
}

/*
 * An arc to a prime set is needed where that set helps to cover the target, and
 * harmless wherever it is part of the target.  Any guard in between will do.
 */
static void
add_prime_arcs(Sfa *primes, const Residuals *residuals, const Arc *arcs,
			   const Arc *end)
{
	Guards *guards = primes->construction->guards;

	for (int p = 0; p < residuals->count; p++)
	{
		Guard needed = GUARD_FALSE;
		Guard harmless = GUARD_FALSE;

		for (const Arc *arc = arcs; arc < end; arc++)
		{
			if (bms_is_member(p, residuals->covering[arc->to]))
				needed = guard_or(guards, needed, arc->guard);
			if (bms_is_member(p, residuals->within[arc->to]))
				harmless = guard_or(guards, harmless, arc->guard);
		}
		if (needed == GUARD_FALSE)
			continue;
		needed = guard_plain(guards, needed);
		harmless = guard_plain(guards, harmless);
		if (cons_test_size(guard_test(guards, harmless)) <=
			cons_test_size(guard_test(guards, needed)))
			needed = harmless;
		vector_push(primes->construction->budget, primes->arcs,
					(Arc){arcs->from, arcs->action, p, needed});
	}
}

Sfa *
sfa_of_residuals(const Sfa *sfa)
{
	Exploration exploration;
	Residuals residuals;
	const ArcVector *arcs;
	Sfa *primes;
	int count;

	if (sfa == NULL || sfa->states.count > MAX_RESIDUALS)
		return NULL;
	exploration = explore_operands(sfa, NULL);
	count = (int) interner_count(&exploration.sets);
	if (count > MAX_RESIDUALS ||
		!construction_spend(sfa->construction, count * count / 2))
		return NULL;
	residuals = (Residuals){count, palloc0(count * sizeof(Bitmapset *)),
							palloc0(count * sizeof(Bitmapset *)),
							palloc0(count * sizeof(Bitmapset *))};
	for (int s = 0; s < count; s++)
	{
		const int *members = interner_get(&exploration.sets, s);

		for (Size i = 0; i < interner_size(&exploration.sets, s) / sizeof(int);
			 i++)
			residuals.sets[s] = bms_add_member(residuals.sets[s], members[i]);
	}
	find_primes(&residuals);
	primes = sfa_create(sfa->construction);
	for (int s = 0; s < count; s++)
	{
		residuals.covering[s] = find_covering(&residuals, s);
		sfa_add_state(primes, bms_is_member(s, residuals.covering[0]),
					  exploration.sfa->states.items[s].final);
	}
	arcs = &exploration.sfa->arcs;
	for (uint32 first = 0, end = 0; first < arcs->count; first = end)
	{
		const Arc *arc = &arcs->items[first];

		while (end < arcs->count && arcs->items[end].from == arc->from &&
			   arcs->items[end].action == arc->action)
			end++;
		if (bms_is_member(arc->from, residuals.within[arc->from]) &&
			construction_spend(sfa->construction, (end - first) * count / 8))
			add_prime_arcs(primes, &residuals, arc, arcs->items + end);
	}
	return sfa_finish(primes);
}
