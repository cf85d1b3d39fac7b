/* homomorphism.h: a proof of containment for conjunctive queries. */
#ifndef RRDPQ_HOMOMORPHISM_H
#define RRDPQ_HOMOMORPHISM_H

#include "analysis/problem/problem.h"

/* Whether each atom of q1 includes one of q2, between matching variables. */
extern bool homomorphism_exists(Problem *problem);

#endif
