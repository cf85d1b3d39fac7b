/*
 * generalize.c
 *	  The refinement step: generalizes one run of q1, on one graph, to moves of
 *	  the under-approximation that are right on all graphs.
 *
 * The under-approximation remembers no value.  It can only test the frame of
 * the line of q2 that it is on, so each value that the run carries must get a
 * name there.  Take q1 = "a ^a [cur < pred]" on the line 0 -a-> 1.  The run
 * ends back at node 0, where its own slot "pred" holds the value of node 1,
 * which the line's frame there calls "suc".  So the moves added are
 *
 *	cross a rightwards; cross it leftwards; stay if [cur < suc]
 *
 * and the state before the test has the alias "my pred is the line's suc".
 *
 * Each value that a test reads has travelled, from slot to slot by the frame
 * equations, from a node or an edge.  It is traced back to there, and gets an
 * alias at each moment on its way.  A state of the under-approximation is a
 * state of q1 with a set of aliases.  The names are taken from term_pool.c; if
 * it has none for some value, or the frame is full, the step fails and adds no
 * move.  A crossing is also added for each other letter of q1's transition
 * that would move the aliased slots alike.
 *
 * Invariant: an alias is justified by the move that brings its value, from an
 * alias on that move's other side.  For a slot of q1 that looks back, as "pred"
 * does, that is the move into the state; for one that looks ahead, as "suc"
 * does, the move out of it.  Where the line's own equations do not make the two
 * names equal, the move's guard asks for that.  So all aliases of an accepting
 * run are true, however it strings together the moves learned from different
 * runs.  At a junction all names are pins, which mean the same on every line.
 */
#include "postgres.h"

#include "lib/qunique.h"

#include "analysis/problem/decidable.h"
#include "analysis/refinement/generalize.h"
#include "automaton/frame.h"
#include "automaton/letters.h"

/* Names that are no slot. */
#define NAME_UNDEFINED (-1)
#define NAME_EXISTS (-2) /* all that defined() asks */

typedef struct SlotAlias
{
	int slot;
	int name;
	Origin origin;
} SlotAlias;

/* A moment, with the step that follows it. */
typedef struct Annotation
{
	VECTOR(SlotAlias) aliases;
	VECTOR(int) guards; /* an edge's hold at its right end */
	bool at_site[2];	/* the edge must be its line's first, or its last */
} Annotation;

/* A slot of the run's frame at one moment. */
typedef struct TimedSlot
{
	int moment;
	int slot;
} TimedSlot;

typedef struct Generalization
{
	Vocabulary *vocabulary;
	Effort *effort;
	Underapprox *approx;
	TermPool *pool;
	const LineIndex *index;
	const Witness *witness;
	Budget *budget;
	Annotation *annotations; /* by moment, with one at -1 for the start */
	VECTOR(TimedSlot) trail;
} Generalization;

static inline const Slot *
slot_of(const Generalization *gen, int number)
{
	return &gen->vocabulary->slots.items[number];
}

static inline FieldKind
field_kind(const Generalization *gen, int slot)
{
	return gen->vocabulary->fields.items[slot_of(gen, slot)->field].kind;
}

static inline int
node_at(const Generalization *gen, int moment)
{
	return gen->witness->walk.nodes[gen->witness->moments[moment].time];
}

static void
add_guard(Generalization *gen, int step, Formula comparison, bool holds)
{
	Vocabulary *vocabulary = gen->vocabulary;
	int guard = vocabulary_add_formula(vocabulary, comparison);

	if (!holds)
	{
		Formula negation = {TEST_NOT, .nargs = 1,
							.args = budget_array(vocabulary->budget, int, 1)};

		negation.args[0] = guard;
		guard = vocabulary_add_formula(vocabulary, negation);
	}
	vector_push(gen->budget, gen->annotations[step].guards, guard);
	gen->effort->spent += 24;
}

/* Makes the names at an edge's left and right ends the same value. */
static void
equate_across(Generalization *gen, int step, int left, int right, Letter letter)
{
	Vocabulary *vocabulary = gen->vocabulary;

	if ((slot_of(gen, left)->kind == SLOT_SUC &&
		 slot_across(vocabulary, left, letter) == right) ||
		(slot_of(gen, right)->kind == SLOT_PRED &&
		 slot_across(vocabulary, right, letter) == left))
		return;
	if (!slot_is_pin(slot_of(gen, left)))
		left = vocabulary_add_slot(
			vocabulary,
			(Slot){SLOT_PRED, slot_of(gen, left)->field, left, ALL_LETTERS});
	add_guard(gen, step, (Formula){TEST_SAME, {left, right}}, true);
}

