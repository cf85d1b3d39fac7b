/*
 * summary.c
 *	  Shepherdson's crossing relations, for a two-way automaton on a graph that
 *	  is read a node at a time.
 *
 * The part of a canonical graph read so far touches the rest in a few nodes:
 * the next one on the current line, and the junctions of lines still unread.
 * Each of those has a bank of ports, one for each state of the
 * under-approximation.  The summary has the links, which say from which port a
 * run can reach which, and the placements: for each way to put some variables
 * inside the part, the ports that each atom reaches from its source and those
 * that lead to its target.
 *
 * Let the automaton be 0 -a-> 1 -^a-> 2 -a-> 3, with its source on the first
 * node of a line.  After that node and an "a" edge, the one link is 1 -> 3: a
 * run that is at the next node in state 1 can dip into the part and come back
 * in state 3.  The one placement has the ports {1, 3}.
 *
 * Invariant: two parts with the same summary have a match under the same
 * continuations, and a larger summary under no fewer.
 *
 * Reading a node is a transitive closure, after which its own ports go.  Each
 * placement is then extended in every way: a variable of the head must go on
 * its junction, and any other may go on this node.  An atom whose two sets meet
 * is satisfied for good.  Once all of a placement's are, the summary is just
 * "matched", which is larger than any other.
 *
 * A placement betters another if it has the same variables and no smaller sets,
 * and only the best are kept.  To find those that compare, they are sorted by a
 * hash of their variables, their kind.  Sets of ports, and of links, are
 * interned, so that most comparisons are of two numbers.
 */
#include "postgres.h"

#include "analysis/refinement/summary.h"

/* A link is two ports in one word. */
#define MAX_PORTS 65535

/* In a placement, in place of a set's number. */
#define UNPLACED 0 /* also the empty set */
#define SATISFIED 1

#define KIND_FACTOR 1000003

#define NO_ARC (-1)

typedef VECTOR(uint32) Numbers;

typedef struct Set
{
	const uint32 *members; /* ascending */
	uint32 count;
} Set;

typedef struct Arc
{
	uint32 ends[2];
	int next[2]; /* by Direction: another arc out of, or into, that port */
} Arc;

/* Where runs get to at one node, or where they come from. */
typedef struct Reach
{
	uint64 round;
	Set all;
	uint32 kept; /* the set of the ports that remain, by their new numbers */
} Reach;

struct Summarizer
{
	const Underapprox *approx;
	Budget *budget;
	Effort *effort;
	int width; /* of a placement: two sets for each atom; its kind follows */
	uint32 nstates; /* bank 0 is the node being read */
	uint32 nports;	/* the last bank is the node after it */
	Interner sets;

	/* The node being read. */
	uint64 round;
	const LineNode *node;
	VECTOR(Arc) arcs;
	int *first_arcs[2]; /* by Direction and port */
	bool *seen;			/* by port */
	Numbers reached;
	Numbers kept;
	VECTOR(Reach) reaches; /* by set and Direction */
	Reach *own_reaches;	   /* by start or accepting state */

	/* The placement being extended. */
	const uint32 *before;
	uint32 *after;
	bool *here; /* by variable */
	Numbers placements;
	bool matched;
};

static int
compare_numbers(const void *a, const void *b)
{
	uint32 x = *(const uint32 *) a;
	uint32 y = *(const uint32 *) b;

	return (x > y) - (x < y);
}

static uint32
intern_set(Summarizer *self, Numbers *numbers)
{
	if (numbers->count == 0)
		return UNPLACED;
	qsort(numbers->items, numbers->count, sizeof(uint32), compare_numbers);
	self->effort->spent += 8 + 4 * (int64) numbers->count;
	return interner_add(&self->sets, numbers->items,
						numbers->count * sizeof(uint32));
}

static inline Set
set_of(const Summarizer *self, uint32 number)
{
	return (Set){interner_get(&self->sets, number),
				 interner_size(&self->sets, number) / sizeof(uint32)};
}

