/* level_queue.h: the queue of a 0-1 breadth-first search; an edge costs 1. */
#ifndef RRDPQ_LEVEL_QUEUE_H
#define RRDPQ_LEVEL_QUEUE_H

#include "base/budget.h"

/* All zeroes is empty. */
typedef struct LevelQueue
{
	VECTOR(void *) levels[2];
	bool current; /* the level being read; the other is one edge deeper */
	uint32 next;
} LevelQueue;

static inline void
level_queue_push(LevelQueue *queue, void *item, bool deeper, Budget *budget)
{
	vector_push(budget, queue->levels[queue->current != deeper], item);
}

/* NULL once it is empty. */
static inline void *
level_queue_pop(LevelQueue *queue)
{
	if (queue->next == queue->levels[queue->current].count)
	{
		queue->levels[queue->current].count = queue->next = 0;
		queue->current = !queue->current;
	}
	if (queue->levels[queue->current].count == 0)
		return NULL;
	return queue->levels[queue->current].items[queue->next++];
}

#endif
