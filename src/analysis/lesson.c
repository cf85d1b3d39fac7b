/*
 * lesson.c
 *	  From a run on one graph to moves that are right on all graphs.
 *
 * Each value that a test of the run reads has travelled, from slot to slot by
 * the frame equations, from a node or an edge.  At each moment on its way the
 * run has a claim: that this slot of its own frame equals that slot of the
 * line's, its name.  A phase of the shadow is a state with such claims.
 *
 * Invariant: a move justifies each claim that looks back in the phase that it
 * enters, and each that looks ahead in the phase that it leaves, by a claim on
 * its other side.  Where the line's own equations do not make the two names
 * equal, its guard asks for that.  So all claims of an accepting run are true,
 * however it strings the moves of different lessons together.
 *
 * At a junction all names are pins, which mean the same on every line.
 */
#include "postgres.h"

#include "lib/qunique.h"

#include "analysis/lesson.h"
#include "analysis/letters.h"
#include "automaton/frame.h"

/* Names that are no slot. */
#define NAME_UNDEFINED (-1)
#define NAME_EXISTS (-2) /* all that defined() asks */

typedef struct Claim
{
	int slot;
	int name;
	Spot spot;
} Claim;

/* A moment, with the step that follows it. */
typedef struct Entry
{
	VECTOR(Claim) claims;
	VECTOR(int) guards; /* an edge's hold at its right end */
	bool at_site[2];	/* the edge must be its line's first, or its last */
} Entry;

/* A slot of the run's frame at one moment. */
typedef struct Holder
{
	int moment;
	int slot;
} Holder;

typedef struct Lesson
{
	Vocabulary *vocabulary;
	Effort *effort;
	Shadow *shadow;
	Palette *palette;
	const Canvas *canvas;
	const Witness *witness;
	Budget *budget;
	Entry *entries; /* by moment; the one before the first is for starting */
	VECTOR(Holder) trail;
} Lesson;

static inline const Slot *
slot_of(const Lesson *lesson, int number)
{
	return &lesson->vocabulary->slots.items[number];
}

static inline FieldKind
field_kind(const Lesson *lesson, int slot)
{
	return lesson->vocabulary->fields.items[slot_of(lesson, slot)->field].kind;
}

static inline int
node_at(const Lesson *lesson, int moment)
{
	return lesson->witness->route.nodes[lesson->witness->moments[moment].time];
}

static inline Letter
opposite(Letter letter)
{
	return LETTER(LETTER_CLASS(letter), !LETTER_DIRECTION(letter));
}

static void
add_guard(Lesson *lesson, int step, Formula comparison, bool holds)
{
	Vocabulary *vocabulary = lesson->vocabulary;
	int guard = vocabulary_add_formula(vocabulary, comparison);

	if (!holds)
	{
		Formula negation = {TEST_NOT, .nargs = 1,
							.args = budget_array(vocabulary->budget, int, 1)};

		negation.args[0] = guard;
		guard = vocabulary_add_formula(vocabulary, negation);
	}
	vector_push(lesson->budget, lesson->entries[step].guards, guard);
	lesson->effort->spent += 24;
}

/* Makes the names at an edge's left and right ends the same value. */
static void
equate_across(Lesson *lesson, int step, int left, int right, Letter letter)
{
	Vocabulary *vocabulary = lesson->vocabulary;

	if ((slot_of(lesson, left)->kind == SLOT_SUC &&
		 slot_across(vocabulary, left, letter) == right) ||
		(slot_of(lesson, right)->kind == SLOT_PRED &&
		 slot_across(vocabulary, right, letter) == left))
		return;
	if (!slot_is_pin(slot_of(lesson, left)))
		left = vocabulary_add_slot(
			vocabulary,
			(Slot){SLOT_PRED, slot_of(lesson, left)->field, left, ALL_LETTERS});
	add_guard(lesson, step, (Formula){TEST_SAME, {left, right}}, true);
}