static uint32
count_shared(Summarizer *self, Set a, Set b)
{
	uint32 shared = 0;

	self->effort->spent += 1 + (a.count + b.count) / 4;
	for (uint32 i = 0, j = 0; i < a.count && j < b.count;)
	{
		uint32 x = a.members[i];
		uint32 y = b.members[j];

		shared += x == y;
		i += x <= y;
		j += y <= x;
	}
	return shared;
}

static bool
is_subset(Summarizer *self, uint32 less, uint32 more)
{
	Set few = set_of(self, less);
	Set many = set_of(self, more);

	return less == more || (few.count < many.count &&
							count_shared(self, few, many) == few.count);
}

Summarizer *
summarizer_create(const Underapprox *approx, int nbanks, Budget *budget,
				  Effort *effort)
{
	static const uint32 no_port = PG_UINT32_MAX;
	const Component *component = approx->component;
	Summarizer *self = budget_array(budget, Summarizer, 1);
	int nvariables = component ? component->nvariables : 0;

	if ((uint64) approx->portable.count * (nbanks + 2) > MAX_PORTS)
	{
		effort_give_up(effort);
		return NULL;
	}
	*self = (Summarizer){approx,
						 budget,
						 effort,
						 component ? 2 * component->natoms : 0,
						 approx->portable.count,
						 approx->portable.count * (nbanks + 2)};
	interner_init(&self->sets, budget);
	interner_add(&self->sets, &no_port, 0);
	interner_add(&self->sets, &no_port, sizeof(no_port));
	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		self->first_arcs[d] = budget_array(budget, int, self->nports);
		for (uint32 p = 0; p < self->nports; p++)
			self->first_arcs[d][p] = NO_ARC;
	}
	self->seen = budget_array(budget, bool, self->nports);
	self->own_reaches = budget_array(budget, Reach, self->width);
	self->after = budget_array(budget, uint32, self->width + 1);
	self->here = budget_array(budget, bool, nvariables);
	effort_spend(effort, 100 + self->nports);
	return self;
}

Size
summary_size(const Summarizer *summarizer, const Summary *summary)
{
	return offsetof(Summary, placements) +
		   sizeof(uint32) * summary->nplacements * (summarizer->width + 1);
}

Summary *
summary_start(Summarizer *summarizer)
{
	Summary head = {.nplacements = summarizer->width > 0};
	Summary *summary = palloc0(summary_size(summarizer, &head));

	summary->nplacements = head.nplacements;
	return summary;
}

static void
add_arc(Summarizer *self, uint32 from, uint32 to)
{
	int *firsts[] = {&self->first_arcs[FORWARD][from],
					 &self->first_arcs[BACKWARD][to]};

	vector_push(self->budget, self->arcs,
				(Arc){{from, to}, {*firsts[FORWARD], *firsts[BACKWARD]}});
	*firsts[FORWARD] = *firsts[BACKWARD] = (int) self->arcs.count - 1;
}

static bool
line_node_is_at(const LineNode *node, int site)
{
	return site == NO_SITE || (node->endpoints[SITE_END(site)] &&
							   node->endpoints[SITE_END(site)]->site == site);
}

bool
line_node_has_stay(const LineNode *node, const ApproxMove *move)
{
	return move->kind == APPROX_STAY && line_node_is_at(node, move->site);
}

static void
draw_arcs(Summarizer *self, Set links)
{
	const Underapprox *approx = self->approx;
	const LineNode *node = self->node;
	uint32 next = self->nports - self->nstates;

	for (uint32 i = 0; i < links.count; i++)
		add_arc(self, links.members[i] / self->nports,
				links.members[i] % self->nports);
	for (uint32 m = 0; m < approx->moves.count; m++)
	{
		const ApproxMove *move = &approx->moves.items[m];

		if (move->kind == APPROX_STAY ? !node->passes[m]
									  : move->on != node->letter ||
											!line_node_is_at(node, move->site))
			continue;
		add_arc(self, move->from + (move->kind == APPROX_LEFTWARDS ? next : 0),
				move->to + (move->kind == APPROX_RIGHTWARDS ? next : 0));
	}
	for (int end = 0; end < 2; end++)
	{
		const Endpoint *endpoint = node->endpoints[end];

		for (uint32 p = 0;
			 endpoint && endpoint->bank != NO_BANK && p < self->nstates; p++)
		{
			if (!approx->portable.items[p])
				continue;
			add_arc(self, p, (endpoint->bank + 1) * self->nstates + p);
			add_arc(self, (endpoint->bank + 1) * self->nstates + p, p);
		}
	}
	effort_spend(self->effort,
				 16 + approx->moves.count / 2 + 2 * self->arcs.count);
}

