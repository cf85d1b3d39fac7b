/*
 * ends.c
 *	  Must-alias analysis: which slots read the first or the last node.
 *
 * In "@x a [pred.id = 7] b+ [cur.id = @x.id]", a forward pass finds that
 * pred.id reads the first node at the first test, and @x.id at the second.  A
 * backward pass finds that cur.id reads the last node there.  So the source has
 * id 7, which makes it a seed; the walk is a cycle; and @x is "first".  The
 * same follows from "[cur.id = 7] a b+ [last.id = first.id]", or any other
 * spelling, since the passes go by the equations of frame.h.
 *
 * A pass visits pairs of a state and a set of aliases.  For each it keeps what
 * the runs that get there have asked of the end, in disjunctive normal form.
 *
 * Invariant: all that is concluded holds of every run.  Where a limit is
 * reached, less is concluded.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "automaton/frame.h"
#include "optimize/ends.h"
#include "optimize/formula.h"

#define MASK_BITS 64
#define BIT(number) (UINT64CONST(1) << (number))
#define MAX_TERMS 64
#define MAX_VISITS_PER_STATE 32

/* A conjunction: a bit for each of the pass's tests. */
typedef uint64 Term;

/* A state with one set of aliases. */
typedef struct Vertex
{
	int64 state;
	SlotMask aliases;
} Vertex;

typedef VECTOR(Term) Terms;

typedef struct Pass
{
	const Draft *draft; /* leads away from the end */
	Vocabulary *vocabulary;
	SlotKind step; /* the kinds of slot that look towards the end */
	SlotKind jump;
	int nslots;

	Interner vertices;
	VECTOR(Terms) conditions; /* by vertex */
	VECTOR(uint32) queue;
	Interner tests; /* formulas on the end's node */
} Pass;

static inline bool
is_alias(SlotMask aliases, int operand)
{
	return operand >= 0 && operand < MASK_BITS && (aliases & BIT(operand));
}

static inline bool
is_of_node(const Vocabulary *vocabulary, const Slot *slot)
{
	return vocabulary->fields.items[slot->field].kind == FIELD_NODE;
}

static SlotMask
aliases_at_end(const Pass *pass)
{
	SlotMask aliases = 0;

	for (int s = 0; s < pass->nslots; s++)
	{
		const Slot *slot = &pass->vocabulary->slots.items[s];

		if (slot->kind == SLOT_HERE
				? is_of_node(pass->vocabulary, slot)
				: slot->kind == pass->jump && is_alias(aliases, slot->suffix))
			aliases |= BIT(s);
	}
	return aliases;
}

static bool
survives_edge(const Pass *pass, SlotMask before, int number, int letters)
{
	const Alphabet *alphabet = &pass->vocabulary->alphabet;
	const Slot *slot = &pass->vocabulary->slots.items[number];

	if (slot->kind != pass->step)
		return slot->kind != SLOT_HERE && is_alias(before, number);
	return (is_alias(before, slot->suffix) ||
			!alphabet_set_meets(alphabet, letters, slot->letters, true)) &&
		   (is_alias(before, number) ||
			!alphabet_set_meets(alphabet, letters, slot->letters, false));
}

static SlotMask
aliases_after(const Pass *pass, Vertex from, Transition transition)
{
	SlotMask after = 0;

	for (int s = 0; s < pass->nslots; s++)
	{
		const Slot *slot = &pass->vocabulary->slots.items[s];
		bool kept = is_alias(from.aliases, s);

		if (transition.kind == TRANSITION_EDGE)
			kept = survives_edge(pass, from.aliases, s, transition.on);
		else if (transition.kind == TRANSITION_STORE &&
				 slot->kind == SLOT_REGISTER && pass->step == SLOT_PRED &&
				 slot->register_number == transition.on)
			kept = is_alias(from.aliases,
							slot_here(pass->vocabulary, slot->field));
		after |= kept ? BIT(s) : 0;
	}
	return after;
}

static int
alias_to_here(Vocabulary *vocabulary, int slot, void *arg)
{
	return is_alias(*(SlotMask *) arg, slot)
			   ? slot_here(vocabulary, vocabulary->slots.items[slot].field)
			   : NO_SLOT;
}

/* What reads more than the end is taken to come out as the run would like. */
static int
project_leaf(Vocabulary *vocabulary, int leaf, bool negated, void *arg)
{
	leaf = formula_rewrite_slots(vocabulary, leaf, alias_to_here, arg);
	return leaf != NO_FORMULA ? leaf : formula_constant(vocabulary, !negated);
}

