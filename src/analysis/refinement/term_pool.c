/*
 * term_pool.c
 *	  The finite pool of terms that refinement may use, like the predicates of a
 *	  predicate abstraction.
 *
 * From a position on a line one can name what the queries' own terms and their
 * mirror images name, what is a few edges away, and all that from either end of
 * the line, by a pin.  If the queries have pred_a, the pool has it, suc_^a,
 * pred, pred^2, suc and suc^2.  That is enough for a walk that does not turn,
 * since it sees each line as the line sees itself or its mirror image, and for
 * terms without subscripts, which stay close.
 *
 * Farther places are named by their distance.  If q2 has no loop, that names
 * everything.  Otherwise the distance has a bound.  Past that, a nearby place
 * with the same value stands in, and if there is none, the run cannot be
 * generalized.
 */
#include "postgres.h"

#include "analysis/refinement/term_pool.h"
#include "automaton/frame.h"

#define EXTRA_DISTANCE 3
#define NOT_MADE (-2)

struct TermPool
{
	Vocabulary *vocabulary;
	const Model *model;
	int nslots;	  /* those of the queries */
	int *mirrors; /* by slot */
	int near;
	int far;
};

TermPool *
term_pool_create(Problem *problem)
{
	TermPool *pool = budget_array(problem->budget, TermPool, 1);
	int nslots = (int) problem->vocabulary.slots.count;
	int *depths = budget_array(problem->budget, int, nslots);

	*pool = (TermPool){&problem->vocabulary, problem_model(problem, 0), nslots,
					   budget_array(problem->budget, int, nslots)};
	for (int s = 0; s < nslots; s++)
	{
		const Slot *slot = &problem->vocabulary.slots.items[s];

		pool->mirrors[s] = NOT_MADE;
		if (slot->kind != SLOT_HERE && slot->kind != SLOT_REGISTER)
			depths[s] = depths[slot->suffix] + 1;
		pool->near = Max(pool->near, depths[s] + 1);
	}
	pool->far =
		problem_is_finite(problem) ? MAX_STATES : pool->near + EXTRA_DISTANCE;
	return pool;
}

LineIndex *
line_index_create(const CanonicalGraph *graph, Line *const *lines)
{
	LineIndex *index = palloc(sizeof(LineIndex));
	int edge = 0;

	*index =
		(LineIndex){graph, lines, palloc(graph->nedges * sizeof(LinePosition)),
					palloc(graph->nnodes * sizeof(int))};
	for (int n = 0; n < graph->nnodes; n++)
		index->sites[n] = NO_SITE;
	for (int a = 0; a < graph->nlines; a++)
	{
		for (int position = 0; position < lines[a]->length; position++)
			index->left_ends[edge++] = (LinePosition){a, position};
		for (int end = 0; end < 2; end++)
		{
			int *site =
				&index->sites[graph->line_nodes[a][end * lines[a]->length]];

			if (*site == NO_SITE)
				*site = SITE(a, end);
		}
	}
	return index;
}

static int
add_step(TermPool *pool, SlotKind kind, int letters, int suffix)
{
	Vocabulary *vocabulary = pool->vocabulary;

	if (suffix == NO_SLOT || !slots_fit(vocabulary, 1, pool->model->effort))
		return NO_SLOT;
	return vocabulary_add_slot(
		vocabulary,
		(Slot){kind, vocabulary->slots.items[suffix].field, suffix, letters});
}

static bool
is_of_edges(const TermPool *pool, int field)
{
	return pool->vocabulary->fields.items[field].kind == FIELD_EDGE;
}

/* Its suffix's must have been made. */
static int
make_mirror(TermPool *pool, int number)
{
	Slot slot = pool->vocabulary->slots.items[number];

	if (slot.kind == SLOT_HERE)
		return is_of_edges(pool, slot.field)
				   ? add_step(pool, SLOT_SUC, ALL_LETTERS, number)
				   : number;
	if (slot.kind != SLOT_PRED && slot.kind != SLOT_SUC)
		return NO_SLOT;
	return add_step(pool, slot.kind == SLOT_PRED ? SLOT_SUC : SLOT_PRED,
					alphabet_invert(&pool->vocabulary->alphabet, slot.letters),
					pool->mirrors[slot.suffix]);
}