/* Names a value that comes over an edge, from a claim that is not a pin. */
static bool
name_across(Lesson *lesson, Holder holder, int step, Claim *claim)
{
	const Route *route = &lesson->witness->route;
	int time = lesson->witness->moments[step].time;
	Station station = lesson->canvas->left_ends[route->edges[time]];
	Letter letter =
		lesson->canvas->lines[station.atom]->letters[station.position];
	bool right = route->rightwards[time] == (holder.moment > step);
	int names[2] = {claim->name, claim->name};

	station.position += right;

	/* The edge's own column is a slot at its right end. */
	if (slot_of(lesson, holder.slot)->kind != SLOT_HERE || !right)
	{
		names[right] =
			palette_name(lesson->palette, lesson->canvas, station, claim->spot,
						 route->rightwards[time]
							 ? holder.slot
							 : palette_mirror(lesson->palette, holder.slot));
		if (names[right] == NO_SLOT ||
			!slots_fit(lesson->vocabulary, 2, lesson->effort))
			return false;
		equate_across(lesson, step, names[0], names[1], letter);
	}
	claim->name = names[right];
	if (lesson->canvas->sites[node_at(lesson, holder.moment)] != NO_SITE &&
		!slot_is_pin(slot_of(lesson, claim->name)))
	{
		claim->name =
			pin_add(lesson->vocabulary, SITE(station.atom, right), claim->name);
		lesson->entries[step].at_site[right] = true;
	}
	return true;
}

/*
 * The step by which a value came into the holder.  That is -1 for the start,
 * and the last moment for the end.
 */
static inline int
step_into(const Lesson *lesson, Holder holder)
{
	return holder.moment - !slot_looks_ahead(slot_of(lesson, holder.slot));
}

static inline const Transition *
transition_of(const Lesson *lesson, int step)
{
	return step < 0 ? NULL : lesson->witness->moments[step].next;
}

/* Turns the claim of a value's previous holder into this one's. */
static bool
hand_over(Lesson *lesson, Holder holder, Claim *claim)
{
	int step = step_into(lesson, holder);
	const Transition *by = transition_of(lesson, step);
	int site = lesson->canvas->sites[node_at(lesson, holder.moment)];
	int name = claim->name;

	claim->slot = holder.slot;
	if (!slots_fit(lesson->vocabulary, 1, lesson->effort))
		return false;
	if (name < 0 || slot_is_pin(slot_of(lesson, name)))
		return true;
	if (by && by->kind == TRANSITION_EDGE)
		return name_across(lesson, holder, step, claim);
	if (site != NO_SITE)
	{
		claim->name = pin_add(lesson->vocabulary, site, name);
		add_guard(lesson, step, (Formula){TEST_SAME, {claim->name, name}},
				  true);
	}
	return true;
}

/*
 * Moves to the holder from which the value came.  Returns false if there is
 * none, and then the value is undefined or is a column of the edge crossed.
 */
static bool
trace_back(const Lesson *lesson, Holder *holder)
{
	const Slot *slot = slot_of(lesson, holder->slot);
	int step = step_into(lesson, *holder);
	const Transition *by = transition_of(lesson, step);

	if (by == NULL)
	{
		holder->slot = slot->suffix;
		return slot->kind == SLOT_FIRST || slot->kind == SLOT_LAST;
	}
	if (by->kind == TRANSITION_EDGE && slot->kind == SLOT_HERE)
		return false;
	holder->moment += slot_looks_ahead(slot) ? 1 : -1;
	if (by->kind == TRANSITION_EDGE)
		holder->slot = slot_across(
			lesson->vocabulary, holder->slot,
			lesson->witness->letters[lesson->witness->moments[step].time]);
	else if (by->kind == TRANSITION_STORE && slot->kind == SLOT_REGISTER &&
			 slot->register_number == by->on)
		holder->slot = vocabulary_add_slot(lesson->vocabulary,
										   (Slot){SLOT_HERE, slot->field});
	return true;
}

/* Whether the holder has a claim already, or needs none. */
static bool
find_claim(const Lesson *lesson, Holder holder, Claim *claim)
{
	const Entry *entry = &lesson->entries[holder.moment];
	const Slot *slot = slot_of(lesson, holder.slot);
	FieldKind kind = field_kind(lesson, holder.slot);

	effort_spend(lesson->effort, 16 + entry->claims.count);
	if (slot->kind == SLOT_HERE && kind != FIELD_EDGE)
	{
		*claim = (Claim){holder.slot,
						 kind == FIELD_EXISTS ? NAME_EXISTS : holder.slot,
						 {slot->field, node_at(lesson, holder.moment)}};
		return true;
	}
	for (uint32 i = 0; i < entry->claims.count; i++)
	{
		*claim = entry->claims.items[i];
		if (claim->slot == holder.slot)
			return true;
	}
	return false;
}