/* Whether the port outlasts this node.  If so, gives it its new number. */
static bool
keep_port(const Summarizer *self, uint32 *port)
{
	int bank = (int) (*port / self->nstates) - 1;

	if (*port >= self->nports - self->nstates)
	{
		*port %= self->nstates;
		return true;
	}
	for (int end = 0; end < 2; end++)
	{
		const Endpoint *endpoint = self->node->endpoints[end];

		if (endpoint && endpoint->closes && endpoint->bank == bank)
			return false;
	}
	return bank >= 0;
}

/* Leaves the ports that are reached in "reached". */
static void
spread(Summarizer *self, Set seeds, Direction direction)
{
	Numbers *reached = &self->reached;

	reached->count = 0;
	for (uint32 i = 0; i < seeds.count; i++)
	{
		vector_push(self->budget, *reached, seeds.members[i]);
		self->seen[seeds.members[i]] = true;
	}
	for (uint32 i = 0; i < reached->count; i++)
	{
		for (int a = self->first_arcs[direction][reached->items[i]];
			 a != NO_ARC; a = self->arcs.items[a].next[direction])
		{
			uint32 port = self->arcs.items[a].ends[!direction];

			self->effort->spent++;
			if (!self->seen[port])
				vector_push(self->budget, *reached, port);
			self->seen[port] = true;
		}
	}
	for (uint32 i = 0; i < reached->count; i++)
		self->seen[reached->items[i]] = false;
	effort_spend(self->effort, 2 + 2 * reached->count);
}

static uint32
close_links(Summarizer *self)
{
	self->kept.count = 0;
	for (uint32 a = 0; a < self->arcs.count && !effort_exhausted(self->effort);
		 a++)
	{
		const Arc *arc = &self->arcs.items[a];
		uint32 from = arc->ends[0];

		if (arc->next[FORWARD] != NO_ARC || !keep_port(self, &from))
			continue;
		spread(self, (Set){arc->ends, 1}, FORWARD);
		for (uint32 i = 1; i < self->reached.count; i++)
		{
			uint32 to = self->reached.items[i];

			if (keep_port(self, &to))
				vector_push(self->budget, self->kept, from * self->nports + to);
		}
	}
	return intern_set(self, &self->kept);
}

/*
 * Follows one end of an atom, which is its start or accepting state: from that
 * state if the variable is placed here, or else from the ports that it had.
 */
static Reach
reach_of(Summarizer *self, uint32 end)
{
	uint32 set = self->before[end];
	Direction direction = end % 2;
	Reach *reach = &self->own_reaches[end];
	Size size;

	if (set != UNPLACED)
		reach = &self->reaches.items[2 * set + direction];
	if (reach->round == self->round)
		return *reach;
	spread(self, set == UNPLACED ? (Set){&end, 1} : set_of(self, set),
		   direction);
	self->kept.count = 0;
	for (uint32 i = 0; i < self->reached.count; i++)
	{
		uint32 port = self->reached.items[i];

		if (keep_port(self, &port))
			vector_push(self->budget, self->kept, port);
	}
	qsort(self->reached.items, self->reached.count, sizeof(uint32),
		  compare_numbers);
	size = self->reached.count * sizeof(uint32);
	*reach = (Reach){
		self->round,
		{memcpy(palloc(size), self->reached.items, size), self->reached.count},
		intern_set(self, &self->kept)};
	return *reach;
}