/* Names a value that comes over an edge, from an alias that is not a pin. */
static bool
name_across(Generalization *gen, TimedSlot timed, int step, SlotAlias *alias)
{
	const CanonicalWalk *walk = &gen->witness->walk;
	int time = gen->witness->moments[step].time;
	LinePosition at = gen->index->left_ends[walk->edges[time]];
	Letter letter = gen->index->lines[at.atom]->letters[at.position];
	bool right = walk->rightwards[time] == (timed.moment > step);
	int names[2] = {alias->name, alias->name};

	at.position += right;

	/* The edge's own column is a slot at its right end. */
	if (slot_of(gen, timed.slot)->kind != SLOT_HERE || !right)
	{
		names[right] = term_pool_name(
			gen->pool, gen->index, at, alias->origin,
			walk->rightwards[time] ? timed.slot
								   : term_pool_mirror(gen->pool, timed.slot));
		if (names[right] == NO_SLOT ||
			!slots_fit(gen->vocabulary, 2, gen->effort))
			return false;
		equate_across(gen, step, names[0], names[1], letter);
	}
	alias->name = names[right];
	if (gen->index->sites[node_at(gen, timed.moment)] != NO_SITE &&
		!slot_is_pin(slot_of(gen, alias->name)))
	{
		alias->name =
			pin_add(gen->vocabulary, SITE(at.atom, right), alias->name);
		gen->annotations[step].at_site[right] = true;
	}
	return true;
}

/*
 * The step by which a value came into the slot.  That is -1 for the start, and
 * the last moment for the end.
 */
static inline int
step_into(const Generalization *gen, TimedSlot timed)
{
	return timed.moment - !slot_looks_ahead(slot_of(gen, timed.slot));
}

static inline const Transition *
transition_of(const Generalization *gen, int step)
{
	return step < 0 ? NULL : gen->witness->moments[step].next;
}

/* Turns the alias of the slot that the value came from into this one's. */
static bool
propagate(Generalization *gen, TimedSlot timed, SlotAlias *alias)
{
	int step = step_into(gen, timed);
	const Transition *by = transition_of(gen, step);
	int site = gen->index->sites[node_at(gen, timed.moment)];
	int name = alias->name;

	alias->slot = timed.slot;
	if (!slots_fit(gen->vocabulary, 1, gen->effort))
		return false;
	if (name < 0 || slot_is_pin(slot_of(gen, name)))
		return true;
	if (by && by->kind == TRANSITION_EDGE)
		return name_across(gen, timed, step, alias);
	if (site != NO_SITE)
	{
		alias->name = pin_add(gen->vocabulary, site, name);
		add_guard(gen, step, (Formula){TEST_SAME, {alias->name, name}}, true);
	}
	return true;
}

/*
 * Moves to the slot and moment from which the value came.  Returns false if
 * there is none, and then the value is undefined or is a column of the edge
 * crossed.
 */
static bool
trace_back(const Generalization *gen, TimedSlot *timed)
{
	const Slot *slot = slot_of(gen, timed->slot);
	int step = step_into(gen, *timed);
	const Transition *by = transition_of(gen, step);

	if (by == NULL)
	{
		timed->slot = slot->suffix;
		return slot->kind == SLOT_FIRST || slot->kind == SLOT_LAST;
	}
	if (by->kind == TRANSITION_EDGE && slot->kind == SLOT_HERE)
		return false;
	timed->moment += slot_looks_ahead(slot) ? 1 : -1;
	if (by->kind == TRANSITION_EDGE)
		timed->slot = slot_across(
			gen->vocabulary, timed->slot,
			gen->witness->letters[gen->witness->moments[step].time]);
	else if (by->kind == TRANSITION_STORE && slot->kind == SLOT_REGISTER &&
			 slot->register_number == by->on)
		timed->slot = vocabulary_add_slot(gen->vocabulary,
										  (Slot){SLOT_HERE, slot->field});
	return true;
}

