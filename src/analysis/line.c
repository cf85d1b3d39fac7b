/*
 * line.c
 *	  From the legs of a search to a walk.
 *
 * The search forgot what it assumed about dead slots, but each leg keeps its
 * own assumptions.  Once all letters are known, the frame equations say which
 * position each of those slots stood for.
 */
#include "postgres.h"

#include "analysis/line.h"
#include "automaton/frame.h"

#define NOT_STORED (-1)

static Place
locate(const Model *model, const Line *line, const int *registers, Term term,
	   int position)
{
	static const Place undefined = {SYMBOL_UNDEFINED};
	const Vocabulary *vocabulary = model->vocabulary;
	const Slot *slot;
	FieldKind kind;

	if (TERM_IS_FIXED(term))
		return (Place){TERM_SYMBOL(term)};
	for (slot = &vocabulary->slots.items[term];
		 slot->kind != SLOT_HERE && slot->kind != SLOT_REGISTER;
		 slot = &vocabulary->slots.items[term])
	{
		effort_spend(model->effort, 1);
		if (slot->kind == SLOT_FIRST || slot->kind == SLOT_LAST)
		{
			position = slot->kind == SLOT_FIRST ? 0 : line->length;
			term = slot->suffix;
		}
		else if (position == (slot->kind == SLOT_PRED ? 0 : line->length))
			return undefined;
		else
			term = slot_across(
				vocabulary, term,
				line->letters[slot->kind == SLOT_PRED ? --position
													  : position++]);
	}
	if (slot->kind == SLOT_REGISTER)
		position = registers[slot->register_number];
	kind = vocabulary->fields.items[slot->field].kind;
	if (position == NOT_STORED || (kind == FIELD_EDGE && position == 0))
		return undefined;
	if (kind == FIELD_EXISTS)
		return (Place){SYMBOL_NULL};
	return (Place){NO_SYMBOL, position, model->number_of_field[slot->field]};
}

Line *
line_trace(const Model *model, const Leg *last, Budget *budget)
{
	Line *line = budget_array(budget, Line, 1);
	uint32 nregisters = interner_count(&model->vocabulary->registers);
	int *registers = budget_array(budget, int, nregisters);
	VECTOR(const Leg *) legs = {0};
	int position;

	for (const Leg *leg = last; leg; leg = leg->earlier)
	{
		effort_spend(model->effort, 8);
		vector_push(budget, legs, leg);
		line->length += leg->kind == LEG_EDGE;
	}
	line->letters = budget_array(budget, Letter, line->length);
	position = line->length;
	for (const Leg *leg = last; leg; leg = leg->earlier)
	{
		if (leg->kind == LEG_EDGE)
			line->letters[--position] = leg->on;
	}
	for (uint32 r = 0; r < nregisters; r++)
		registers[r] = NOT_STORED;
	while (legs.count > 0)
	{
		const Leg *leg = legs.items[--legs.count];

		for (const Assumption *a = leg->assumptions; a; a = a->earlier)
		{
			Requirement requirement = {.outcome = a->outcome};

			for (int side = 0; side < 2; side++)
				requirement.places[side] =
					locate(model, line, registers, a->terms[side], position);

			/* The letters alone settle what is undefined. */
			if (requirement.places[0].fixed != SYMBOL_UNDEFINED &&
				requirement.places[1].fixed != SYMBOL_UNDEFINED)
				vector_push(budget, line->requirements, requirement);
		}
		if (leg->kind == LEG_REGISTER)
			registers[leg->on] = position;
		position += leg->kind == LEG_EDGE;
	}
	vector_free(legs);
	return line;
}
