/* hashcons.h: the shared nodes behind algebra.h, made without any law. */
#ifndef RRDPQ_HASHCONS_H
#define RRDPQ_HASHCONS_H

#include "lib/stringinfo.h"

#include "base/effort.h"
#include "base/interner.h"
#include "query/tree.h"

/* How deeply the laws that call the constructors again may nest. */
#define MAX_LAW_DEPTH 48

typedef struct ConsNode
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

	/* Scratch; see cons_mark(). */
	uint64 pass;
	int mark;
} ConsNode;

typedef struct HashCons
{
	Budget *budget;
	Effort *effort;
	Interner keys;
	VECTOR(ConsNode *) nodes; /* by the number of their key */
	StringInfoData key;
	uint64 pass;
	int law_depth;
} HashCons;

/*
 * Allocates in the budget, whose context must be the current one in every
 * call.  Once the effort is used up, results are still right, but only the
 * laws that take linear time are tried.
 */
extern HashCons *cons_create(Budget *budget, Effort *effort);

/*
 * The printed length in bytes, up to PG_INT32_MAX, in constant time.  Parts are
 * shared, so ask before printing or walking a pattern that may be huge.
 */
extern int64 cons_size(const Pattern *pattern);
extern int64 cons_test_size(const Test *test);

/* Whether the parser would take its length, nesting and number of states. */
extern bool cons_fits(const Pattern *pattern);

extern bool cons_has_registers(const Pattern *pattern);

static inline ConsNode *
cons_node(const void *pattern_or_test)
{
	return (ConsNode *) pattern_or_test;
}

/* Sets every node's mark to zero. */
static inline void
cons_clear_marks(HashCons *cons)
{
	cons->pass++;
}

/* A number kept with a node, until the next call of a constructor. */
static inline int *
cons_mark(HashCons *cons, const void *pattern_or_test)
{
	ConsNode *node = cons_node(pattern_or_test);

	if (node->pass != cons->pass)
		node->mark = 0;
	node->pass = cons->pass;
	return &node->mark;
}

/* Whether a law that is not linear may be tried, at this cost. */
static inline bool
cons_affords(HashCons *cons, int64 steps)
{
	return cons->law_depth < MAX_LAW_DEPTH && effort_spend(cons->effort, steps);
}

/* The one node that equals the model, whose children are such nodes already. */
extern const Pattern *cons_pattern(HashCons *cons, Pattern model);
extern const Test *cons_test(HashCons *cons, Test model);

/* Any test without "not", "and" or "or"; it may have been made elsewhere. */
extern const Test *cons_comparison(HashCons *cons, const Test *test);

/* The parts if the pattern is of this kind, and otherwise itself alone. */
extern List *cons_parts(const Pattern *pattern, PatternKind kind);

/* The first of each of these patterns or tests. */
extern List *cons_distinct(HashCons *cons, List *items);

/* Their places in the list, palloc'd; of equally long ones, the later first. */
extern int *cons_longest_first(List *items);

/* The printed length as a part of a sequence. */
extern int64 cons_size_in_sequence(const Pattern *pattern);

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

/* Lists hold pointers that are not const. */
static inline List *
list_add(List *list, const void *item)
{
	return lappend(list, (void *) item);
}

/* A new list of the items from "from" up to, but without, "to". */
extern List *list_slice(List *list, int from, int to);

#endif
