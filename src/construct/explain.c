/*
 * explain.c
 *	  A query's automaton, in the terms that its cost depends on.
 *
 * A search from one source visits each (node, state, remembered values) once,
 * so the most values that a state holds is the exponent of the cost.  The bound
 * is for a search forwards, before any pruning.
 */
#include "postgres.h"

#include "analysis/problem/decidable.h"
#include "automaton/frame.h"
#include "construct/explain.h"
#include "query/build.h"
#include "query/expression.h"
#include "query/printer.h"

#define MAX_LISTED 20

/* Reads a leaf of an expression where the term is. */
static const Operand *
move_leaf(const Operand *leaf, void *term)
{
	Operand *moved = memcpy(palloc(sizeof(Operand)), term, sizeof(Operand));

	moved->column = leaf->column;
	return leaf->kind == OPERAND_LITERAL ? leaf : moved;
}

static void
print_slot(StringInfo out, const Construction *construction, int number)
{
	static const StepKind kinds[] = {[SLOT_PRED] = STEP_PRED,
									 [SLOT_SUC] = STEP_SUC,
									 [SLOT_FIRST] = STEP_FIRST,
									 [SLOT_LAST] = STEP_LAST};
	const Vocabulary *vocabulary = &construction->vocabulary;
	const Slot *slot = &vocabulary->slots.items[number];
	const Field *field = &vocabulary->fields.items[slot->field];
	bool exists = field->kind == FIELD_EXISTS;
	Operand operand = {field->kind == FIELD_EDGE ? OPERAND_EDGE : OPERAND_NODE,
					   .column = exists ? VALUE_COLUMN : field->column};

	for (; slot->kind != SLOT_HERE && slot->kind != SLOT_REGISTER;
		 slot = &vocabulary->slots.items[slot->suffix])
		operand.steps = steps_append(
			operand.steps,
			(Step){kinds[slot->kind],
				   slot->letters == ALL_LETTERS
					   ? NULL
					   : construction_edge_form(construction, slot->letters),
				   1});
	if (slot->kind == SLOT_REGISTER)
	{
		operand.kind = OPERAND_REGISTER;
		operand.register_name =
			interner_get(&vocabulary->registers, slot->register_number);
	}
	appendStringInfoString(out, exists ? "defined(" : "");
	print_operand(out, field->expression
						   ? operand_map(field->expression, move_leaf, &operand)
						   : &operand);
	appendStringInfoString(out, exists ? ")" : "");
}

/* The slots among the live ones that must be carried along. */
static Bitmapset *
carried_slots(const Vocabulary *vocabulary, const LiveSet *live)
{
	Bitmapset *slots = NULL;

	for (int m = -1; (m = liveset_next(live, m)) >= 0;)
	{
		if (slot_is_carried(vocabulary, &vocabulary->slots.items[m / 2]))
			slots = bms_add_member(slots, m / 2);
	}
	return slots;
}

/* The slots that look ahead, which tests may leave demands on. */
static Bitmapset *
open_slots(const Automaton *automaton)
{
	const Slot *slots = automaton->vocabulary->slots.items;
	Bitmapset *live = NULL;
	Bitmapset *open = NULL;

	for (int s = 0; s < automaton->nstates; s++)
		live = state_add_live(live, &automaton->states[s]);
	for (int m = -1; (m = bms_prev_member(live, m)) >= 0;)
	{
		const Slot *slot = &slots[m / 2];

		if (slot_looks_ahead(slot))
			open = bms_add_member(open, m / 2);
		if (slot->kind != SLOT_HERE && slot->kind != SLOT_REGISTER)
			live = bms_add_member(live, WANTS_LOW(slot->suffix));
	}
	return open;
}

/* Counts the slots that may hold any value, and those that are only a flag. */
static void
count_slots(const Vocabulary *vocabulary, const Bitmapset *slots, int *values,
			int *flags)
{
	int counts[2] = {0, 0};

	for (int s = -1; (s = bms_next_member(slots, s)) >= 0;)
	{
		const Slot *slot = &vocabulary->slots.items[s];

		/* The source fixes a column of the first node. */
		if (slot->kind != SLOT_FIRST ||
			vocabulary->slots.items[slot->suffix].kind != SLOT_HERE)
			counts[vocabulary->fields.items[slot->field].kind ==
				   FIELD_EXISTS]++;
	}
	*values = Max(*values, counts[false]);
	*flags = Max(*flags, counts[true]);
}

