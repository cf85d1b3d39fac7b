/*
 * store.c
 *	  A constraint store: conjunctions of =, <> and < over a dense order, NULL
 *	  and "undefined".
 *
 * Equal cells hold the same symbol.  A variable has a range, which is an open
 * interval between constants less some constants, perhaps with NULL and
 * undefined.  What else is known between two variables is a fact.  After
 * assuming x < y, y < z and z < 5, the facts are x < y, y < z and x < z, and
 * all three ranges end below 5.  Forgetting y is then just dropping its facts.
 *
 * Invariant: the store is closed (path consistent).  The "<" facts are
 * transitive and the ranges agree with them.  So any outcome that no range or
 * fact rules out is possible, and forgetting a variable loses nothing about the
 * others, since a dense order always has room for it.  Neither would hold with
 * "<=" as a fact.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "analysis/constraints/store.h"

#define VARIABLE(number) (-2 - (number))
#define NUMBER(variable) (-2 - (variable))

/*
 * The low bits of a range are for undefined, NULL and the marks.  A mark's bit
 * is set while the variable lacks it, so that more bits always say less.
 */
#define LOWEST_GAP 4
#define SPECIAL_BITS ((UINT64CONST(1) << LOWEST_GAP) - 1)
#define MARK_BITS (UINT64CONST(1) << MARK_ID | UINT64CONST(1) << MARK_LITERAL)
#define IMPROPER_BITS (SPECIAL_BITS & ~MARK_BITS)

#define SPARE_ROOM 4
#define FEW_VARIABLES 64

static inline uint64 *
range_of(const Store *store, Symbol variable)
{
	return store->ranges + (Size) NUMBER(variable) * store->nwords;
}

static inline bool
range_has(const Store *store, Symbol variable, int bit)
{
	return (range_of(store, variable)[bit / 64] >> (bit % 64)) & 1;
}

static inline void
range_remove(Store *store, Symbol variable, int bit)
{
	range_of(store, variable)[bit / 64] &= ~(UINT64CONST(1) << (bit % 64));
}

/* The least gap or constant where the value can be; for a variable, a gap. */
static int
lowest(const Store *store, Symbol symbol)
{
	const uint64 *range;
	uint64 word;
	int w = 0;

	if (!symbol_is_variable(symbol))
		return symbol;
	range = range_of(store, symbol);
	for (word = range[0] & ~SPECIAL_BITS; word == 0; word = range[w])
		w++;
	return 64 * w + pg_rightmost_one_pos64(word);
}

static int
highest(const Store *store, Symbol symbol)
{
	const uint64 *range;
	int w = store->nwords - 1;

	if (!symbol_is_variable(symbol))
		return symbol;
	for (range = range_of(store, symbol); range[w] == 0;)
		w--;
	return 64 * w + pg_leftmost_one_pos64(range[w]);
}

/* Keeps the variable above, or else below, all that the bound may be. */
static void
tighten(Store *store, Symbol variable, Symbol bound, bool above)
{
	uint64 *range = range_of(store, variable);
	int fixed = !symbol_is_variable(bound);
	int cut = above ? lowest(store, bound) + fixed
					: highest(store, bound) + 1 - fixed;

	for (int w = 0; w < store->nwords; w++)
	{
		uint64 below = w < cut / 64	  ? PG_UINT64_MAX
					   : w > cut / 64 ? 0
									  : (UINT64CONST(1) << (cut % 64)) - 1;

		range[w] &= (above ? ~below : below) | (w == 0 ? SPECIAL_BITS : 0);
	}
}

