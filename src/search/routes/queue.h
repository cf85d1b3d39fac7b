/*
 * queue.h: a 4-ary heap of numbers, by weight.
 *
 * The server's binaryheap has a fixed capacity, and calls a function for each
 * comparison.
 */
#ifndef RRDPQ_QUEUE_H
#define RRDPQ_QUEUE_H

#include "search/routes/weight.h"

/* A wide heap has few levels, each of which is a cache miss. */
#define QUEUE_ARITY 4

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
	for (; hole > 0 && queued_before(weights, &entry,
									 &queue->items[(hole - 1) / QUEUE_ARITY]);
		 hole = (hole - 1) / QUEUE_ARITY)
		queue->items[hole] = queue->items[(hole - 1) / QUEUE_ARITY];
	queue->items[hole] = entry;
}

static inline void
queue_push(Queue *queue, Weights *weights, Budget *budget, Queued entry)
{
	vector_reserve(budget, *queue, 1);
	queue_sift_up(queue, weights, queue->count++, entry);
}

/* The last entry mostly belongs at the bottom, so the hole sinks first. */
static inline Queued
queue_pop(Queue *queue, Weights *weights)
{
	Queued *items = queue->items;
	Queued first = items[0];
	uint32 count = --queue->count;
	uint32 hole = 0;

	for (Size child = 1; child < count; child = QUEUE_ARITY * (Size) hole + 1)
	{
		Size best = child;

		for (Size other = child + 1; other < Min(child + QUEUE_ARITY, count);
			 other++)
			best = queued_before(weights, &items[other], &items[best]) ? other
																	   : best;
		items[hole] = items[best];
		hole = best;
	}
	queue_sift_up(queue, weights, hole, items[count]);
	return first;
}

#endif