/* Makes the claims for a value from where it is read back to its origin. */
static bool
claim_value(Lesson *lesson, Holder holder, int *name)
{
	Claim claim;

	while (!find_claim(lesson, holder, &claim))
	{
		int step = step_into(lesson, holder);

		vector_push(lesson->budget, lesson->trail, holder);
		if (trace_back(lesson, &holder))
			continue;
		claim = (Claim){.name = NAME_UNDEFINED};
		if (transition_of(lesson, step))
			claim = (Claim){holder.slot,
							holder.slot,
							{slot_of(lesson, holder.slot)->field,
							 lesson->witness->route
								 .edges[lesson->witness->moments[step].time]}};
		break;
	}
	while (lesson->trail.count > 0)
	{
		holder = lesson->trail.items[--lesson->trail.count];
		if (!hand_over(lesson, holder, &claim))
			return false;
		vector_push(lesson->budget, lesson->entries[holder.moment].claims,
					claim);
	}
	*name = claim.name;
	return !effort_exhausted(lesson->effort);
}

/* Guards a test's step by one of its reasons, in the line's own terms. */
static bool
translate(Lesson *lesson, int moment, Reason reason)
{
	Formula formula = lesson->vocabulary->formulas.items[reason.formula];
	bool settled = false;

	for (int side = 0; side < 2; side++)
	{
		int *operand = &formula.operands[side];

		if (OPERAND_IS_LITERAL(*operand))
			continue;
		if (!claim_value(lesson, (Holder){moment, *operand}, operand))
			return false;
		settled |= *operand < 0;
	}
	if (!settled)
		add_guard(lesson, moment, formula, reason.holds);
	return true;
}

/* Also orders claims, by their slots. */
static int
compare_ints(const void *a, const void *b)
{
	return *(const int *) a - *(const int *) b;
}

static int
phase_at(Lesson *lesson, int atom, int moment)
{
	Entry *entry = &lesson->entries[moment];
	int *key = palloc((2 + 2 * entry->claims.count) * sizeof(int));
	int length = 0;

	key[length++] = atom;
	key[length++] = lesson->witness->moments[moment].state;
	if (entry->claims.count > 1)
		qsort(entry->claims.items, entry->claims.count, sizeof(Claim),
			  compare_ints);
	for (uint32 i = 0; i < entry->claims.count; i++)
	{
		key[length++] = entry->claims.items[i].slot;
		key[length++] = entry->claims.items[i].name;
	}
	effort_spend(lesson->effort, 40 + 4 * length);
	return shadow_phase(lesson->shadow, key, length);
}

static int
guard_of(Lesson *lesson, int step)
{
	Entry *entry = &lesson->entries[step];
	Formula all = {TEST_AND};

	if (entry->guards.count == 0)
		return NO_FORMULA;
	qsort(entry->guards.items, entry->guards.count, sizeof(int), compare_ints);
	all.nargs = (int) qunique(entry->guards.items, entry->guards.count,
							  sizeof(int), compare_ints);
	if (all.nargs == 1)
		return entry->guards.items[0];
	all.args = memcpy(budget_array(lesson->vocabulary->budget, int, all.nargs),
					  entry->guards.items, all.nargs * sizeof(int));
	return vocabulary_add_formula(lesson->vocabulary, all);
}

static bool
tells_apart(const Lesson *lesson, int slot, Letter letter, Letter other)
{
	if (slot >= 0 && slot_is_pin(slot_of(lesson, slot)))
		slot = slot_of(lesson, slot)->suffix;
	return slot >= 0 && slot_of(lesson, slot)->kind != SLOT_HERE &&
		   slot_across(lesson->vocabulary, slot, letter) !=
			   slot_across(lesson->vocabulary, slot, other);
}