static Store *
allocate(const Store *like, int ncells, int variable_room, int fact_room)
{
	Size ranges = (Size) variable_room * like->nwords * sizeof(uint64);
	Size size = ranges + ncells * sizeof(Symbol) + fact_room * sizeof(Fact);
	Store *store =
		MemoryContextAllocHuge(CurrentMemoryContext, sizeof(Store) + size);

	*store = (Store){.effort = like->effort,
					 .ncells = ncells,
					 .nwords = like->nwords,
					 .variable_room = variable_room,
					 .fact_room = fact_room,
					 .ranges = (uint64 *) (store + 1)};
	store->cells = (Symbol *) ((char *) store->ranges + ranges);
	store->facts = (Fact *) (store->cells + ncells);
	for (int c = 0; c < ncells; c++)
		store->cells[c] = NO_SYMBOL;
	store->effort->spent += 2 + (int64) size / 32;
	return store;
}

Store *
store_create(int ncells, int nconstants, Effort *effort)
{
	Store like = {.effort = effort,
				  .nwords = SYMBOL_CONSTANT(nconstants) / 64 + 1};

	return allocate(&like, ncells, SPARE_ROOM, SPARE_ROOM);
}

Store *
store_copy(const Store *store, int ncells)
{
	Store *copy = allocate(store, ncells, store->nvariables + SPARE_ROOM,
						   store->nfacts + SPARE_ROOM);

	copy->nvariables = store->nvariables;
	copy->nfacts = store->nfacts;
	memcpy(copy->cells, store->cells,
		   Min(ncells, store->ncells) * sizeof(Symbol));
	memcpy(copy->ranges, store->ranges,
		   (Size) store->nvariables * store->nwords * sizeof(uint64));
	memcpy(copy->facts, store->facts, store->nfacts * sizeof(Fact));
	return copy;
}

/* The old array may be part of the store's own chunk, so it is left alone. */
static void *
grow(const void *items, int *room, Size item_size)
{
	Size used = *room * item_size;

	*room = 2 * *room + SPARE_ROOM;
	return memcpy(
		MemoryContextAllocHuge(CurrentMemoryContext, *room * item_size), items,
		used);
}

Symbol
store_add_variable(Store *store, Symbol like)
{
	Size size = store->nwords * sizeof(uint64);
	Symbol variable = VARIABLE(store->nvariables);

	if (store->nvariables++ == store->variable_room)
		store->ranges = grow(store->ranges, &store->variable_room, size);
	if (like == NO_SYMBOL)
		memset(range_of(store, variable), 0xFF, size);
	else
		memcpy(range_of(store, variable), range_of(store, like), size);

	/* The last bit would be a constant, and a range must end in a gap. */
	range_remove(store, variable, 64 * store->nwords - 1);
	store->effort->spent += 1 + store->nwords / 4;
	return variable;
}

void
store_mark(Store *store, Symbol variable, Mark mark)
{
	range_remove(store, variable, mark);
}

static Fact *
find_fact(const Store *store, Symbol a, Symbol b)
{
	store->effort->spent += store->nfacts / 8;
	for (Fact *fact = store->facts; fact < store->facts + store->nfacts; fact++)
	{
		if ((fact->left == a && fact->right == b) ||
			(fact->left == b && fact->right == a))
			return fact;
	}
	return NULL;
}

static void
add_fact(Store *store, Symbol left, Symbol right, Outcomes outcome)
{
	Fact *fact = find_fact(store, left, right);

	CHECK_FOR_INTERRUPTS();
	if (fact && outcome == IS_UNEQUAL)
		return;
	if (fact == NULL)
	{
		if (store->nfacts == store->fact_room)
			store->facts = grow(store->facts, &store->fact_room, sizeof(Fact));
		fact = &store->facts[store->nfacts++];
	}
	*fact = (Fact){left, right, outcome};
}

static Outcomes
outcomes_of_variables(const Store *store, Symbol a, Symbol b)
{
	const Fact *fact = find_fact(store, a, b);

	if (fact && fact->outcome == IS_LESS)
		return fact->left == a ? IS_LESS : IS_GREATER;
	if (highest(store, a) < lowest(store, b))
		return IS_LESS;
	if (highest(store, b) < lowest(store, a))
		return IS_GREATER;
	if (fact || (~*range_of(store, a) & ~*range_of(store, b) & MARK_BITS))
		return IS_UNEQUAL;
	return IS_ANYTHING;
}

