/* planner.h: installing the planner's hooks. */
#ifndef RRDPQ_PLANNER_H
#define RRDPQ_PLANNER_H

/* hook.c */
extern void planner_install_paths(void);

/* locks.c */
extern void planner_install_locks(void);

#endif
