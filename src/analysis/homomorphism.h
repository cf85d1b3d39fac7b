/* homomorphism.h: a proof of containment for conjunctive queries. */
#ifndef RRDPQ_HOMOMORPHISM_H
#define RRDPQ_HOMOMORPHISM_H

#include "analysis/problem/problem.h"

/* Whether each wide atom includes a narrow one, between matching variables. */
extern bool homomorphism_exists(Problem *problem);

#endif
