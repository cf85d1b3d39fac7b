/* settings.h: the rrdpq.* settings. */
#ifndef RRDPQ_SETTINGS_H
#define RRDPQ_SETTINGS_H

#include "base/budget.h"

extern int rrdpq_analysis_limit; /* in steps */
extern uint32 rrdpq_strategies;	 /* of Strategy */
extern bool rrdpq_track_queries;

extern void settings_define(void);

extern int64 settings_memory_limit(void); /* in bytes */

/*
 * A budget of rrdpq.memory_limit for one call.  It lives in its own context,
 * a new child of "parent".
 */
extern Budget *settings_call_budget(MemoryContext parent);

#endif
