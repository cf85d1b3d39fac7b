/* shape.h: the shared nodes behind tidy.h, made without applying any law. */
#ifndef RRDPQ_SHAPE_H
#define RRDPQ_SHAPE_H

#include "lib/stringinfo.h"

#include "base/interner.h"
#include "simplify/tidy.h"

/* How deeply the laws that call the constructors again may nest. */
#define MAX_LAW_DEPTH 48

typedef struct Shape
{
	union
	{
		Pattern pattern;
		Test test;
	};
	uint32 number;
	int64 size;
	int nesting;   /* at least what the parser counts */
	bool nullable; /* matches the empty walk, testing and storing nothing */
	bool moves;	   /* has an edge */
	bool has_registers;

	/* Scratch; see shape_slot(). */
	uint64 pass;
	int slot;
} Shape;

struct Tidy
{
	Budget *budget;
	Effort *effort;
	Interner keys;
	VECTOR(Shape *) shapes; /* by the number of their key */
	StringInfoData key;
	uint64 pass;
	int law_depth;
};

static inline Shape *
shape_of(const void *pattern_or_test)
{
	return (Shape *) pattern_or_test;
}

/* Sets every shape's slot to zero. */
static inline void
shape_clear_slots(Tidy *tidy)
{
	tidy->pass++;
}

/* A number kept with a shape, until the next call of a constructor. */
static inline int *
shape_slot(Tidy *tidy, const void *pattern_or_test)
{
	Shape *shape = shape_of(pattern_or_test);

	if (shape->pass != tidy->pass)
		shape->slot = 0;
	shape->pass = tidy->pass;
	return &shape->slot;
}

/* Whether a law that is not linear may be tried, at this cost. */
static inline bool
shape_affords(Tidy *tidy, int64 steps)
{
	return tidy->law_depth < MAX_LAW_DEPTH && effort_spend(tidy->effort, steps);
}

/* The one node that equals the model, whose children are shapes already. */
extern const Pattern *shape_pattern(Tidy *tidy, Pattern model);
extern const Test *shape_test(Tidy *tidy, Test model);

/* Any test without "not", "and" or "or"; it may have been made elsewhere. */
extern const Test *shape_comparison(Tidy *tidy, const Test *test);

/* A sequence or choice of any number of parts, none of them of that kind. */
extern const Pattern *shape_list(Tidy *tidy, PatternKind kind, List *parts);

/* The parts if the pattern is of this kind, and otherwise itself alone. */
extern List *shape_parts(const Pattern *pattern, PatternKind kind);

/* The first of each of these patterns or tests. */
extern List *shape_distinct(Tidy *tidy, List *items);

/* Their places in the list, palloc'd; of equally long ones, the later first. */
extern int *shape_longest_first(List *items);

/* The printed length as a part of a sequence. */
extern int64 shape_size_in_sequence(const Pattern *pattern);

/* Any pattern, seen as a repetition. */
typedef struct Power
{
	const Pattern *base;
	int min;
	int max;
} Power;

static inline Power
power_of(const Pattern *pattern)
{
	if (pattern->kind == PATTERN_REPEAT)
		return (Power){pattern->body, pattern->min, pattern->max};
	return (Power){pattern, 1, 1};
}

static inline bool
pattern_is_star(const Pattern *pattern)
{
	return pattern->kind == PATTERN_REPEAT && pattern->min == 0 &&
		   pattern->max == UNBOUNDED;
}

/* Lists hold pointers that are not const. */
static inline List *
list_add(List *list, const void *item)
{
	return lappend(list, (void *) item);
}

/* A new list of the items from "from" up to, but without, "to". */
extern List *list_slice(List *list, int from, int to);

#endif
