/*
 * valuation.c
 *	  Model construction for order constraints, by union-find and a topological
 *	  sort.
 *
 * Given x = y, x < z, z < 5 and the constant 5, the classes are {x, y}, {z} and
 * {5}, in that order.  Each class then picks a gap between constants: here both
 * take the one below 5, and become 3 and 4.
 *
 * Invariant: all classes get different values, so "<>" needs no more than a
 * check.  The time is linear, but for sorting, so walks may be long.
 */
#include "postgres.h"

#include "analysis/counterexample/valuation.h"

/* Then come the constants, and then the unknowns. */
#define NULL_ITEM 0
#define CONSTANT_ITEM(number) (1 + (number))

#define MAX_GAPS_TRIED 16

typedef struct Item
{
	int parent; /* a class is named by its lowest item */
	int family;
	bool bound;

	/* Of a class. */
	VECTOR(int) above;
	int nbelow; /* that are not yet sorted */
	int lowest_gap;
	int highest_gap;
	CellValue cell;
} Item;

typedef struct Pair
{
	int items[2];
	Outcomes outcome; /* IS_LESS or IS_UNEQUAL */
} Pair;

struct Valuation
{
	const Theory *theory;
	Budget *budget;
	int first_unknown;
	bool any_order;
	bool contradictory;
	VECTOR(Item) items;
	VECTOR(Pair) pairs;
};

static int
add_item(Valuation *valuation, int family)
{
	int number = (int) valuation->items.count;

	CHECK_FOR_INTERRUPTS();
	vector_push(valuation->budget, valuation->items, (Item){number, family});
	return number;
}

Valuation *
valuation_create(const Theory *theory, bool any_order, Budget *budget)
{
	Valuation *valuation = budget_array(budget, Valuation, 1);

	*valuation =
		(Valuation){theory, budget,
					CONSTANT_ITEM((int) theory->constants.count), any_order};
	add_item(valuation, 0);
	for (uint32 k = 0; k < theory->constants.count; k++)
		add_item(valuation, theory->constants.items[k].family);
	return valuation;
}

int
valuation_add_unknown(Valuation *valuation, int column)
{
	return add_item(valuation, valuation->theory->columns.items[column].family);
}

int
valuation_fixed(Symbol symbol)
{
	return symbol == SYMBOL_NULL
			   ? NULL_ITEM
			   : CONSTANT_ITEM(SYMBOL_CONSTANT_NUMBER(symbol));
}

int
valuation_class(Valuation *valuation, int item)
{
	Item *items = valuation->items.items;

	while (items[item].parent != item)
		item = items[item].parent = items[items[item].parent].parent;
	return item;
}

bool
valuation_is_bound(const Valuation *valuation, int item)
{
	return valuation->items.items[item].bound;
}

void
valuation_require(Valuation *valuation, int a, int b, Outcomes outcome)
{
	Item *items = valuation->items.items;

	CHECK_FOR_INTERRUPTS();
	items[a].bound = items[b].bound = true;
	if (outcome != IS_EQUAL)
	{
		vector_push(valuation->budget, valuation->pairs,
					outcome == IS_GREATER ? (Pair){{b, a}, IS_LESS}
										  : (Pair){{a, b}, outcome});
		return;
	}
	a = valuation_class(valuation, a);
	b = valuation_class(valuation, b);
	valuation->contradictory |=
		a != b && Max(a, b) < valuation->first_unknown && !valuation->any_order;
	items[Max(a, b)].parent = Min(a, b);
}

/* Each constant is above the one before it, as far as their order is known. */
static void
order_constants(Valuation *valuation)
{
	const Constant *constants = valuation->theory->constants.items;
	int latest = -1; /* of those that have their place */

	for (int k = 0; k < (int) valuation->theory->constants.count; k++)
	{
		int below = latest;

		if (!valuation->any_order || !constants[k].uninterpreted)
			latest = k;
		else if (k > 0 && constants[k].kind != KIND_TEXT &&
				 constants[k - 1].kind == constants[k].kind &&
				 constants[k - 1].family == constants[k].family)
			below = k - 1;
		else
			continue;
		if (below >= 0)
			valuation_require(valuation, CONSTANT_ITEM(below), CONSTANT_ITEM(k),
							  IS_LESS);
	}
}

/* Turns the pairs into links between classes.  False if one cannot hold. */
static bool
link_classes(Valuation *valuation)
{
	Item *items = valuation->items.items;

	order_constants(valuation);
	for (uint32 p = 0; p < valuation->pairs.count; p++)
	{
		const Pair *pair = &valuation->pairs.items[p];
		int low = valuation_class(valuation, pair->items[0]);
		int high = valuation_class(valuation, pair->items[1]);

		if (low == high ||
			(pair->outcome == IS_LESS && Min(low, high) == NULL_ITEM))
			return false;
		if (pair->outcome != IS_LESS)
			continue;
		vector_push(valuation->budget, items[low].above, high);
		items[high].nbelow++;
	}
	return true;
}

/* Lists the classes in ascending order.  Returns -1 if there is a cycle. */
static int
sort_classes(Valuation *valuation, int *order)
{
	Item *items = valuation->items.items;
	int nclasses = 0;
	int count = 0;
	int done = 0;

	for (int i = NULL_ITEM + 1; i < (int) valuation->items.count; i++)
	{
		nclasses += items[i].parent == i;
		if (items[i].parent == i && items[i].nbelow == 0)
			order[count++] = i;
	}
	while (done < count)
	{
		const Item *item = &items[order[done++]];

		for (uint32 a = 0; a < item->above.count; a++)
		{
			if (--items[item->above.items[a]].nbelow == 0)
				order[count++] = item->above.items[a];
		}
	}
	return count == nclasses ? count : -1;
}

