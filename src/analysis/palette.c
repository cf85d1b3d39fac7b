/*
 * palette.c
 *	  A finite stock of terms, so that there are finitely many shadows.
 *
 * From a position on a line one can name what the queries' own terms and their
 * mirror images name, what is a few edges away, and all that from either end of
 * the line, by a pin.  That is enough for a walk that does not turn, since it
 * sees each line as the line sees itself or its mirror image, and for terms
 * without subscripts, which stay close.
 *
 * Farther places are named by their distance.  If the narrow query has no loop,
 * that names everything.  Otherwise the distance has a bound.  Past that, a
 * nearby place with the same value stands in, and if there is none, the run
 * cannot be shadowed.
 */
#include "postgres.h"

#include "analysis/palette.h"
#include "automaton/frame.h"

#define EXTRA_DISTANCE 3
#define NOT_MADE (-2)

struct Palette
{
	Vocabulary *vocabulary;
	const Model *model;
	int nslots;	  /* those of the queries */
	int *mirrors; /* by slot */
	int near;
	int far;
};

Palette *
palette_create(Problem *problem)
{
	Palette *palette = budget_array(problem->budget, Palette, 1);
	int nslots = (int) problem->vocabulary.slots.count;
	int *depths = budget_array(problem->budget, int, nslots);

	*palette = (Palette){&problem->vocabulary, problem_model(problem, 0),
						 nslots, budget_array(problem->budget, int, nslots)};
	for (int s = 0; s < nslots; s++)
	{
		const Slot *slot = &problem->vocabulary.slots.items[s];

		palette->mirrors[s] = NOT_MADE;
		if (slot->kind != SLOT_HERE && slot->kind != SLOT_REGISTER)
			depths[s] = depths[slot->suffix] + 1;
		palette->near = Max(palette->near, depths[s] + 1);
	}
	palette->far = problem_is_finite(problem) ? MAX_STATES
											  : palette->near + EXTRA_DISTANCE;
	return palette;
}

Canvas *
canvas_create(const PathQuery *narrow, const Specimen *specimen,
			  Line *const *lines)
{
	Canvas *canvas = palloc(sizeof(Canvas));
	int natoms = list_length(narrow->atoms);
	int edge = 0;

	*canvas = (Canvas){specimen, lines, palloc(natoms * sizeof(int)),
					   palloc(specimen->nedges * sizeof(Station)),
					   palloc(specimen->nnodes * sizeof(int))};
	for (int n = 0; n < specimen->nnodes; n++)
		canvas->sites[n] = NO_SITE;
	for (int a = 0; a < natoms; a++)
	{
		const Atom *atom = list_nth(narrow->atoms, a);
		int ends[] = {atom->source, atom->target};

		canvas->first_edges[a] = edge;
		for (int position = 0; position < lines[a]->length; position++)
			canvas->left_ends[edge++] = (Station){a, position};
		for (int end = 0; end < 2; end++)
		{
			int *site = &canvas->sites[specimen->node_of_variable[ends[end]]];

			if (*site == NO_SITE)
				*site = SITE(a, end);
		}
	}
	return canvas;
}

static int
add_step(Palette *palette, SlotKind kind, int letters, int suffix)
{
	Vocabulary *vocabulary = palette->vocabulary;

	if (suffix == NO_SLOT || !slots_fit(vocabulary, 1, palette->model->effort))
		return NO_SLOT;
	return vocabulary_add_slot(
		vocabulary,
		(Slot){kind, vocabulary->slots.items[suffix].field, suffix, letters});
}

static bool
is_of_edges(const Palette *palette, int field)
{
	return palette->vocabulary->fields.items[field].kind == FIELD_EDGE;
}

/* Its suffix's must have been made. */
static int
make_mirror(Palette *palette, int number)
{
	Slot slot = palette->vocabulary->slots.items[number];

	if (slot.kind == SLOT_HERE)
		return is_of_edges(palette, slot.field)
				   ? add_step(palette, SLOT_SUC, ALL_LETTERS, number)
				   : number;
	if (slot.kind != SLOT_PRED && slot.kind != SLOT_SUC)
		return NO_SLOT;
	return add_step(
		palette, slot.kind == SLOT_PRED ? SLOT_SUC : SLOT_PRED,
		alphabet_invert(&palette->vocabulary->alphabet, slot.letters),
		palette->mirrors[slot.suffix]);
}