static char *
list_slots(const Construction *construction, const Bitmapset *slots)
{
	StringInfo text = makeStringInfo();
	int listed = 0;

	for (int s = -1;
		 listed < MAX_LISTED && (s = bms_next_member(slots, s)) >= 0;)
	{
		appendStringInfoString(text, listed++ > 0 ? ", " : "");
		print_slot(text, construction, s);
	}
	if (bms_num_members(slots) > listed)
		appendStringInfo(text, " and %d more", bms_num_members(slots) - listed);
	return listed > 0 ? text->data : "none";
}

static char *
factor(const char *base, int exponent)
{
	if (exponent == 0)
		return "";
	return exponent == 1 ? psprintf(" * %s", base)
						 : psprintf(" * %s^%d", base, exponent);
}

static List *
explain_atom(Construction *construction, List *lines,
			 const Automaton *automaton, const char *indent)
{
	const Vocabulary *vocabulary = &construction->vocabulary;
	Bitmapset *open = open_slots(automaton);
	Bitmapset *remembered = bms_copy(open);
	int values = 0;
	int flags = 0;

	for (int s = 0; s < automaton->nstates; s++)
	{
		const State *state = &automaton->states[s];
		Bitmapset *slots;

		CHECK_FOR_INTERRUPTS();
		if (!state_is_recorded(state))
			continue;
		slots = bms_add_members(
			carried_slots(vocabulary, state_recorded_slots(state)), open);
		count_slots(vocabulary, slots, &values, &flags);
		remembered = bms_add_members(remembered, slots);
		bms_free(slots);
	}
	lines =
		lappend(lines, psprintf("%sstates: %d", indent, automaton->nstates));
	lines = lappend(lines, psprintf("%sremembered values: %s", indent,
									list_slots(construction, remembered)));
	return lappend(
		lines,
		psprintf(
			"%scost: O(nodes%s%s) configurations for each state and source",
			indent, factor("distinct values", values), factor("2", flags)));
}

List *
explain_query(Construction *construction, const PathQuery *query)
{
	List *lines = list_make1(psprintf("query: %s", print_query(query)));
	List *automata = NIL;
	List *titles = NIL;
	const char *obstacle;
	ListCell *cell;

	foreach(cell, query->atoms)
	{
		titles = lappend(
			titles, query->conjunctive
						? psprintf("atom %d:", foreach_current_index(cell) + 1)
						: NULL);
		automata = lappend(automata,
						   automaton_build(&construction->vocabulary,
										   ((Atom *) lfirst(cell))->pattern));
	}

	/* Building a branch may add more. */
	for (uint32 f = 0; f < construction->vocabulary.fields.count; f++)
	{
		const PathQuery *branch =
			construction->vocabulary.fields.items[f].branch;

		if (branch == NULL)
			continue;
		titles =
			lappend(titles, psprintf("side branch %s:", print_query(branch)));
		automata = lappend(
			automata,
			automaton_build(&construction->vocabulary,
							((Atom *) linitial(branch->atoms))->pattern));
	}
	construction_finish_alphabet(construction);
	foreach(cell, automata)
	{
		char *title = list_nth(titles, foreach_current_index(cell));

		automaton_analyze(lfirst(cell));
		if (title)
			lines = lappend(lines, title);
		lines =
			explain_atom(construction, lines, lfirst(cell), title ? "  " : "");
	}
	obstacle =
		decidable_obstacle(query, construction->budget, construction->effort);
	if (effort_exhausted(construction->effort))
		return lappend(
			lines, "class 2: unknown, since rrdpq.analysis_limit was reached");
	return lappend(
		lines,
		obstacle
			? psprintf("class 2: no, since it %s", obstacle)
			: "class 2: yes, whether it contains another query is decidable");
}