/* The bit for what a test asks of the end, or none. */
static Term
demand_of(Pass *pass, int formula, SlotMask aliases)
{
	uint32 number;

	formula =
		formula_rewrite(pass->vocabulary, formula, project_leaf, &aliases);
	if (formula_at(pass->vocabulary, formula).kind == TEST_TRUE)
		return 0;
	number = interner_add(&pass->tests, &formula, sizeof(formula));
	return number < MASK_BITS ? BIT(number) : 0;
}

/* Adds an alternative; returns whether that allows more. */
static bool
weaken(Terms *terms, Term term, Budget *budget)
{
	uint32 kept = 0;

	for (uint32 i = 0; i < terms->count; i++)
	{
		if ((terms->items[i] & ~term) == 0)
			return false;
	}
	for (uint32 i = 0; terms->count == MAX_TERMS && i < terms->count; i++)
		term &= terms->items[i];
	for (uint32 i = 0; i < terms->count; i++)
	{
		if ((term & ~terms->items[i]) != 0)
			terms->items[kept++] = terms->items[i];
	}
	terms->count = kept;
	vector_push(budget, *terms, term);
	return true;
}

/* Brings a vertex the condition of another, with a further demand. */
static void
reach(Pass *pass, Vertex vertex, const Terms *terms, Term demand)
{
	Budget *scratch = pass->draft->scratch;
	uint32 number = interner_add(&pass->vertices, &vertex, sizeof(vertex));
	bool weakened = false;

	if (number == pass->conditions.count)
		vector_push(scratch, pass->conditions, (Terms){0});
	for (uint32 i = 0; i < terms->count; i++)
		weakened |= weaken(&pass->conditions.items[number],
						   terms->items[i] | demand, scratch);
	if (weakened)
		vector_push(scratch, pass->queue, number);
}

/* Returns false if it gives up. */
static bool
propagate(Pass *pass)
{
	Term copy[MAX_TERMS] = {0};
	Terms terms = {copy, 1};

	reach(pass, (Vertex){INITIAL_STATE, aliases_at_end(pass)}, &terms, 0);
	for (uint32 next = 0; next < pass->queue.count; next++)
	{
		uint32 number = pass->queue.items[next];
		Vertex from = *(const Vertex *) interner_get(&pass->vertices, number);

		CHECK_FOR_INTERRUPTS();
		if (next > (uint32) (MAX_VISITS_PER_STATE * pass->draft->nstates))
			return false;
		terms.count = pass->conditions.items[number].count;
		memcpy(copy, pass->conditions.items[number].items,
			   terms.count * sizeof(Term));
		foreach_arc(arc, pass->draft)
		{
			Transition transition = arc->transition;

			if (arc->from == from.state)
				reach(pass,
					  (Vertex){transition.target,
							   aliases_after(pass, from, transition)},
					  &terms,
					  transition.kind == TRANSITION_TEST
						  ? demand_of(pass, transition.on, from.aliases)
						  : 0);
		}
	}
	return true;
}

static int
formula_of_terms(Pass *pass, const Terms *terms)
{
	Vocabulary *vocabulary = pass->vocabulary;
	int any = formula_constant(vocabulary, false);

	for (uint32 i = 0; i < terms->count; i++)
	{
		int all = formula_constant(vocabulary, true);

		for (Term left = terms->items[i]; left != 0; left &= left - 1)
			all = formula_join(vocabulary, TEST_AND, all,
							   *(const int *) interner_get(
								   &pass->tests, pg_rightmost_one_pos64(left)));
		any = formula_join(vocabulary, TEST_OR, any, all);
	}
	return any;
}