/* Fills in the atom's sets.  False if it can no longer be satisfied. */
static bool
advance_atom(Summarizer *self, int number)
{
	const Atom *atom = component_atom(self->approx->component, number);
	uint32 ends[] = {APPROX_START(number), APPROX_ACCEPT(number)};
	const uint32 *before = self->before + ends[0];
	uint32 *after = self->after + ends[0];
	bool placed[] = {before[0] != UNPLACED || self->here[atom->source],
					 before[1] != UNPLACED || self->here[atom->target]};

	self->effort->spent += 4;
	if (before[0] == SATISFIED ||
		(placed[0] && placed[1] &&
		 count_shared(self, reach_of(self, ends[0]).all,
					  before[1] == UNPLACED ? (Set){&ends[1], 1}
											: set_of(self, before[1])) > 0))
	{
		after[0] = after[1] = SATISFIED;
		return true;
	}
	for (int side = 0; side < 2; side++)
	{
		after[side] = placed[side] ? reach_of(self, ends[side]).kept : UNPLACED;
		if (placed[side] && after[side] == UNPLACED)
			return false;
	}
	return true;
}

static bool
placement_within(Summarizer *self, const uint32 *less, const uint32 *more)
{
	self->effort->spent += 1 + self->width / 8;
	for (int i = 0; i < self->width; i++)
	{
		if ((less[i] == UNPLACED) != (more[i] == UNPLACED))
			return false;
	}
	for (int i = 0; i < self->width; i++)
	{
		if (more[i] != SATISFIED && !is_subset(self, less[i], more[i]))
			return false;
	}
	return true;
}

static inline const uint32 *
placement_at(const Summarizer *self, const Summary *summary, int number)
{
	return summary->placements + (Size) number * (self->width + 1);
}

/* Whether it is within one of its kind that begins at "first" or after. */
static bool
is_bettered(Summarizer *self, const uint32 *placement, const Summary *summary,
			int first)
{
	for (int p = first; p < summary->nplacements; p++)
	{
		const uint32 *other = placement_at(self, summary, p);

		if (other[self->width] != placement[self->width])
			break;
		if (placement_within(self, placement, other))
			return true;
	}
	return false;
}

static void
add_placement(Summarizer *self)
{
	Numbers *all = &self->placements;
	uint32 kind = 0;

	self->matched = true;
	for (int i = 0; i < self->width; i++)
	{
		self->matched &= self->after[i] == SATISFIED;
		kind = kind * KIND_FACTOR + (self->after[i] != UNPLACED);
	}
	self->after[self->width] = kind;
	vector_reserve(self->budget, *all, self->width + 1);
	memcpy(all->items + all->count, self->after,
		   (self->width + 1) * sizeof(uint32));
	all->count += self->width + 1;
	self->effort->spent += 8 + 4 * self->width;
}

/* By kind first. */
static int
compare_placements(const void *a, const void *b, void *arg)
{
	const Summarizer *self = arg;
	int order = 0;

	CHECK_FOR_INTERRUPTS();
	for (int i = self->width; i >= 0 && order == 0; i--)
		order = compare_numbers((const uint32 *) a + i, (const uint32 *) b + i);
	return order;
}

/* A summary with those of the placements added that no other betters. */
static Summary *
keep_best(Summarizer *self)
{
	int stride = self->width + 1;
	Size size = stride * sizeof(uint32);
	Summary head = {.nplacements = (int) self->placements.count / stride};
	Summary *best =
		MemoryContextAllocHuge(CurrentMemoryContext, summary_size(self, &head));
	int first = 0; /* of the current kind */

	*best = (Summary){0};
	if (head.nplacements > 1)
		qsort_arg(self->placements.items, head.nplacements, size,
				  compare_placements, self);
	for (int n = 0; n < head.nplacements && effort_spend(self->effort, 2); n++)
	{
		const uint32 *placement = self->placements.items + (Size) n * stride;

		if (n > 0 && placement[self->width] != placement[-1])
			first = best->nplacements;
		if (is_bettered(self, placement, best, first))
			continue;
		for (int p = best->nplacements - 1; p >= first; p--)
		{
			if (placement_within(self, placement_at(self, best, p), placement))
				memmove(best->placements + (Size) p * stride,
						placement_at(self, best, --best->nplacements), size);
		}
		memcpy(best->placements + (Size) best->nplacements++ * stride,
			   placement, size);
	}
	return best;
}

