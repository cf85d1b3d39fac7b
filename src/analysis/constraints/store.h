/* store.h: what is known of the values in some cells. */
#ifndef RRDPQ_STORE_H
#define RRDPQ_STORE_H

#include "base/budget.h"
#include "base/effort.h"
#include "base/signature.h"

/* A fixed value, which is not negative, or a variable. */
typedef int32 Symbol;

#define NO_SYMBOL (-1)
#define SYMBOL_UNDEFINED 0
#define SYMBOL_NULL 1

/* A constant of the theory.  The numbers in between stand for the gaps. */
#define SYMBOL_CONSTANT(number) (5 + 2 * (number))
#define SYMBOL_CONSTANT_NUMBER(symbol) (((symbol) -5) / 2)

static inline bool
symbol_is_variable(Symbol symbol)
{
	return symbol < NO_SYMBOL;
}

/* A set of ways in which two values may compare. */
typedef enum Outcomes
{
	IS_LESS = 1,
	IS_EQUAL = 2,
	IS_GREATER = 4,
	IS_UNEQUAL = IS_LESS | IS_GREATER,
	IS_NOT_LESS = IS_EQUAL | IS_GREATER,
	IS_ANYTHING = IS_UNEQUAL | IS_EQUAL
} Outcomes;

/* Two variables with the same mark are different values. */
typedef enum Mark
{
	MARK_ID = 2,	 /* the id of a node; no fixed value is taken twice */
	MARK_LITERAL = 3 /* a literal whose place in the order is open */
} Mark;

typedef struct Fact
{
	Symbol left;
	Symbol right;
	Outcomes outcome; /* IS_LESS or IS_UNEQUAL */
} Fact;

/* Stores are palloc'd, and grow in the current context. */
typedef struct Store
{
	Effort *effort;
	int ncells;
	int nwords; /* in one variable's range */
	int nvariables;
	int variable_room;
	int nfacts;
	int fact_room;
	Symbol *cells;
	uint64 *ranges; /* for each variable, a bit for all that it may be */
	Fact *facts;
} Store;

/* Every cell has NO_SYMBOL. */
extern Store *store_create(int ncells, int nconstants, Effort *effort);

/* With "ncells" cells, of which any new ones have NO_SYMBOL. */
extern Store *store_copy(const Store *store, int ncells);

/* A variable that may be anything, or that may be what "like" may be. */
extern Symbol store_add_variable(Store *store, Symbol like);

extern void store_mark(Store *store, Symbol variable, Mark mark);

/*
 * Each of these outcomes is possible.  Unless "ordered", less and greater are
 * not told apart.  Order means something only between proper values.
 */
extern Outcomes store_outcomes(const Store *store, Symbol a, Symbol b,
							   bool ordered);

/*
 * Adds a possible outcome: a single one, or IS_UNEQUAL.  After IS_EQUAL, only
 * the symbols in the cells are still good.
 */
extern void store_assume(Store *store, Symbol a, Symbol b, Outcomes outcome);

/* Assumes IS_EQUAL if that is possible. */
extern bool store_unify(Store *store, Symbol a, Symbol b);

/* The same for two names of one node's column, which MARK_ID does not part. */
extern bool store_identify(Store *store, Symbol a, Symbol b);

/*
 * A copy without the variables that are in no cell, in one chunk and with
 * canonical names.  A cell that is "optional" is emptied if nothing is known
 * of it.
 */
extern Store *store_compact(const Store *store, const bool *optional);

/* For compact stores: whether all that "weak" says follows from "strong". */
extern bool store_implies(const Store *strong, const Store *weak);

/* Adds features that a store has if it implies one that has them. */
extern void store_sign(const Store *store, uint64 *signature);

/* For a compact store: bytes that are equal only for equal stores. */
extern const void *store_bytes(const Store *store, Size *size);

#endif
