/* weaken.h: a pattern without registers that matches no more walks. */
#ifndef RRDPQ_WEAKEN_H
#define RRDPQ_WEAKEN_H

#include "query/tree.h"

/* The result is palloc'd.  "exact" is set to whether it matches no fewer. */
extern const Pattern *weaken_registers(const Pattern *pattern, bool *exact);

#endif
