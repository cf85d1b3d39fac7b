/*
 * algebra.h: builds patterns and tests, and shortens them as it goes.
 *
 * Every law used keeps the walks matched, in any context and with registers,
 * and assumes nothing of the values.  Results are normalized and printable.
 * Equal results are one pointer, whatever the order of their alternatives.
 *
 * Only algebra_pattern(), algebra_test(), algebra_edge() and algebra_store()
 * take what was made elsewhere, and they borrow its labels, names and operands.
 * All other arguments must be results of the same HashCons.  No list passed is
 * changed.
 */
#ifndef RRDPQ_ALGEBRA_H
#define RRDPQ_ALGEBRA_H

#include "simplify/algebra/hashcons.h"

/* Rebuilds a normalized pattern. */
extern const Pattern *algebra_pattern(HashCons *cons, const Pattern *pattern);

/* "()" and "[false]". */
extern const Pattern *algebra_empty(HashCons *cons);
extern const Pattern *algebra_nothing(HashCons *cons);
extern bool algebra_is_nothing(const Pattern *pattern);

/* Any set of ways to cross an edge, as a choice if need be. */
extern const Pattern *algebra_edge(HashCons *cons, const EdgeForm *form);
extern const Pattern *algebra_store(HashCons *cons, const char *register_name);

/* "[test]". */
extern const Pattern *algebra_check(HashCons *cons, const Test *test);

/* A sequence or choice of any number of parts, none of them of that kind. */
extern const Pattern *algebra_list(HashCons *cons, PatternKind kind,
								   List *parts);

/* The lists may have any length.  "max" may be UNBOUNDED. */
extern const Pattern *algebra_sequence(HashCons *cons, List *parts);
extern const Pattern *algebra_choice(HashCons *cons, List *parts);
extern const Pattern *algebra_repeat(HashCons *cons, const Pattern *body,
									 int min, int max);

extern const Test *algebra_test(HashCons *cons, const Test *test);
extern const Test *algebra_truth(HashCons *cons, bool truth);
extern const Test *algebra_not(HashCons *cons, const Test *test);

extern const Test *algebra_exists(HashCons *cons, const Pattern *pattern);

/* "kind" is TEST_AND or TEST_OR.  The list may have any length. */
extern const Test *algebra_connective(HashCons *cons, TestKind kind,
									  List *args);

/*
 * For the whole pattern of an atom: drops the stores that nothing reads, and
 * leaves no comparison with a register that nothing stores.  The parser refuses
 * those, and the other laws may drop a register's only store.
 */
extern const Pattern *algebra_registers(HashCons *cons, const Pattern *pattern);

#endif
