/* mapping.h: a proof of containment for conjunctive queries. */
#ifndef RRDPQ_MAPPING_H
#define RRDPQ_MAPPING_H

#include "analysis/problem.h"

/* Whether each wide atom includes a narrow one, between matching variables. */
extern bool mapping_exists(Problem *problem);

#endif
