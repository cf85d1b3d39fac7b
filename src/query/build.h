/* build.h: trees made by a program, in CurrentMemoryContext. */
#ifndef RRDPQ_BUILD_H
#define RRDPQ_BUILD_H

#include "query/tree.h"

/* "right" is NULL for a test of one operand. */
extern const Test *test_compare(TestKind kind, const Operand *left,
								const Operand *right);

/* These leave out "true" and "false" as parts.  "kind" is AND or OR. */
extern const Test *test_combine(TestKind kind, List *args);
extern const Test *test_negate(const Test *test);

static inline const Test *
test_and(const Test *a, const Test *b)
{
	return test_combine(TEST_AND, list_make2((Test *) a, (Test *) b));
}

static inline const Test *
test_or(const Test *a, const Test *b)
{
	return test_combine(TEST_OR, list_make2((Test *) a, (Test *) b));
}

static inline bool
test_is_connective(TestKind kind)
{
	return kind == TEST_NOT || kind == TEST_AND || kind == TEST_OR;
}

/* exists(pattern), and the way back. */
extern const Test *test_exists(const Pattern *pattern, bool has_registers);

static inline const Pattern *
branch_pattern(const Test *test)
{
	return ((const Atom *) linitial(test->branch->atoms))->pattern;
}

/* The comparison with its operands the other way round. */
extern TestKind test_converse(TestKind kind);

/* The results of these need pattern_normalize(). */
extern const Pattern *pattern_of_edge(EdgeForm form);
extern const Pattern *pattern_of_test(const Test *test);
extern const Pattern *pattern_of_star(const Pattern *body);

/* A choice of edges that each print as one; "[false]" for an empty form. */
extern const Pattern *pattern_of_split_edge(const EdgeForm *form);

/* "kind" is SEQUENCE or CHOICE, of any number of parts. */
extern const Pattern *pattern_combine(PatternKind kind, List *parts);

static inline const Pattern *
pattern_then(const Pattern *first, const Pattern *second)
{
	return pattern_combine(PATTERN_SEQUENCE,
						   list_make2((Pattern *) first, (Pattern *) second));
}

/* _ | ^_ */
extern const Pattern *pattern_any_edge(void);

/* A copy whose atoms may be changed.  It shares all else. */
extern PathQuery *query_copy(const PathQuery *query);

/* Gives what is to stand for an edge, a test, a store or "()". */
typedef const Pattern *(*PatternMapper)(const Pattern *leaf, void *arg);

/* A normalized copy, in the order of the text.  Side branches are leaves. */
extern const Pattern *pattern_map(const Pattern *pattern, PatternMapper mapper,
								  void *arg);

/* The same for each atom of a query, which may be NULL. */
extern PathQuery *query_map(const PathQuery *query, PatternMapper mapper,
							void *arg);

#endif