static bool
line_node_opens(const LineNode *node, int junction)
{
	for (int end = 0; end < 2; end++)
	{
		if (node->endpoints[end] && node->endpoints[end]->opens &&
			node->endpoints[end]->junction == junction)
			return true;
	}
	return false;
}

/*
 * Tries each way to put further variables on this node.  Those before
 * "variable" are decided, and so are the atoms before "number".
 */
static void
place_variables(Summarizer *self, int number, int variable)
{
	const Component *component = self->approx->component;
	const Atom *atom;
	int junction;
	bool unplaced;

	check_stack_depth();
	if (self->matched || !effort_spend(self->effort, 2))
		return;
	for (;; number++)
	{
		if (number == component->natoms)
		{
			add_placement(self);
			return;
		}
		atom = component_atom(component, number);
		if (Max(atom->source, atom->target) >= variable)
			break;
		if (!advance_atom(self, number))
			return;
	}
	junction = component->junctions.items[variable];
	unplaced = self->before[atom->source == variable ? APPROX_START(number)
													 : APPROX_ACCEPT(number)] ==
			   UNPLACED;
	self->here[variable] =
		junction != NOT_IN_HEAD && line_node_opens(self->node, junction);
	place_variables(self, number, variable + 1);
	if (junction == NOT_IN_HEAD && unplaced)
	{
		self->here[variable] = true;
		place_variables(self, number, variable + 1);
	}
}

Summary *
summary_advance(Summarizer *self, const Summary *summary, const LineNode *node)
{
	Summary *next;

	if (summary->nplacements == 0)
		return palloc0(sizeof(Summary));
	self->round++;
	self->node = node;
	self->matched = false;
	self->placements.count = 0;
	while (self->reaches.count < 2 * interner_count(&self->sets))
		vector_push(self->budget, self->reaches, (Reach){0});

	draw_arcs(self, set_of(self, summary->links));
	for (int p = 0; p < summary->nplacements; p++)
	{
		self->before = placement_at(self, summary, p);
		place_variables(self, 0, 0);
	}
	if (self->matched)
		self->placements.count = 0;
	next = keep_best(self);
	next->matched = self->matched;
	next->links = next->nplacements > 0 ? close_links(self) : UNPLACED;
	for (; self->arcs.count > 0; self->arcs.count--)
	{
		const Arc *arc = &self->arcs.items[self->arcs.count - 1];

		self->first_arcs[FORWARD][arc->ends[0]] = NO_ARC;
		self->first_arcs[BACKWARD][arc->ends[1]] = NO_ARC;
	}
	return next;
}

bool
summary_within(Summarizer *self, const Summary *less, const Summary *more)
{
	if (less->matched || more->matched)
		return more->matched;
	if (!is_subset(self, less->links, more->links))
		return false;
	for (int p = 0, first = 0; p < less->nplacements; p++)
	{
		const uint32 *placement = placement_at(self, less, p);

		while (first < more->nplacements &&
			   placement_at(self, more, first)[self->width] <
				   placement[self->width])
			first++;
		if (!is_bettered(self, placement, more, first))
			return false;
	}
	return true;
}

/* A member is one of eight features, and SATISFIED has them all. */
static uint8
features_of(Summarizer *self, uint32 number)
{
	Set set = set_of(self, number);
	uint8 features = number == SATISFIED ? PG_UINT8_MAX : 0;

	for (uint32 i = 0; i < set.count; i++)
		features |= 1 << murmurhash32(set.members[i]) % 8;
	self->effort->spent += 2 + set.count / 2;
	return features;
}

void
summary_sign(Summarizer *self, const Summary *summary, uint64 *signature)
{
	Set links = set_of(self, summary->links);

	for (uint32 i = 0; i < links.count; i++)
		signature_add(signature, ~links.members[i], 1);
	self->effort->spent += links.count / 2;
	for (int p = 0; p < summary->nplacements; p++)
	{
		const uint32 *placement = placement_at(self, summary, p);

		for (int i = 0; i < self->width; i++)
			signature_add(signature, placement[self->width] * self->width + i,
						  features_of(self, placement[i]));
	}
}
