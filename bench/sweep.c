/*
 * The floor for walks in time order: for each source, one sweep over the edges
 * in the order of their times, which must be distinct.
 *
 * usage: sweep WINDOW < EDGES
 *
 * Reads lines "source target time", with nodes numbered from 0.  Each edge of a
 * walk is later than the one before, by at most WINDOW.  Prints the
 * milliseconds and the count for all pairs, then the same for the nodes on a
 * cycle, where a sweep stops at its first return.
 */
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define NEVER (LONG_MIN / 2)

typedef struct
{
	int source, target;
	long time;
} Edge;

static Edge *edges;
static long nedges;
static int nnodes;

static void *
need(void *memory)
{
	if (!memory)
	{
		perror("sweep");
		exit(1);
	}
	return memory;
}

static int
by_time(const void *a, const void *b)
{
	long x = ((const Edge *) a)->time, y = ((const Edge *) b)->time;

	return (x > y) - (x < y);
}

/* The latest arrival at a node is the one whose window stays open longest. */
static long
sweep(int source, long window, bool to_itself, long *latest)
{
	long reached = 0;

	for (int node = 0; node < nnodes; node++)
		latest[node] = NEVER;
	for (const Edge *edge = edges; edge < edges + nedges; edge++)
	{
		if (edge->source != source &&
			edge->time - latest[edge->source] > window)
			continue;
		if (to_itself && edge->target == source)
			return 1;
		reached += latest[edge->target] == NEVER;
		latest[edge->target] = edge->time;
	}
	return to_itself ? 0 : reached;
}

int
main(int argc, char **argv)
{
	long capacity = 0;
	long *latest;
	Edge edge;

	if (argc != 2)
		return 2;
	while (scanf("%d %d %ld", &edge.source, &edge.target, &edge.time) == 3)
	{
		if (nedges == capacity)
			edges = need(realloc(edges, (capacity = 2 * capacity + 1024) *
											sizeof(Edge)));
		edges[nedges++] = edge;
		nnodes = edge.source >= nnodes ? edge.source + 1 : nnodes;
		nnodes = edge.target >= nnodes ? edge.target + 1 : nnodes;
	}
	qsort(edges, nedges, sizeof(Edge), by_time);
	latest = need(malloc((nnodes + 1) * sizeof(long)));
	for (int to_itself = 0; to_itself < 2; to_itself++)
	{
		clock_t began = clock();
		long count = 0;

		for (int source = 0; source < nnodes; source++)
			count += sweep(source, atol(argv[1]), to_itself, latest);
		printf("%f %ld\n", 1000.0 * (double) (clock() - began) / CLOCKS_PER_SEC,
			   count);
	}
	return 0;
}