/*
 * The open ends have the roundest values.  Above a constant of another kind,
 * such as 'NaN' among numbers, there are only values of that other kind.
 */
static int
choose_gap(const Valuation *valuation, const Item *item)
{
	const Family *family = &valuation->theory->families[item->family];
	int top = family->first + family->nnative;

	if (item->lowest_gap <= top && top <= item->highest_gap)
		return top;
	if (item->highest_gap == family->first + family->count)
		return item->highest_gap;
	for (int gap = item->lowest_gap;
		 gap <= Min(item->highest_gap, item->lowest_gap + MAX_GAPS_TRIED);
		 gap++)
	{
		if (gap_has_round_value(valuation->theory, item->family, gap))
			return gap;
	}
	return item->lowest_gap;
}

/* Leaves each unknown class's gap in "lowest_gap", and gives it a rank. */
static void
place_classes(Valuation *valuation, const int *order, int count)
{
	Item *items = valuation->items.items;

	for (int i = count - 1; i >= 0; i--)
	{
		Item *item = &items[order[i]];
		const Family *family = &valuation->theory->families[item->family];

		item->lowest_gap = family->first;
		item->highest_gap = order[i] < valuation->first_unknown
								? order[i] - CONSTANT_ITEM(0)
								: family->first + family->count;
		for (uint32 a = 0; a < item->above.count; a++)
			item->highest_gap =
				Min(item->highest_gap, items[item->above.items[a]].highest_gap);
	}
	for (int i = 0; i < count; i++)
	{
		Item *item = &items[order[i]];

		CHECK_FOR_INTERRUPTS();
		item->lowest_gap = order[i] < valuation->first_unknown
							   ? item->highest_gap + 1
							   : choose_gap(valuation, item);
		item->cell.rank = CONSTANT_RANK(item->lowest_gap - 1) + 1 + i;
		for (uint32 a = 0; a < item->above.count; a++)
		{
			Item *above = &items[item->above.items[a]];

			above->lowest_gap = Max(above->lowest_gap, item->lowest_gap);
		}
	}
}

static int
compare_places(const void *a, const void *b)
{
	const Item *x = *(Item *const *) a;
	const Item *y = *(Item *const *) b;

	CHECK_FOR_INTERRUPTS();
	if (x->family != y->family)
		return x->family - y->family;
	return (x->cell.rank > y->cell.rank) - (x->cell.rank < y->cell.rank);
}

static bool
concretize_classes(Valuation *valuation, const int *order, int nclasses)
{
	Item **unknowns = budget_array(valuation->budget, Item *, nclasses);
	ConcreteValue *values =
		budget_array(valuation->budget, ConcreteValue, nclasses);
	int count = 0;

	for (int i = 0; i < nclasses; i++)
	{
		if (order[i] >= valuation->first_unknown)
			unknowns[count++] = &valuation->items.items[order[i]];
	}
	qsort(unknowns, count, sizeof(Item *), compare_places);
	for (int first = 0, end = 0; first < count; first = end)
	{
		const Item *item = unknowns[first];

		while (end < count && unknowns[end]->family == item->family &&
			   unknowns[end]->lowest_gap == item->lowest_gap)
			end++;
		if (!concretize_gap(valuation->theory, item->family, item->lowest_gap,
							end - first, values + first))
			return false;
	}
	for (int i = 0; i < count; i++)
		unknowns[i]->cell.concrete = values[i];
	return true;
}

void
valuation_settle_booleans(Valuation *valuation)
{
	for (int i = valuation->first_unknown; i < (int) valuation->items.count;
		 i++)
	{
		const Item *item = &valuation->items.items[i];
		const Family *family = &valuation->theory->families[item->family];

		if (family->kind == KIND_BOOLEAN && item->parent == i)
			valuation_require(valuation, i, CONSTANT_ITEM(family->first),
							  IS_EQUAL);
	}
}

bool
valuation_solve(Valuation *valuation, bool concrete)
{
	int *order = budget_array(valuation->budget, int, valuation->items.count);
	int count;

	valuation_settle_booleans(valuation);
	if (valuation->contradictory || !link_classes(valuation) ||
		(count = sort_classes(valuation, order)) < 0)
		return false;
	if (valuation->any_order)
	{
		for (int i = 0; i < count; i++)
			valuation->items.items[order[i]].cell.rank = i;
		return true;
	}
	place_classes(valuation, order, count);
	return !concrete || concretize_classes(valuation, order, count);
}

Scalar
valuation_rank(Valuation *valuation, int item)
{
	int class = valuation_class(valuation, item);

	if (class == NULL_ITEM)
		return SCALAR_NULL;
	if (class < valuation->first_unknown && !valuation->any_order)
		return CONSTANT_RANK(class - CONSTANT_ITEM(0));
	return valuation->items.items[class].cell.rank;
}

CellValue
valuation_value(Valuation *valuation, int item)
{
	int class = valuation_class(valuation, item);
	CellValue cell = {valuation_rank(valuation, item),
					  valuation->items.items[class].cell.concrete};

	if (class != NULL_ITEM && class < valuation->first_unknown)
		cell.concrete = concretize_constant(
			&valuation->theory->constants.items[class - CONSTANT_ITEM(0)]);
	return cell;
}