Outcomes
store_outcomes(const Store *store, Symbol a, Symbol b, bool ordered)
{
	int outcomes;

	if (a == b)
		return IS_EQUAL;
	if (symbol_is_variable(a) && symbol_is_variable(b))
		outcomes = outcomes_of_variables(store, a, b);
	else
	{
		outcomes = symbol_is_variable(Min(a, b)) &&
						   range_has(store, Min(a, b), Max(a, b))
					   ? IS_EQUAL
					   : 0;
		if (ordered && lowest(store, a) < highest(store, b))
			outcomes |= IS_LESS;
		if (ordered && lowest(store, b) < highest(store, a))
			outcomes |= IS_GREATER;
	}
	return ordered ? outcomes : outcomes | IS_UNEQUAL;
}

/* Lists the symbol and all variables that facts put above it, or below. */
static int
list_beyond(const Store *store, Symbol symbol, bool above, Symbol *list)
{
	int count = 0;

	list[count++] = symbol;
	for (Fact *fact = store->facts; fact < store->facts + store->nfacts; fact++)
	{
		if (fact->outcome == IS_LESS &&
			(above ? fact->left : fact->right) == symbol)
			list[count++] = above ? fact->right : fact->left;
	}
	return count;
}

/* Closes the store under low < high or, if they are one, after a merge. */
static void
close_order(Store *store, Symbol low, Symbol high)
{
	Symbol *lower = palloc(2 * (store->nvariables + 1) * sizeof(Symbol));
	Symbol *higher = lower + store->nvariables + 1;
	int nlower = list_beyond(store, low, false, lower);
	int nhigher = list_beyond(store, high, true, higher);

	for (int l = 0; l < nlower; l++)
	{
		for (int h = 0; h < nhigher; h++)
		{
			if (lower[l] == higher[h])
				continue;
			if (symbol_is_variable(lower[l]))
				tighten(store, lower[l], higher[h], false);
			if (symbol_is_variable(higher[h]))
				tighten(store, higher[h], lower[l], true);
			if (symbol_is_variable(Max(lower[l], higher[h])))
				add_fact(store, lower[l], higher[h], IS_LESS);
		}
	}
	store->effort->spent += 2 * (int64) nlower * nhigher + store->nfacts / 4;
	pfree(lower);
}

/* Puts "symbol" wherever the variable was. */
static void
replace(Store *store, Symbol variable, Symbol symbol)
{
	Fact *moved = palloc(store->nvariables * sizeof(Fact));
	int nmoved = 0;
	int kept = 0;

	for (int c = 0; c < store->ncells; c++)
	{
		if (store->cells[c] == variable)
			store->cells[c] = symbol;
	}
	for (int f = 0; f < store->nfacts; f++)
	{
		Fact fact = store->facts[f];

		if (fact.left == variable)
			moved[nmoved++] = (Fact){symbol, fact.right, fact.outcome};
		else if (fact.right == variable)
			moved[nmoved++] = (Fact){fact.left, symbol, fact.outcome};
		else
			store->facts[kept++] = fact;
	}
	store->effort->spent += 2 + (store->ncells + store->nfacts) / 4;
	store->nfacts = kept;
	for (Fact *fact = moved; fact < moved + nmoved; fact++)
	{
		if (symbol_is_variable(symbol))
			add_fact(store, fact->left, fact->right, fact->outcome);
		else
			store_assume(store, fact->left, fact->right, fact->outcome);
	}
	pfree(moved);
}

static void
assume_equal(Store *store, Symbol variable, Symbol other)
{
	if (symbol_is_variable(other))
	{
		for (int w = 0; w < store->nwords; w++)
			range_of(store, other)[w] &= range_of(store, variable)[w];
		replace(store, variable, other);
		close_order(store, other, other);
		return;
	}
	if (!range_has(store, variable, MARK_ID))
	{
		for (int v = 0; v < store->nvariables; v++)
		{
			if (!range_has(store, VARIABLE(v), MARK_ID))
				range_remove(store, VARIABLE(v), other);
		}
	}
	replace(store, variable, other);
}