/* Whether the slot has an alias at that moment already, or needs none. */
static bool
find_alias(const Generalization *gen, TimedSlot timed, SlotAlias *alias)
{
	const Annotation *annotation = &gen->annotations[timed.moment];
	const Slot *slot = slot_of(gen, timed.slot);
	FieldKind kind = field_kind(gen, timed.slot);

	effort_spend(gen->effort, 16 + annotation->aliases.count);
	if (slot->kind == SLOT_HERE && kind != FIELD_EDGE)
	{
		*alias = (SlotAlias){timed.slot,
							 kind == FIELD_EXISTS ? NAME_EXISTS : timed.slot,
							 {slot->field, node_at(gen, timed.moment)}};
		return true;
	}
	for (uint32 i = 0; i < annotation->aliases.count; i++)
	{
		*alias = annotation->aliases.items[i];
		if (alias->slot == timed.slot)
			return true;
	}
	return false;
}

/* Makes the aliases for a value from where it is read back to its origin. */
static bool
alias_value(Generalization *gen, TimedSlot timed, int *name)
{
	SlotAlias alias;

	while (!find_alias(gen, timed, &alias))
	{
		int step = step_into(gen, timed);

		vector_push(gen->budget, gen->trail, timed);
		if (trace_back(gen, &timed))
			continue;
		alias = (SlotAlias){.name = NAME_UNDEFINED};
		if (transition_of(gen, step))
			alias = (SlotAlias){
				timed.slot,
				timed.slot,
				{slot_of(gen, timed.slot)->field,
				 gen->witness->walk.edges[gen->witness->moments[step].time]}};
		break;
	}
	while (gen->trail.count > 0)
	{
		timed = gen->trail.items[--gen->trail.count];
		if (!propagate(gen, timed, &alias))
			return false;
		vector_push(gen->budget, gen->annotations[timed.moment].aliases, alias);
	}
	*name = alias.name;
	return !effort_exhausted(gen->effort);
}

/* Guards a test's step by one of its reasons, in the line's own terms. */
static bool
translate(Generalization *gen, int moment, Reason reason)
{
	Formula formula = gen->vocabulary->formulas.items[reason.formula];
	bool settled = false;

	for (int side = 0; side < 2; side++)
	{
		int *operand = &formula.operands[side];

		if (OPERAND_IS_LITERAL(*operand))
			continue;
		if (!alias_value(gen, (TimedSlot){moment, *operand}, operand))
			return false;
		settled |= *operand < 0;
	}
	if (!settled)
		add_guard(gen, moment, formula, reason.holds);
	return true;
}

/* Also orders aliases, by their slots. */
static int
compare_ints(const void *a, const void *b)
{
	return *(const int *) a - *(const int *) b;
}

static int
state_at(Generalization *gen, int atom, int moment)
{
	Annotation *annotation = &gen->annotations[moment];
	int *key = palloc((2 + 2 * annotation->aliases.count) * sizeof(int));
	int length = 0;

	key[length++] = atom;
	key[length++] = gen->witness->moments[moment].state;
	if (annotation->aliases.count > 1)
		qsort(annotation->aliases.items, annotation->aliases.count,
			  sizeof(SlotAlias), compare_ints);
	for (uint32 i = 0; i < annotation->aliases.count; i++)
	{
		key[length++] = annotation->aliases.items[i].slot;
		key[length++] = annotation->aliases.items[i].name;
	}
	effort_spend(gen->effort, 40 + 4 * length);
	return underapprox_state(gen->approx, key, length);
}

static int
guard_of(Generalization *gen, int step)
{
	Annotation *annotation = &gen->annotations[step];
	Formula all = {TEST_AND};

	if (annotation->guards.count == 0)
		return NO_FORMULA;
	qsort(annotation->guards.items, annotation->guards.count, sizeof(int),
		  compare_ints);
	all.nargs =
		(int) qunique(annotation->guards.items, annotation->guards.count,
					  sizeof(int), compare_ints);
	if (all.nargs == 1)
		return annotation->guards.items[0];
	all.args = memcpy(budget_array(gen->vocabulary->budget, int, all.nargs),
					  annotation->guards.items, all.nargs * sizeof(int));
	return vocabulary_add_formula(gen->vocabulary, all);
}

