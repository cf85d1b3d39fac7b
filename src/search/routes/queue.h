/*
 * queue.h: a binary heap of numbers, by weight.
 *
 * The server's binaryheap has a fixed capacity, and calls a function for each
 * comparison.
 */
#ifndef RRDPQ_QUEUE_H
#define RRDPQ_QUEUE_H

#include "search/routes/weight.h"

typedef struct Queued
{
	Weight key;
	uint32 item; /* among equal keys, the higher goes first */
} Queued;

typedef VECTOR(Queued) Queue;

static inline bool
queued_before(Weights *weights, const Queued *a, const Queued *b)
{
	int order = weight_compare(weights, a->key, b->key);

	return order < 0 || (order == 0 && a->item > b->item);
}

static inline void
queue_sift_up(Queue *queue, Weights *weights, uint32 hole, Queued entry)
{
	for (; hole > 0 &&
		   queued_before(weights, &entry, &queue->items[(hole - 1) / 2]);
		 hole = (hole - 1) / 2)
		queue->items[hole] = queue->items[(hole - 1) / 2];
	queue->items[hole] = entry;
}

static inline void
queue_push(Queue *queue, Weights *weights, Budget *budget, Queued entry)
{
	vector_reserve(budget, *queue, 1);
	queue_sift_up(queue, weights, queue->count++, entry);
}

/* The last entry nearly always belongs at the bottom, so the hole goes first.
 */
static inline Queued
queue_pop(Queue *queue, Weights *weights)
{
	Queued *items = queue->items;
	Queued first = items[0];
	uint32 count = --queue->count;
	uint32 hole = 0;

	for (uint32 child = 1; child < count; hole = child, child = 2 * hole + 1)
	{
		child += child + 1 < count &&
				 queued_before(weights, &items[child + 1], &items[child]);
		items[hole] = items[child];
	}
	queue_sift_up(queue, weights, hole, items[count]);
	return first;
}

#endif