void
store_assume(Store *store, Symbol a, Symbol b, Outcomes outcome)
{
	if (a == b || !symbol_is_variable(Min(a, b)))
		return;
	if (outcome == IS_EQUAL)
		assume_equal(store, Min(a, b), Max(a, b));
	else if (outcome == IS_LESS)
		close_order(store, a, b);
	else if (outcome == IS_GREATER)
		close_order(store, b, a);
	else if (symbol_is_variable(Max(a, b)))
		add_fact(store, a, b, IS_UNEQUAL);
	else
		range_remove(store, Min(a, b), Max(a, b));
}

bool
store_unify(Store *store, Symbol a, Symbol b)
{
	if (!(store_outcomes(store, a, b, false) & IS_EQUAL))
		return false;
	store_assume(store, a, b, IS_EQUAL);
	return true;
}

bool
store_identify(Store *store, Symbol a, Symbol b)
{
	if (a != b && symbol_is_variable(Max(a, b)) &&
		!range_has(store, b, MARK_ID))
		*range_of(store, a) |= UINT64CONST(1) << MARK_ID;
	return store_unify(store, a, b);
}

static bool
range_is_full(const Store *store, Symbol variable)
{
	const uint64 *range = range_of(store, variable);

	for (int w = 0; w < store->nwords - 1; w++)
	{
		if (range[w] != PG_UINT64_MAX)
			return false;
	}
	return range[store->nwords - 1] == PG_UINT64_MAX >> 1;
}

static int
compare_facts(const void *a, const void *b)
{
	const Fact *x = a;
	const Fact *y = b;

	return x->left != y->left ? x->left - y->left : x->right - y->right;
}

Store *
store_compact(const Store *store, const bool *optional)
{
	int *uses = palloc0(2 * store->nvariables * sizeof(int));
	Symbol *names = uses + store->nvariables; /* zero until given */
	const Fact *end = store->facts + store->nfacts;
	int nvariables = 0;
	int nfacts = 0;
	Store *compact;

	for (int c = 0; c < store->ncells; c++)
	{
		Symbol symbol = store->cells[c];

		if (symbol_is_variable(symbol))
			uses[NUMBER(symbol)] +=
				optional[c] && range_is_full(store, symbol) ? 1 : 2;
	}
	for (const Fact *fact = store->facts; fact < end; fact++)
	{
		if (uses[NUMBER(fact->left)] > 0 && uses[NUMBER(fact->right)] > 0)
		{
			uses[NUMBER(fact->left)] = uses[NUMBER(fact->right)] = 2;
			nfacts++;
		}
	}
	for (int v = 0; v < store->nvariables; v++)
		nvariables += uses[v] > 1;

	compact = allocate(store, store->ncells, nvariables, nfacts);
	for (int c = 0; c < store->ncells; c++)
	{
		Symbol symbol = store->cells[c];

		if (!symbol_is_variable(symbol))
			compact->cells[c] = symbol;
		else if (names[NUMBER(symbol)] != 0)
			compact->cells[c] = names[NUMBER(symbol)];
		else if (uses[NUMBER(symbol)] > 1)
		{
			compact->cells[c] = names[NUMBER(symbol)] =
				VARIABLE(compact->nvariables++);
			memcpy(range_of(compact, compact->cells[c]),
				   range_of(store, symbol), store->nwords * sizeof(uint64));
		}
	}
	for (const Fact *fact = store->facts; fact < end; fact++)
	{
		Symbol left = names[NUMBER(fact->left)];
		Symbol right = names[NUMBER(fact->right)];

		if (left != 0 && right != 0)
			compact->facts[compact->nfacts++] =
				fact->outcome == IS_LESS
					? (Fact){left, right, IS_LESS}
					: (Fact){Min(left, right), Max(left, right), IS_UNEQUAL};
	}
	qsort(compact->facts, nfacts, sizeof(Fact), compare_facts);
	store->effort->spent += 2 + store->ncells + 2 * store->nfacts;
	pfree(uses);
	return compact;
}

