/* mirror.h: automata for the reversed walks. */
#ifndef RRDPQ_MIRROR_H
#define RRDPQ_MIRROR_H

#include "optimize/draft.h"

/* Matches exactly the reversed walks; NULL if some test has no mirror image. */
extern const Automaton *mirror_exactly(const Draft *draft);

/* Matches those and perhaps others, having no tests. */
extern const Automaton *mirror_without_tests(const Draft *draft);

#endif
