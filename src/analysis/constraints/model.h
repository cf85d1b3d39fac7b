/* model.h: the frame that two queries share, as a store. */
#ifndef RRDPQ_MODEL_H
#define RRDPQ_MODEL_H

#include "nodes/bitmapset.h"

#include "analysis/constraints/store.h"
#include "analysis/constraints/theory.h"

/* A slot or other cell by its number, or else a fixed symbol. */
typedef int Term;

#define TERM_FIXED(symbol) (-1 - (symbol))
#define TERM_IS_FIXED(term) ((term) < 0)
#define TERM_SYMBOL(term) (-1 - (term))

/*
 * Where several walks share one store, a site is an end of one of them: 0 for
 * the start of that atom's walk, or 1 for its end.
 */
#define SITE(atom, end) (2 * (atom) + (end))
#define SITE_ATOM(site) ((site) / 2)
#define SITE_END(site) ((site) % 2)
#define NO_SITE (-1)

/*
 * A pin is a register that no automaton stores.  In all the walks it holds what
 * the slot that is its suffix holds at one site.
 */
#define PIN_REGISTER (-1)

static inline bool
slot_is_pin(const Slot *slot)
{
	return slot->kind == SLOT_REGISTER && slot->register_number == PIN_REGISTER;
}

static inline int
pin_site(const Slot *pin)
{
	return pin->letters;
}

/* Whether the vocabulary has room for more slots.  If not, gives up. */
static inline bool
slots_fit(const Vocabulary *vocabulary, int64 count, Effort *effort)
{
	if (vocabulary->slots.count + count >= MAX_SLOTS)
		effort_give_up(effort);
	return !effort_exhausted(effort);
}

extern int pin_add(Vocabulary *vocabulary, int site, int slot);

/* How a model departs from a dense order with the constants as sorted. */
typedef enum ModelOption
{
	MODEL_REALISTIC = 1, /* ids are distinct and not NULL */
	MODEL_ANY_ORDER = 2	 /* uninterpreted constants may stand anywhere */
} ModelOption;

typedef struct Model
{
	const Vocabulary *vocabulary;
	const Theory *theory;
	Effort *effort;

	/* The slots come first.  The other cells last for the whole walk. */
	int nslots;
	int ncells;
	int unused_ids; /* a cell that may be any id not yet taken, or NO_SLOT */

	int *number_of_field; /* its column or constant in the theory */
	int *here_of_field;	  /* its SLOT_HERE */
	Term *term_of_constant;
	bool *looks_ahead; /* by cell */

	/* To be live behind every edge, whatever the automata read. */
	Bitmapset *always_live;
} Model;

/* The slots that are not to be forgotten. */
typedef struct Needs
{
	const Bitmapset *live;
	bool ahead; /* also all that look ahead, since the walk goes on */
} Needs;

/* Adds the slots that a model needs beyond those that tests read. */
extern void model_prepare(Vocabulary *vocabulary);

/* These all allocate in the current context. */
extern Model *model_create(const Vocabulary *vocabulary, const Theory *theory,
						   int options, Effort *effort);

/* The frame at a walk's first position. */
extern Store *model_start(const Model *model);

/* Starts another walk in the same store, keeping the pins. */
extern void model_restart(const Model *model, Store *store);

/* The frame behind an edge, compact; NULL if the store rules out that edge. */
extern Store *model_cross(const Model *model, const Store *store, Letter letter,
						  const Bitmapset *live);

/* The frame if the walk ends here; NULL if the store rules that out. */
extern Store *model_end(const Model *model, const Store *store);

extern void model_set_register(const Model *model, Store *store, int number);

/* Empties the slots that are not needed, and returns a compact copy. */
extern Store *model_project(const Model *model, Store *store, Needs needs);

/* The slots from which model_cross() takes the given ones. */
extern Bitmapset *model_live_before(const Model *model, const Bitmapset *live,
									Letter letter);

/* Gives an empty slot its first symbol. */
extern Symbol model_fill(const Model *model, Store *store, int slot);

static inline Symbol
model_read(const Model *model, Store *store, Term term)
{
	if (TERM_IS_FIXED(term))
		return TERM_SYMBOL(term);
	return store->cells[term] != NO_SYMBOL ? store->cells[term]
										   : model_fill(model, store, term);
}

/* The term for an operand of a formula. */
static inline Term
model_term(const Model *model, int operand)
{
	if (!OPERAND_IS_LITERAL(operand))
		return operand;
	return model
		->term_of_constant[model->number_of_field[OPERAND_FIELD(operand)]];
}

#endif