int
palette_mirror(Palette *palette, int slot)
{
	while (palette->mirrors[slot] == NOT_MADE)
	{
		const Slot *slots = palette->vocabulary->slots.items;
		int inner = slot;

		while (
			(slots[inner].kind == SLOT_PRED || slots[inner].kind == SLOT_SUC) &&
			palette->mirrors[slots[inner].suffix] == NOT_MADE)
			inner = slots[inner].suffix;
		effort_spend(palette->model->effort, 8 + (slot - inner) / 4);
		palette->mirrors[inner] = make_mirror(palette, inner);
	}
	return palette->mirrors[slot];
}

static Scalar
value_of(const Palette *palette, const Specimen *specimen, int field,
		 int number)
{
	const Sample *samples = is_of_edges(palette, field)
								? specimen->edges[number].samples
								: specimen->nodes[number];

	return samples[palette->model->number_of_field[field]].rank;
}

/* Whether the spot is the node at that station, or the edge into it. */
static bool
is_at(const Palette *palette, const Canvas *canvas, Station station, Spot spot)
{
	const Specimen *specimen = canvas->specimen;
	int length = canvas->lines[station.atom]->length;
	int edge = canvas->first_edges[station.atom] + station.position;
	int there = edge - 1;

	if (station.position < is_of_edges(palette, spot.field) ||
		station.position > length)
		return false;
	if (!is_of_edges(palette, spot.field))
		there = station.position < length ? specimen->edges[edge].ends[0]
										  : specimen->edges[edge - 1].ends[1];
	return there == spot.number ||
		   (spot.by_value &&
			value_of(palette, specimen, spot.field, there) ==
				value_of(palette, specimen, spot.field, spot.number));
}

static bool
names(const Palette *palette, const Canvas *canvas, Station station, Spot spot,
	  int number)
{
	const Slot *slots = palette->vocabulary->slots.items;
	Place place;

	if (number == NO_SLOT || slots[number].field != spot.field ||
		slots[number].kind == SLOT_FIRST || slots[number].kind == SLOT_LAST)
		return false;
	place = line_locate(palette->model, canvas->lines[station.atom], NULL,
						number, station.position);
	return place.fixed == NO_SYMBOL &&
		   is_at(palette, canvas, (Station){station.atom, place.position},
				 spot);
}

static int
name_by_distance(Palette *palette, const Canvas *canvas, Station station,
				 Spot spot, int most)
{
	most = Min(most, canvas->lines[station.atom]->length);
	for (int i = 0; i <= 2 * most && effort_spend(palette->model->effort, 1);
		 i++)
	{
		int offset = i % 2 ? -(i + 1) / 2 : i / 2;
		int slot = palette->model->here_of_field[spot.field];

		if (!is_at(palette, canvas,
				   (Station){station.atom, station.position + offset}, spot))
			continue;
		for (int step = 0; step < abs(offset); step++)
			slot = add_step(palette, offset < 0 ? SLOT_PRED : SLOT_SUC,
							ALL_LETTERS, slot);
		effort_spend(palette->model->effort, 8 * (int64) abs(offset));
		return slot;
	}
	return NO_SLOT;
}

/* By a short distance, or by a term of the queries. */
static int
name_in_frame(Palette *palette, const Canvas *canvas, Station station,
			  Spot spot)
{
	int slot = name_by_distance(palette, canvas, station, spot, palette->near);

	for (int i = 0; slot == NO_SLOT && i < 2 * palette->nslots &&
					effort_spend(palette->model->effort, 1);
		 i++)
	{
		int own = i % palette->nslots;

		if (palette->vocabulary->slots.items[own].field != spot.field)
			continue;
		slot = i == own ? own : palette_mirror(palette, own);
		if (!names(palette, canvas, station, spot, slot))
			slot = NO_SLOT;
	}
	return slot;
}

int
palette_name(Palette *palette, const Canvas *canvas, Station station, Spot spot,
			 int preferred)
{
	int length = canvas->lines[station.atom]->length;
	int slot = names(palette, canvas, station, spot, preferred)
				   ? preferred
				   : name_in_frame(palette, canvas, station, spot);

	for (int end = 0; slot == NO_SLOT && end < 2; end++)
	{
		slot = name_in_frame(palette, canvas,
							 (Station){station.atom, end * length}, spot);
		if (slot != NO_SLOT &&
			slots_fit(palette->vocabulary, 1, palette->model->effort))
			return pin_add(palette->vocabulary, SITE(station.atom, end), slot);
	}
	if (slot == NO_SLOT)
		slot = name_by_distance(palette, canvas, station, spot, palette->far);
	spot.by_value = true;
	return slot != NO_SLOT ? slot
						   : name_in_frame(palette, canvas, station, spot);
}