static void
analyze_end(EndAnalysis *analysis, Direction end, const Draft *draft)
{
	Vocabulary *vocabulary = draft->vocabulary;
	Pass pass = {draft, vocabulary, end == FORWARD ? SLOT_PRED : SLOT_SUC,
				 end == FORWARD ? SLOT_FIRST : SLOT_LAST};
	SlotMask *aliases = budget_array(draft->scratch, SlotMask, draft->nstates);
	Terms accepted = {0};

	/* A register may be all that reads its field. */
	for (uint32 s = 0; s < Min(vocabulary->slots.count, MASK_BITS); s++)
		slot_here(vocabulary, vocabulary->slots.items[s].field);
	pass.nslots = (int) Min(vocabulary->slots.count, MASK_BITS);
	interner_init(&pass.vertices, draft->scratch);
	interner_init(&pass.tests, draft->scratch);
	analysis->aliases[end] = aliases;
	analysis->conditions[end] = formula_constant(vocabulary, true);
	if (!propagate(&pass))
		return;

	/* No run passes through a state that is not visited. */
	memset(aliases, 0xFF, draft->nstates * sizeof(SlotMask));
	for (uint32 v = 0; v < pass.conditions.count; v++)
	{
		const Vertex *vertex = interner_get(&pass.vertices, v);
		const Terms *terms = &pass.conditions.items[v];

		aliases[vertex->state] &= vertex->aliases;
		for (uint32 i = 0; vertex->state == ARCS_FINAL && i < terms->count; i++)
			weaken(&accepted, terms->items[i], draft->scratch);
	}
	analysis->conditions[end] = formula_of_terms(&pass, &accepted);
}

EndAnalysis
ends_analyze(const Draft *draft)
{
	EndAnalysis analysis = {draft};
	Draft transposed = draft_transposed(draft);

	analyze_end(&analysis, FORWARD, draft);
	analyze_end(&analysis, BACKWARD, &transposed);
	return analysis;
}

/* What is known at one test, and what is supposed of the ends. */
typedef struct TestSite
{
	SlotMask aliases[2];
	int field;
	bool ends_agree;
	bool changed;
} TestSite;

/* No test touches the draft's own two states, which transposing swaps. */
static Draft
rewrite_tests(const EndAnalysis *analysis, LeafRewriter rewrite, TestSite *site)
{
	Draft result = draft_without_arcs(analysis->draft);

	foreach_arc(arc, analysis->draft)
	{
		Transition transition = arc->transition;

		site->aliases[FORWARD] = analysis->aliases[FORWARD][arc->from];
		site->aliases[BACKWARD] =
			analysis->aliases[BACKWARD][transition.target];
		if (transition.kind == TRANSITION_TEST)
			transition.on = formula_rewrite(result.vocabulary, transition.on,
											rewrite, site);
		draft_add(&result, arc->from, transition);
	}
	return result;
}

static int
decide_between_ends(Vocabulary *vocabulary, int leaf, bool negated, void *arg)
{
	const TestSite *site = arg;
	Formula formula = formula_at(vocabulary, leaf);
	const int *operands = formula.operands;
	const Comparison *comparison;

	if (!formula_has_operands(&formula) || formula.kind < TEST_SAME ||
		!((is_alias(site->aliases[FORWARD], operands[0]) &&
		   is_alias(site->aliases[BACKWARD], operands[1])) ||
		  (is_alias(site->aliases[FORWARD], operands[1]) &&
		   is_alias(site->aliases[BACKWARD], operands[0]))))
		return leaf;
	comparison = &vocabulary->comparisons.items[formula.comparison];
	if (comparison->ordered || comparison->fields[0] != site->field ||
		comparison->fields[1] != site->field)
		return leaf;
	return formula_constant(vocabulary,
							site->ends_agree == (formula.kind == TEST_SAME ||
												 formula.kind == TEST_EQ));
}

bool
ends_must_agree(const EndAnalysis *analysis, int field, Draft *closed)
{
	TestSite site = {.field = field};
	Draft open = rewrite_tests(analysis, decide_between_ends, &site);

	if (!draft_is_empty(&open))
		return false;
	site.ends_agree = true;
	*closed = rewrite_tests(analysis, decide_between_ends, &site);
	return true;
}

static int
register_to_first(Vocabulary *vocabulary, int number, void *arg)
{
	TestSite *site = arg;
	Slot slot = vocabulary->slots.items[number];

	if (slot.kind != SLOT_REGISTER || !is_alias(site->aliases[FORWARD], number))
		return number;
	site->changed = true;
	return slot_prefixed(vocabulary, SLOT_FIRST,
						 slot_here(vocabulary, slot.field));
}

static int
replace_in_leaf(Vocabulary *vocabulary, int leaf, bool negated, void *arg)
{
	return formula_rewrite_slots(vocabulary, leaf, register_to_first, arg);
}

bool
ends_replace_registers(const EndAnalysis *analysis, Draft *result)
{
	TestSite site = {0};

	*result = rewrite_tests(analysis, replace_in_leaf, &site);
	return site.changed;
}