static bool
tells_apart(const Generalization *gen, int slot, Letter letter, Letter other)
{
	if (slot >= 0 && slot_is_pin(slot_of(gen, slot)))
		slot = slot_of(gen, slot)->suffix;
	return slot >= 0 && slot_of(gen, slot)->kind != SLOT_HERE &&
		   slot_across(gen->vocabulary, slot, letter) !=
			   slot_across(gen->vocabulary, slot, other);
}

/* Whether all aliases would pass an edge alike with another letter. */
static bool
may_stand_in(const Generalization *gen, int step, Letter other)
{
	int time = gen->witness->moments[step].time;
	Letter letter = gen->witness->letters[time];
	bool same_way = gen->witness->walk.rightwards[time];

	for (const Annotation *annotation = &gen->annotations[step];
		 annotation <= &gen->annotations[step + 1]; annotation++)
	{
		effort_spend(gen->effort, 8 + 4 * annotation->aliases.count);
		for (uint32 i = 0; i < annotation->aliases.count; i++)
		{
			const SlotAlias *alias = &annotation->aliases.items[i];

			if (tells_apart(gen, alias->slot, letter, other) ||
				tells_apart(gen, alias->name,
							same_way ? letter : letter_opposite(letter),
							same_way ? other : letter_opposite(other)))
				return false;
		}
	}
	return true;
}

/* What an edge asks of its right end is a stay there, to a state of its own. */
static void
add_crossings(Generalization *gen, int step, int from, int to)
{
	const Moment *moment = &gen->witness->moments[step];
	const CanonicalWalk *walk = &gen->witness->walk;
	const bool *at_site = gen->annotations[step].at_site;
	int line = gen->index->left_ends[walk->edges[moment->time]].atom;
	bool rightwards = walk->rightwards[moment->time];
	ApproxMove cross = {rightwards ? APPROX_RIGHTWARDS : APPROX_LEFTWARDS, from,
						to, .site = at_site[0] ? SITE(line, 0) : NO_SITE};
	ApproxMove stay = {APPROX_STAY, from, to, guard_of(gen, step),
					   at_site[1] ? SITE(line, 1) : NO_SITE};
	LetterScan scan = {&gen->vocabulary->alphabet, moment->next->on};
	Letter letter;

	if (stay.on != NO_FORMULA || stay.site != NO_SITE)
	{
		int key[] = {-1, cross.kind, from, to, cross.site, stay.on, stay.site};
		int between = underapprox_state(gen->approx, key, lengthof(key));

		*(rightwards ? &cross.to : &cross.from) = between;
		*(rightwards ? &stay.from : &stay.to) = between;
		underapprox_add_move(gen->approx, stay);
	}
	while (letters_next(&scan, &letter) && !effort_exhausted(gen->effort))
	{
		cross.on = rightwards ? letter : letter_opposite(letter);
		if (may_stand_in(gen, step, letter))
			underapprox_add_move(gen->approx, cross);
	}
}

static void
add_moves(Generalization *gen, int atom)
{
	int last = gen->witness->nmoments - 1;
	int from = APPROX_START(atom);

	for (int step = -1; step <= last; step++)
	{
		const Transition *by = transition_of(gen, step);
		int to =
			step == last ? APPROX_ACCEPT(atom) : state_at(gen, atom, step + 1);
		bool crosses = by && by->kind == TRANSITION_EDGE;

		if (crosses)
			add_crossings(gen, step, from, to);
		else
			underapprox_add_move(gen->approx,
								 (ApproxMove){APPROX_STAY, from, to,
											  guard_of(gen, step), NO_SITE});

		/* A run changes lines just before an edge, or once it has accepted. */
		if ((crosses || step == last) &&
			gen->index->sites[node_at(gen, step)] != NO_SITE)
			underapprox_make_portable(gen->approx, crosses ? from : to);
		from = to;
	}
}

bool
generalize_run(Problem *problem, Underapprox *approx, TermPool *pool,
			   const LineIndex *index, int atom, const Witness *witness,
			   Budget *budget)
{
	Generalization gen = {
		&problem->vocabulary,
		problem->effort,
		approx,
		pool,
		index,
		witness,
		budget,
		budget_array(budget, Annotation, witness->nmoments + 1) + 1};

	for (int m = 0; m < witness->nmoments; m++)
	{
		for (uint32 r = 0; r < witness->moments[m].reasons.count; r++)
		{
			if (!translate(&gen, m, witness->moments[m].reasons.items[r]))
				return false;
		}
	}
	add_moves(&gen, atom);
	return true;
}