int
term_pool_mirror(TermPool *pool, int slot)
{
	while (pool->mirrors[slot] == NOT_MADE)
	{
		const Slot *slots = pool->vocabulary->slots.items;
		int inner = slot;

		while (
			(slots[inner].kind == SLOT_PRED || slots[inner].kind == SLOT_SUC) &&
			pool->mirrors[slots[inner].suffix] == NOT_MADE)
			inner = slots[inner].suffix;
		effort_spend(pool->model->effort, 8 + (slot - inner) / 4);
		pool->mirrors[inner] = make_mirror(pool, inner);
	}
	return pool->mirrors[slot];
}

static Scalar
value_of(const TermPool *pool, const CanonicalGraph *graph, int field,
		 int number)
{
	const CellValue *cells = is_of_edges(pool, field)
								 ? graph->edges[number].cells
								 : graph->nodes[number];

	return cells[pool->model->number_of_field[field]].rank;
}

/* Whether the origin is the node at that position, or the edge into it. */
static bool
is_at(const TermPool *pool, const LineIndex *index, LinePosition at,
	  Origin origin)
{
	const CanonicalGraph *graph = index->graph;
	bool of_edges = is_of_edges(pool, origin.field);
	int there;

	if (at.position < of_edges || at.position > index->lines[at.atom]->length)
		return false;
	there = of_edges ? graph->first_edges[at.atom] + at.position - 1
					 : graph->line_nodes[at.atom][at.position];
	return there == origin.number ||
		   (origin.by_value &&
			value_of(pool, graph, origin.field, there) ==
				value_of(pool, graph, origin.field, origin.number));
}

static bool
names(const TermPool *pool, const LineIndex *index, LinePosition at,
	  Origin origin, int number)
{
	const Slot *slots = pool->vocabulary->slots.items;
	Place place;

	if (number == NO_SLOT || slots[number].field != origin.field ||
		slots[number].kind == SLOT_FIRST || slots[number].kind == SLOT_LAST)
		return false;
	place = line_locate(pool->model, index->lines[at.atom], NULL, number,
						at.position);
	return place.fixed == NO_SYMBOL &&
		   is_at(pool, index, (LinePosition){at.atom, place.position}, origin);
}

static int
name_by_distance(TermPool *pool, const LineIndex *index, LinePosition at,
				 Origin origin, int most)
{
	most = Min(most, index->lines[at.atom]->length);
	for (int i = 0; i <= 2 * most && effort_spend(pool->model->effort, 1); i++)
	{
		int offset = i % 2 ? -(i + 1) / 2 : i / 2;
		int slot = pool->model->here_of_field[origin.field];

		if (!is_at(pool, index, (LinePosition){at.atom, at.position + offset},
				   origin))
			continue;
		for (int step = 0; step < abs(offset); step++)
			slot = add_step(pool, offset < 0 ? SLOT_PRED : SLOT_SUC,
							ALL_LETTERS, slot);
		effort_spend(pool->model->effort, 8 * (int64) abs(offset));
		return slot;
	}
	return NO_SLOT;
}

/* By a short distance, or by a term of the queries. */
static int
name_in_frame(TermPool *pool, const LineIndex *index, LinePosition at,
			  Origin origin)
{
	int slot = name_by_distance(pool, index, at, origin, pool->near);

	for (int i = 0; slot == NO_SLOT && i < 2 * pool->nslots &&
					effort_spend(pool->model->effort, 1);
		 i++)
	{
		int own = i % pool->nslots;

		if (pool->vocabulary->slots.items[own].field != origin.field)
			continue;
		slot = i == own ? own : term_pool_mirror(pool, own);
		if (!names(pool, index, at, origin, slot))
			slot = NO_SLOT;
	}
	return slot;
}

int
term_pool_name(TermPool *pool, const LineIndex *index, LinePosition at,
			   Origin origin, int preferred)
{
	int length = index->lines[at.atom]->length;
	int slot = names(pool, index, at, origin, preferred)
				   ? preferred
				   : name_in_frame(pool, index, at, origin);

	for (int end = 0; slot == NO_SLOT && end < 2; end++)
	{
		slot = name_in_frame(pool, index, (LinePosition){at.atom, end * length},
							 origin);
		if (slot != NO_SLOT &&
			slots_fit(pool->vocabulary, 1, pool->model->effort))
			return pin_add(pool->vocabulary, SITE(at.atom, end), slot);
	}
	if (slot == NO_SLOT)
		slot = name_by_distance(pool, index, at, origin, pool->far);
	origin.by_value = true;
	return slot != NO_SLOT ? slot : name_in_frame(pool, index, at, origin);
}