/* Whether "symbol" of one store fits the range of a variable of the other. */
static bool
fits_range(const Store *strong, Symbol symbol, const Store *weak,
		   Symbol variable)
{
	if (!symbol_is_variable(symbol))
		return range_has(weak, variable, symbol) &&
			   range_has(weak, variable, MARK_ID);
	for (int w = 0; w < weak->nwords; w++)
	{
		if (range_of(strong, symbol)[w] & ~range_of(weak, variable)[w])
			return false;
	}
	return true;
}

/* Finds the symbol that stands in "strong" for each variable of "weak". */
static bool
match_cells(const Store *strong, const Store *weak, Symbol *images)
{
	int matched = 0;
	int c;

	for (c = 0; c < weak->ncells; c++)
	{
		Symbol own = weak->cells[c];
		Symbol image = strong->cells[c];

		if (own == NO_SYMBOL)
			continue;
		if (!symbol_is_variable(own) || NUMBER(own) < matched)
		{
			if (image != (symbol_is_variable(own) ? images[NUMBER(own)] : own))
				break;
		}
		else if (image != NO_SYMBOL && fits_range(strong, image, weak, own))
			images[matched++] = image;
		else
			break;
	}
	weak->effort->spent += 1 + (c + matched * weak->nwords) / 4;
	return c == weak->ncells;
}

static bool
match_facts(const Store *strong, const Store *weak, const Symbol *images)
{
	for (Fact *fact = weak->facts; fact < weak->facts + weak->nfacts; fact++)
	{
		effort_spend(weak->effort, 1);
		if (store_outcomes(strong, images[NUMBER(fact->left)],
						   images[NUMBER(fact->right)],
						   fact->outcome == IS_LESS) &
			~fact->outcome)
			return false;
	}
	for (int v = 0; v < weak->nvariables; v++)
	{
		for (int u = 0; u < v && !range_has(weak, VARIABLE(v), MARK_ID); u++)
		{
			if (images[u] == images[v] &&
				!range_has(weak, VARIABLE(u), MARK_ID))
				return false;
		}
	}
	return true;
}

bool
store_implies(const Store *strong, const Store *weak)
{
	Symbol few[FEW_VARIABLES] = {0};
	Symbol *images = weak->nvariables <= FEW_VARIABLES
						 ? few
						 : palloc(weak->nvariables * sizeof(Symbol));
	bool implies =
		match_cells(strong, weak, images) && match_facts(strong, weak, images);

	if (images != few)
		pfree(images);
	return implies;
}

/* A bit for undefined, NULL and each low gap or constant that it is not. */
static uint8
ruled_out(const Store *store, Symbol symbol)
{
	uint64 range = symbol < 64 ? UINT64CONST(1) << (symbol & 63) : 0;

	if (symbol_is_variable(symbol))
		range = *range_of(store, symbol);
	return (uint8) ~((range & IMPROPER_BITS) | range >> LOWEST_GAP << 2);
}

void
store_sign(const Store *store, uint64 *signature)
{
	for (int c = 0; c < store->ncells; c++)
	{
		Symbol a = store->cells[c];

		if (a == NO_SYMBOL || !effort_spend(store->effort, 2 + c))
			continue;
		signature_add(signature, c * store->ncells + c, ruled_out(store, a));
		for (int d = 0; d < c; d++)
		{
			Symbol b = store->cells[d];
			bool ordered;

			if (b == NO_SYMBOL)
				continue;
			ordered = a == b || (ruled_out(store, a) & ruled_out(store, b) &
								 IMPROPER_BITS) == IMPROPER_BITS;
			signature_add(signature, c * store->ncells + d,
						  IS_ANYTHING & ~store_outcomes(store, a, b, ordered));
		}
	}
}

const void *
store_bytes(const Store *store, Size *size)
{
	*size = (char *) (store->facts + store->nfacts) - (char *) store->ranges;
	return store->ranges;
}