/* Whether all claims would pass an edge in the same way with another letter. */
static bool
may_stand_in(const Lesson *lesson, int step, Letter other)
{
	int time = lesson->witness->moments[step].time;
	Letter letter = lesson->witness->letters[time];
	bool same_way = lesson->witness->route.rightwards[time];

	for (const Entry *entry = &lesson->entries[step];
		 entry <= &lesson->entries[step + 1]; entry++)
	{
		effort_spend(lesson->effort, 8 + 4 * entry->claims.count);
		for (uint32 i = 0; i < entry->claims.count; i++)
		{
			const Claim *claim = &entry->claims.items[i];

			if (tells_apart(lesson, claim->slot, letter, other) ||
				tells_apart(lesson, claim->name,
							same_way ? letter : opposite(letter),
							same_way ? other : opposite(other)))
				return false;
		}
	}
	return true;
}

/* What an edge asks of its right end is a stay there, to a phase of its own. */
static void
add_crossings(Lesson *lesson, int step, int from, int to)
{
	const Moment *moment = &lesson->witness->moments[step];
	const Route *route = &lesson->witness->route;
	const bool *at_site = lesson->entries[step].at_site;
	int line = lesson->canvas->left_ends[route->edges[moment->time]].atom;
	bool rightwards = route->rightwards[moment->time];
	ShadowMove cross = {rightwards ? SHADOW_RIGHTWARDS : SHADOW_LEFTWARDS, from,
						to, .site = at_site[0] ? SITE(line, 0) : NO_SITE};
	ShadowMove stay = {SHADOW_STAY, from, to, guard_of(lesson, step),
					   at_site[1] ? SITE(line, 1) : NO_SITE};
	LetterScan scan = {&lesson->vocabulary->alphabet, moment->next->on};
	Letter letter;

	if (stay.on != NO_FORMULA || stay.site != NO_SITE)
	{
		int key[] = {-1, cross.kind, from, to, cross.site, stay.on, stay.site};
		int between = shadow_phase(lesson->shadow, key, lengthof(key));

		*(rightwards ? &cross.to : &cross.from) = between;
		*(rightwards ? &stay.from : &stay.to) = between;
		shadow_add_move(lesson->shadow, stay);
	}
	while (letters_next(&scan, &letter) && !effort_exhausted(lesson->effort))
	{
		cross.on = rightwards ? letter : opposite(letter);
		if (may_stand_in(lesson, step, letter))
			shadow_add_move(lesson->shadow, cross);
	}
}

static void
add_moves(Lesson *lesson, int atom)
{
	int last = lesson->witness->nmoments - 1;
	int from = PHASE_START(atom);

	for (int step = -1; step <= last; step++)
	{
		const Transition *by = transition_of(lesson, step);
		int to = step == last ? PHASE_ACCEPT(atom)
							  : phase_at(lesson, atom, step + 1);
		bool crosses = by && by->kind == TRANSITION_EDGE;

		if (crosses)
			add_crossings(lesson, step, from, to);
		else
			shadow_add_move(lesson->shadow,
							(ShadowMove){SHADOW_STAY, from, to,
										 guard_of(lesson, step), NO_SITE});

		/* A run changes lines just before an edge, or once it has accepted. */
		if ((crosses || step == last) &&
			lesson->canvas->sites[node_at(lesson, step)] != NO_SITE)
			shadow_make_portable(lesson->shadow, crosses ? from : to);
		from = to;
	}
}

bool
lesson_teach(Problem *problem, Shadow *shadow, Palette *palette,
			 const Canvas *canvas, int atom, const Witness *witness,
			 Budget *budget)
{
	Lesson lesson = {&problem->vocabulary,
					 problem->effort,
					 shadow,
					 palette,
					 canvas,
					 witness,
					 budget,
					 budget_array(budget, Entry, witness->nmoments + 1) + 1};

	for (int m = 0; m < witness->nmoments; m++)
	{
		for (uint32 r = 0; r < witness->moments[m].reasons.count; r++)
		{
			if (!translate(&lesson, m, witness->moments[m].reasons.items[r]))
				return false;
		}
	}
	add_moves(&lesson, atom);
	return true;
}
