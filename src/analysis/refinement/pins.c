/*
 * pins.c
 *	  Prophecy variables that join the lines of a canonical graph in one store.
 *
 * A pin holds what some slot holds at one site, an end of a line.  In
 *
 *	(x, a [cur < 5], y), (y, [cur > 7] b, z)
 *
 * the first line binds the pin for y's value to something below 5, and the
 * second must bind the same pin, so there is no such graph.
 *
 * Invariant: a pin is free until its site is reached, so a guard on an earlier
 * line can assume anything of it.  A wrong assumption dies at the site.  Lines
 * agree on a node that they share because all its sites bind the same pins.
 */
#include "postgres.h"

#include "analysis/refinement/pins.h"

/* A slot needs its suffixes.  A pin's is needed only on the pin's own line. */
static Bitmapset *
add_live(const Vocabulary *vocabulary, Bitmapset *live, int number)
{
	while (!bms_is_member(WANTS_LOW(number), live))
	{
		const Slot *slot = &vocabulary->slots.items[number];

		live = bms_add_member(live, WANTS_LOW(number));
		if (slot->kind != SLOT_HERE && slot->kind != SLOT_REGISTER)
			number = slot->suffix;
	}
	return live;
}

static Bitmapset *
add_reads(const Vocabulary *vocabulary, Bitmapset *live, int number)
{
	const Formula *formula = &vocabulary->formulas.items[number];

	check_stack_depth();
	for (int i = 0; i < formula->nargs; i++)
		live = add_reads(vocabulary, live, formula->args[i]);
	for (int side = 0; side < 2 && formula_has_operands(formula); side++)
	{
		if (!OPERAND_IS_LITERAL(formula->operands[side]))
			live = add_live(vocabulary, live, formula->operands[side]);
	}
	return live;
}

/* The slots for the columns of the current node. */
static List *
list_node_columns(const Vocabulary *vocabulary)
{
	List *columns = NIL;

	for (int s = 0; s < (int) vocabulary->slots.count; s++)
	{
		const Slot *slot = &vocabulary->slots.items[s];

		if (slot->kind == SLOT_HERE &&
			vocabulary->fields.items[slot->field].kind == FIELD_NODE)
			columns = lappend_int(columns, s);
	}
	return columns;
}

/* Pins a junction's columns.  Returns the junctions' pins that stay open. */
static Bitmapset *
pin_junction(PinPlan *plan, Vocabulary *vocabulary,
			 const Decomposition *decomposition, const Endpoint *endpoint,
			 const List *columns, Bitmapset *open)
{
	ListCell *cell;

	foreach(cell, endpoint->bank == NO_BANK ? NIL : columns)
	{
		int pin =
			pin_add(vocabulary, decomposition->first_sites[endpoint->junction],
					lfirst_int(cell));

		plan->pins[endpoint->site] =
			lappend_int(plan->pins[endpoint->site], pin);
		open = endpoint->closes ? bms_del_member(open, WANTS_LOW(pin))
								: bms_add_member(open, WANTS_LOW(pin));
	}
	return open;
}

PinPlan *
pin_plan_create(Vocabulary *vocabulary, const Decomposition *decomposition,
				const Underapprox *approx, Effort *effort)
{
	PinPlan *plan = palloc(sizeof(PinPlan));
	List *columns = list_node_columns(vocabulary);
	Bitmapset *read = NULL;
	Bitmapset *open = NULL;
	ListCell *cell;

	*plan = (PinPlan){palloc0(sizeof(List *) * 2 * decomposition->nstages),
					  palloc0(sizeof(Bitmapset *) * decomposition->nstages)};
	if (!slots_fit(vocabulary,
				   (int64) list_length(columns) * 2 * decomposition->nstages,
				   effort))
		return plan;
	foreach(cell, columns)
		read = add_live(vocabulary, read, lfirst_int(cell));
	for (uint32 m = 0; m < approx->moves.count; m++)
	{
		const ApproxMove *move = &approx->moves.items[m];

		if (move->kind == APPROX_STAY && move->on != NO_FORMULA)
			read = add_reads(vocabulary, read, move->on);
	}
	for (int m = -1; (m = bms_next_member(read, m)) >= 0;)
	{
		const Slot *slot = &vocabulary->slots.items[m / 2];

		if (slot_is_pin(slot))
			plan->pins[pin_site(slot)] =
				lappend_int(plan->pins[pin_site(slot)], m / 2);
	}
	for (int stage = 0; stage < decomposition->nstages; stage++)
	{
		const Endpoint *endpoints =
			&decomposition->endpoints[SITE(decomposition->atoms[stage], 0)];
		Bitmapset *live = bms_union(read, open);

		for (const Endpoint *endpoint = endpoints; endpoint < endpoints + 2;
			 endpoint++)
		{
			foreach(cell, plan->pins[endpoint->site])
				live =
					add_live(vocabulary, live,
							 vocabulary->slots.items[lfirst_int(cell)].suffix);
			open = pin_junction(plan, vocabulary, decomposition, endpoint,
								columns, open);
			live = endpoint == endpoints ? bms_add_members(live, open) : live;
		}
		plan->live[stage] = live;
		effort_spend(effort, 20 + vocabulary->slots.count);
	}
	return plan;
}

bool
pins_bind(const PinPlan *plan, const Model *model, Store *store, int site)
{
	ListCell *cell;

	foreach(cell, plan->pins[site])
	{
		int pin = lfirst_int(cell);
		int slot = model->vocabulary->slots.items[pin].suffix;
		Symbol value = model_read(model, store, slot);

		if (store->cells[pin] == NO_SYMBOL)
			store->cells[pin] = value;
		else if (!store_identify(store, store->cells[pin], value))
			return false;
	}
	return true;
}
