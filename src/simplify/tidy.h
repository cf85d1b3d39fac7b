/*
 * tidy.h: builds patterns and tests, and shortens them by algebra as it goes.
 *
 * Every law used keeps the walks matched, in any context and with registers,
 * and assumes nothing of the values.  Results are normalized and printable.
 * Equal results are one pointer, whatever the order of their alternatives.
 *
 * Only tidy_pattern(), tidy_test(), tidy_edge() and tidy_store() take what was
 * made elsewhere, and they borrow its labels, names and operands.  All other
 * arguments must be results of the same Tidy.  No list passed is changed.
 */
#ifndef RRDPQ_TIDY_H
#define RRDPQ_TIDY_H

#include "analysis/effort.h"
#include "query/tree.h"

typedef struct Tidy Tidy;

/*
 * Allocates in the budget, whose context must be the current one in every
 * call.  Once the effort is used up, results are still right, but only the
 * laws that take linear time are tried.
 */
extern Tidy *tidy_create(Budget *budget, Effort *effort);

/* Rebuilds a normalized pattern. */
extern const Pattern *tidy_pattern(Tidy *tidy, const Pattern *pattern);

/* "()" and "[false]". */
extern const Pattern *tidy_empty(Tidy *tidy);
extern const Pattern *tidy_nothing(Tidy *tidy);
extern bool tidy_is_nothing(const Pattern *pattern);

/* Any set of ways to cross an edge, as a choice if need be. */
extern const Pattern *tidy_edge(Tidy *tidy, const EdgeForm *form);
extern const Pattern *tidy_store(Tidy *tidy, const char *register_name);

/* "[test]". */
extern const Pattern *tidy_check(Tidy *tidy, const Test *test);

/* The lists may have any length.  "max" may be UNBOUNDED. */
extern const Pattern *tidy_sequence(Tidy *tidy, List *parts);
extern const Pattern *tidy_choice(Tidy *tidy, List *parts);
extern const Pattern *tidy_repeat(Tidy *tidy, const Pattern *body, int min,
								  int max);

extern const Test *tidy_test(Tidy *tidy, const Test *test);
extern const Test *tidy_truth(Tidy *tidy, bool truth);
extern const Test *tidy_not(Tidy *tidy, const Test *test);

/* "kind" is TEST_AND or TEST_OR.  The list may have any length. */
extern const Test *tidy_junction(Tidy *tidy, TestKind kind, List *args);

/*
 * The printed length in bytes, up to PG_INT32_MAX, in constant time.  Parts are
 * shared, so ask before printing or walking a pattern that may be huge.
 */
extern int64 tidy_size(const Pattern *pattern);
extern int64 tidy_test_size(const Test *test);

/* Whether the parser would take its length, nesting and number of states. */
extern bool tidy_fits(const Pattern *pattern);

extern bool tidy_has_registers(const Pattern *pattern);

/*
 * For the whole pattern of an atom: drops the stores that nothing reads, and
 * leaves no comparison with a register that nothing stores.  The parser refuses
 * those, and the other laws may drop a register's only store.
 */
extern const Pattern *tidy_registers(Tidy *tidy, const Pattern *pattern);

#endif
