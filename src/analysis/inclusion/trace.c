/*
 * trace.c
 *	  From the trace of a search to a walk with constraints on its values.
 *
 * The search forgot what it assumed about dead slots, but each step keeps its
 * own assumptions.  Once all letters are known, the frame equations say which
 * position each of those slots stood for: after the letters "a b b", the
 * assumption cur < pred_a becomes "the value at position 3 is below that at
 * position 0".
 */
#include "postgres.h"

#include "analysis/inclusion/trace.h"
#include "automaton/frame.h"

typedef VECTOR(const TraceStep *) TraceVector;

const TraceStep *
trace_step_keep(TraceStep step, const Assumption *assumptions, Budget *budget,
				Effort *effort)
{
	TraceStep *kept = budget_alloc(budget, sizeof(TraceStep));
	const Assumption **link = &kept->assumptions;

	*kept = step;
	for (; assumptions; assumptions = assumptions->earlier)
	{
		Assumption *copy = budget_alloc(budget, sizeof(Assumption));

		*copy = *assumptions;
		*link = copy;
		link = &copy->earlier;
		effort->spent += 2;
	}
	return kept;
}

Place
line_locate(const Model *model, const Line *line, const int *registers,
			int number, int position)
{
	static const Place undefined = {SYMBOL_UNDEFINED};
	const Vocabulary *vocabulary = model->vocabulary;
	const Slot *slot;
	FieldKind kind;

	for (slot = &vocabulary->slots.items[number];
		 slot->kind != SLOT_HERE && slot->kind != SLOT_REGISTER;
		 slot = &vocabulary->slots.items[number])
	{
		effort_spend(model->effort, 1);
		registers = NULL;
		if (slot->kind == SLOT_FIRST || slot->kind == SLOT_LAST)
		{
			position = slot->kind == SLOT_FIRST ? 0 : line->length;
			number = slot->suffix;
		}
		else if (position == (slot->kind == SLOT_PRED ? 0 : line->length))
			return undefined;
		else
			number = slot_across(
				vocabulary, number,
				line->letters[slot->kind == SLOT_PRED ? --position
													  : position++]);
	}
	if (slot->kind == SLOT_REGISTER)
		position =
			(registers ? registers
					   : line->registers[position])[slot->register_number];
	kind = vocabulary->fields.items[slot->field].kind;
	if (position == NOT_STORED || (kind == FIELD_EDGE && position == 0))
		return undefined;
	if (kind == FIELD_EXISTS)
		return (Place){SYMBOL_NULL};
	return (Place){NO_SYMBOL, THIS_LINE, position,
				   model->number_of_field[slot->field]};
}

static Place
locate_term(const Model *model, Line *const *lines, const Line *line,
			const int *registers, Term term, int position)
{
	const Slot *pin;
	Place place;
	int constant = 0;

	if (TERM_IS_FIXED(term))
		return (Place){TERM_SYMBOL(term)};
	if (term >= model->nslots)
	{
		while (model->term_of_constant[constant] != term)
			constant++;
		return (Place){SYMBOL_CONSTANT(constant)};
	}
	pin = &model->vocabulary->slots.items[term];
	if (!slot_is_pin(pin))
		return line_locate(model, line, registers, term, position);
	line = lines[SITE_ATOM(pin_site(pin))];
	place = line_locate(model, line, NULL, pin->suffix,
						SITE_END(pin_site(pin)) * line->length);
	place.atom = SITE_ATOM(pin_site(pin));
	return place;
}

/* A copy in which the register holds the position; NULL starts afresh. */
static int *
store_register(const Model *model, const int *registers, int number,
			   int position, Budget *budget)
{
	int count = (int) interner_count(&model->vocabulary->registers);
	int *copy = budget_array(budget, int, count);

	effort_spend(model->effort, count);
	for (int r = 0; r < count; r++)
		copy[r] = registers == NULL ? NOT_STORED
				  : r == number		? position
									: registers[r];
	return copy;
}

/* The letters and registers of the line whose first step is at "top". */
static Line *
read_line(const Model *model, const TraceStep *const *top, Budget *budget)
{
	Line *line = budget_array(budget, Line, 1);
	int *registers = store_register(model, NULL, 0, 0, budget);
	int position = 0;

	for (const TraceStep *const *step = top; (*step)->kind != TRACE_END; step--)
		line->length += (*step)->kind == TRACE_EDGE;
	line->letters = budget_array(budget, Letter, line->length);
	line->registers = budget_array(budget, int *, line->length + 1);
	for (; (*top)->kind != TRACE_END; top--)
	{
		if ((*top)->kind == TRACE_REGISTER)
			registers =
				store_register(model, registers, (*top)->on, position, budget);
		else if ((*top)->kind == TRACE_EDGE)
		{
			line->registers[position] = registers;
			line->letters[position++] = (*top)->on;
		}
	}
	line->registers[position] = registers;
	return line;
}

/* Takes one line's steps off the stack, and turns them into requirements. */
static void
require(const Model *model, Line *const *lines, Line *line, TraceVector *steps,
		Budget *budget)
{
	int *registers = store_register(model, NULL, 0, 0, budget);
	int position = 0;
	const TraceStep *step;

	do
	{
		step = steps->items[--steps->count];
		for (const Assumption *a = step->assumptions; a; a = a->earlier)
		{
			Requirement requirement = {.outcome = a->outcome};

			for (int side = 0; side < 2; side++)
				requirement.places[side] = locate_term(
					model, lines, line, registers, a->terms[side], position);

			/* The letters alone settle what is undefined. */
			if (requirement.places[0].fixed != SYMBOL_UNDEFINED &&
				requirement.places[1].fixed != SYMBOL_UNDEFINED)
				vector_push(budget, line->requirements, requirement);
		}
		if (step->kind == TRACE_REGISTER)
			registers[step->on] = position;
		position += step->kind == TRACE_EDGE;
	} while (step->kind != TRACE_END);
}

Line **
lines_trace(const Model *model, const TraceStep *last, const int *atoms,
			int count, Budget *budget)
{
	Line **lines = budget_array(budget, Line *, count);
	TraceVector steps = {0};
	int unread = count;

	for (const TraceStep *step = last; step; step = step->earlier)
	{
		effort_spend(model->effort, 8);
		vector_push(budget, steps, step);
		if (step->earlier == NULL || step->earlier->kind == TRACE_END)
			lines[atoms[--unread]] =
				read_line(model, &steps.items[steps.count - 1], budget);
	}
	for (int i = 0; i < count && steps.count > 0; i++)
		require(model, lines, lines[atoms[i]], &steps, budget);
	vector_free(steps);
	return lines;
}

Line *
line_trace(const Model *model, const TraceStep *last, Budget *budget)
{
	static const int only = 0;

	return *lines_trace(model, last, &only, 1, budget);
}
