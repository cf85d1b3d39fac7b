/*
 * model.c
 *	  Symbolic execution of a walk: the frame equations of frame.h, applied to
 *	  symbols instead of values.
 *
 * In "[cur < suc] a [cur < 5]", the first test gives the slots cur and suc the
 * variables x and y, and assumes x < y.  Crossing the edge unifies y with the
 * new cur and forgets x.  The second test then adds y < 5.
 *
 * Invariant: a slot that looks ahead is empty until something reads it.  It
 * then holds a variable, and stays, whoever asked, until its edge or the end
 * unifies that variable with the slot's suffix.  A branch that assumed
 * something false about the future dies there.
 */
#include "postgres.h"

#include "analysis/constraints/model.h"
#include "automaton/automaton.h"
#include "automaton/frame.h"

void
model_prepare(Vocabulary *vocabulary)
{
	/* Storing a register copies the columns of the current node. */
	for (uint32 s = 0; s < vocabulary->slots.count; s++)
	{
		const Slot *slot = &vocabulary->slots.items[s];
		const Field *field = &vocabulary->fields.items[slot->field];
		Operand here = {.kind = OPERAND_NODE, .column = field->column};
		Test test = {.kind = TEST_IS_NULL, .left = &here};

		if (slot->kind == SLOT_REGISTER && field->kind == FIELD_NODE)
			vocabulary_add_test(vocabulary, &test);
	}
}

int
pin_add(Vocabulary *vocabulary, int site, int slot)
{
	return vocabulary_add_slot(
		vocabulary, (Slot){SLOT_REGISTER, vocabulary->slots.items[slot].field,
						   slot, site, PIN_REGISTER});
}

/* What an open slot may come to need, even after its reader has failed. */
static Bitmapset *
find_always_live(const Model *model)
{
	const Slot *slots = model->vocabulary->slots.items;
	Bitmapset *live = NULL;

	for (int s = model->nslots - 1; s >= 0; s--)
	{
		const Slot *slot = &slots[s];
		int needed = NO_SLOT;

		if (slot->kind == SLOT_REGISTER)
			needed = model->here_of_field[slot->field];
		else if (slot->kind == SLOT_LAST ||
				 (slot->kind == SLOT_SUC &&
				  slots[slot->suffix].kind != SLOT_HERE) ||
				 (slot->kind == SLOT_PRED && bms_is_member(WANTS_LOW(s), live)))
			needed = slot->suffix;
		if (needed != NO_SLOT)
			live = bms_add_member(live, WANTS_LOW(needed));
	}
	return live;
}

Model *
model_create(const Vocabulary *vocabulary, const Theory *theory, int options,
			 Effort *effort)
{
	Model *model = palloc(sizeof(Model));

	*model = (Model){.vocabulary = vocabulary,
					 .theory = theory,
					 .effort = effort,
					 .nslots = (int) vocabulary->slots.count,
					 .ncells = (int) vocabulary->slots.count,
					 .unused_ids = NO_SLOT,
					 .number_of_field = theory_bind(theory, vocabulary)};
	if ((options & MODEL_REALISTIC) && theory->id_column != NO_COLUMN)
		model->unused_ids = model->ncells++;
	model->term_of_constant = palloc(theory->constants.count * sizeof(Term));
	for (int k = 0; k < (int) theory->constants.count; k++)
		model->term_of_constant[k] =
			(options & MODEL_ANY_ORDER) &&
					theory->constants.items[k].uninterpreted
				? model->ncells++
				: TERM_FIXED(SYMBOL_CONSTANT(k));

	model->looks_ahead = palloc0(model->ncells);
	model->here_of_field = palloc(vocabulary->fields.count * sizeof(int));
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
		model->here_of_field[f] = NO_SLOT;
	for (int s = 0; s < model->nslots; s++)
	{
		const Slot *slot = &vocabulary->slots.items[s];

		model->looks_ahead[s] = slot_looks_ahead(slot);
		if (slot->kind == SLOT_HERE)
			model->here_of_field[slot->field] = s;
	}
	model->always_live = find_always_live(model);
	return model;
}

static inline bool
is_live(const Bitmapset *live, int slot)
{
	return bms_is_member(WANTS_LOW(slot), live) ||
		   bms_is_member(WANTS_HIGH(slot), live);
}

static bool
is_tracked_id(const Model *model, const Slot *slot)
{
	return model->unused_ids != NO_SLOT && slot->kind == SLOT_HERE &&
		   model->number_of_field[slot->field] == model->theory->id_column;
}

/* A symbol for a slot that is read here, lies ahead or is a pin. */
static Symbol
fresh_symbol(const Model *model, Store *store, int number)
{
	const Slot *slot = &model->vocabulary->slots.items[number];
	Symbol symbol;

	if (slot->kind != SLOT_HERE && !slot_looks_ahead(slot) &&
		!slot_is_pin(slot))
		elog(ERROR, "slot %d is read after it was forgotten", number);
	if (is_tracked_id(model, slot))
		return store_add_variable(store, store->cells[model->unused_ids]);
	if (slot->kind == SLOT_HERE &&
		model->vocabulary->fields.items[slot->field].kind == FIELD_EXISTS)
		return SYMBOL_NULL;
	symbol = store_add_variable(store, NO_SYMBOL);
	if (slot->kind == SLOT_HERE)
		store_assume(store, symbol, SYMBOL_UNDEFINED, IS_UNEQUAL);
	return symbol;
}

Symbol
model_fill(const Model *model, Store *store, int slot)
{
	return store->cells[slot] = fresh_symbol(model, store, slot);
}

static Symbol
add_proper_variable(Store *store)
{
	Symbol variable = store_add_variable(store, NO_SYMBOL);

	store_assume(store, variable, SYMBOL_UNDEFINED, IS_UNEQUAL);
	store_assume(store, variable, SYMBOL_NULL, IS_UNEQUAL);
	return variable;
}

static void
add_uninterpreted_constant(const Model *model, Store *store, int number)
{
	const Constant *constant = &model->theory->constants.items[number];
	const Family *family = &model->theory->families[constant->family];
	const Term *terms = model->term_of_constant;
	Symbol variable = add_proper_variable(store);

	if (constant->kind != KIND_TEXT || !model->theory->spellings_coincide)
		store_mark(store, variable, MARK_LITERAL);
	store->cells[terms[number]] = variable;
	for (int k = family->first; k < number && TERM_IS_FIXED(terms[k]); k++)
	{
		if (constant->kind != KIND_TEXT || !family->may_repeat)
			store_assume(store, variable, SYMBOL_CONSTANT(k), IS_UNEQUAL);
	}

	/* Dates beside numbers, say, still keep their own order. */
	if (constant->kind != KIND_TEXT && constant[-1].kind == constant->kind)
		store_assume(store, store->cells[terms[number - 1]], variable, IS_LESS);
}

Store *
model_start(const Model *model)
{
	int nconstants = (int) model->theory->constants.count;
	Store *store = store_create(model->ncells, nconstants, model->effort);

	if (model->unused_ids != NO_SLOT)
	{
		store->cells[model->unused_ids] = add_proper_variable(store);
		store_mark(store, store->cells[model->unused_ids], MARK_ID);
	}
	for (int k = 0; k < nconstants && effort_spend(model->effort, 1); k++)
	{
		if (!TERM_IS_FIXED(model->term_of_constant[k]))
			add_uninterpreted_constant(model, store, k);
		budget_check(model->vocabulary->budget, 0);
	}
	model_restart(model, store);
	return store;
}

void
model_restart(const Model *model, Store *store)
{
	for (int s = 0; s < model->nslots; s++)
	{
		int source = slot_at_start(model->vocabulary, s);

		if (slot_is_pin(&model->vocabulary->slots.items[s]))
			continue;
		store->cells[s] = NO_SYMBOL;
		store->cells[s] = source == NO_SLOT ? SYMBOL_UNDEFINED
											: model_read(model, store, source);
		effort_spend(model->effort, 1);
	}
}

Store *
model_project(const Model *model, Store *store, Needs needs)
{
	for (int s = 0; s < model->nslots; s++)
	{
		if (store->cells[s] != NO_SYMBOL &&
			!(needs.ahead && model->looks_ahead[s]) && !is_live(needs.live, s))
			store->cells[s] = NO_SYMBOL;
	}
	return store_compact(store, model->looks_ahead);
}

Bitmapset *
model_live_before(const Model *model, const Bitmapset *live, Letter letter)
{
	Bitmapset *before = NULL;

	for (int m = -1; (m = bms_prev_member(live, m)) >= 0;)
	{
		model->effort->spent++;
		if (model->vocabulary->slots.items[m / 2].kind != SLOT_HERE &&
			!model->looks_ahead[m / 2])
			before = bms_add_member(
				before,
				WANTS_LOW(slot_across(model->vocabulary, m / 2, letter)));
	}
	return before;
}

Store *
model_cross(const Model *model, const Store *store, Letter letter,
			const Bitmapset *live)
{
	const Vocabulary *vocabulary = model->vocabulary;

	/* Both frames are in one store, so that unifying renames in both. */
	Store *both = store_copy(store, model->ncells + model->nslots);
	Symbol *after = both->cells + model->ncells;

	for (int s = 0; s < model->nslots; s++)
	{
		const Slot *slot = &vocabulary->slots.items[s];

		if (model->looks_ahead[s] ||
			!(is_live(live, s) || is_tracked_id(model, slot)))
			continue;
		after[s] =
			slot->kind == SLOT_HERE
				? fresh_symbol(model, both, s)
				: model_read(model, both, slot_across(vocabulary, s, letter));
	}
	for (int s = 0; s < model->nslots; s++)
	{
		int heir;

		if (!model->looks_ahead[s] || both->cells[s] == NO_SYMBOL)
			continue;
		heir = slot_across(vocabulary, s, letter);
		if (after[heir] == NO_SYMBOL && model->looks_ahead[heir])
			after[heir] = both->cells[s];
		else if (after[heir] == NO_SYMBOL)
			after[heir] = fresh_symbol(model, both, heir);
		if (!store_unify(both, both->cells[s], after[heir]))
			return NULL;
	}
	memcpy(both->cells, after, model->nslots * sizeof(Symbol));
	both->ncells = model->ncells;
	model->effort->spent += 2 * model->nslots;
	return model_project(model, both, (Needs){live, true});
}

Store *
model_end(const Model *model, const Store *store)
{
	Store *end = store_copy(store, model->ncells);

	for (int s = 0; s < model->nslots; s++)
	{
		int heir;
		Symbol symbol;

		if (!model->looks_ahead[s])
			continue;
		heir = slot_at_end(model->vocabulary, s);
		symbol =
			heir == NO_SLOT ? SYMBOL_UNDEFINED : model_read(model, end, heir);
		if (end->cells[s] == NO_SYMBOL)
			end->cells[s] = symbol;
		else if (!store_unify(end, end->cells[s], symbol))
			return NULL;
	}
	return end;
}

void
model_set_register(const Model *model, Store *store, int number)
{
	for (int s = 0; s < model->nslots; s++)
	{
		const Slot *slot = &model->vocabulary->slots.items[s];
		int here = model->here_of_field[slot->field];

		if (slot->kind == SLOT_REGISTER && slot->register_number == number)
			store->cells[s] =
				here == NO_SLOT ? SYMBOL_NULL : model_read(model, store, here);
	}
}
