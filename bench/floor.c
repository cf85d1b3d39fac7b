/*
 * The floor: the benchmark's searches as plain BFS over an in-memory CSR.
 *
 * usage: floor CSV_DIR
 *
 * Loads nodes.csv and edges.csv. Then, for each query name on standard input,
 * prints a line with the milliseconds that it took and its count.
 */
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum
{
	A,
	B,
	C,
	HYPERNYM,
	OTHER,
	LABELS
};
enum
{
	SOURCE = 1,
	VALUES = 100
}; /* synthetic ids are their own numbers */

typedef struct
{
	long id;
	int value;
} Node;
typedef struct
{
	int key, target, ts;
} Edge;

static int n, *value, *first, *target, *stamp;

/* The edges of node x whose label is in lo..hi. */
#define EDGES(e, x, lo, hi)                                                    \
	for (int e = first[(x) *LABELS + (lo)],                                    \
			 end = first[(x) *LABELS + (hi) + 1];                              \
		 e < end; e++)

static void *
need(void *p, const char *what)
{
	if (!p)
	{
		perror(what);
		exit(1);
	}
	return p;
}

#define NEW(count, type)                                                       \
	((type *) need(calloc((count) + 1, sizeof(type)), "calloc"))

static double
now(void)
{
	struct timespec t;

	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec * 1e3 + t.tv_nsec / 1e6;
}

/* Sets the bit; true if it was clear. */
static inline int
mark(uint64_t *bits, size_t i)
{
	if (bits[i / 64] >> i % 64 & 1)
		return 0;
	bits[i / 64] |= (uint64_t) 1 << i % 64;
	return 1;
}

/* (lo|..|hi)+ from each node in from..to-1; if differ, every step changes the
 * value. */
static inline long
plus(int from, int to, int lo, int hi, int differ)
{
	uint64_t *seen = NEW(n / 64, uint64_t);
	int *queue = NEW(n, int);
	long count = 0;

	for (int s = from; s < to; s++)
	{
		int tail = 1;

		queue[0] = s;
		for (int head = 0; head < tail; head++)
		{
			int x = queue[head];

			EDGES(e, x, lo, hi)
			if ((!differ || value[target[e]] != value[x]) &&
				mark(seen, target[e]))
				queue[tail++] = target[e];
		}
		count += tail - 1;
		while (--tail)
			seen[queue[tail] / 64] = 0;
	}
	free(seen);
	free(queue);
	return count;
}

/* (a b* [value equals, or differs from, that before the a])+ over (node,
 * register). */
static long
with_register(int equal)
{
	size_t states = (size_t) n * VALUES, tail = 0;
	uint64_t *seen = NEW(states / 64, uint64_t), *found = NEW(n / 64, uint64_t);
	unsigned *queue = NEW(states, unsigned);
	long count = 0;

#define PUSH(node, reg)                                                        \
	if (mark(seen, (size_t) (reg) *n + (node)))                                \
	queue[tail++] = (unsigned) (node) *VALUES + (reg)

	EDGES(e, SOURCE, A, A)
	PUSH(target[e], value[SOURCE]);
	for (size_t head = 0; head < tail; head++)
	{
		int x = queue[head] / VALUES, reg = queue[head] % VALUES;

		EDGES(e, x, B, B)
		PUSH(target[e], reg);
		if ((value[x] == reg) != equal)
			continue;
		count += mark(found, x);
		EDGES(e, x, A, A)
		PUSH(target[e], value[x]);
	}
	free(seen);
	free(found);
	free(queue);
	return count;
}

/* Strictly increasing ts: a node is queued again when it is reached earlier. */
static long
increasing(void)
{
	int *earliest = NEW(n, int), *queue = NEW(n, int);
	char *queued = NEW(n, char);
	long count = 0, head = 0, tail = 0;

	for (int x = 0; x < n; x++)
		earliest[x] = INT_MAX;
	for (int x = SOURCE, after = INT_MIN;; after = earliest[x])
	{
		EDGES(e, x, A, OTHER)
		{
			int y = target[e];

			if (stamp[e] <= after || stamp[e] >= earliest[y])
				continue;
			count += earliest[y] == INT_MAX;
			earliest[y] = stamp[e];
			if (!queued[y])
				queued[queue[tail++ % n] = y] = 1;
		}
		if (head == tail)
			break;
		queued[x = queue[head++ % n]] = 0;
	}
	free(earliest);
	free(queue);
	free(queued);
	return count;
}

static long
run(const char *q)
{
	if (!strcmp(q, "W2"))
		return plus(0, n, HYPERNYM, HYPERNYM, 0);
	if (!strcmp(q, "S2"))
		return plus(SOURCE, SOURCE + 1, A, B, 0);
	if (!strcmp(q, "S3"))
		return plus(SOURCE, SOURCE + 1, A, A, 1);
	if (!strcmp(q, "S5"))
		return with_register(1);
	if (!strcmp(q, "S5b"))
		return with_register(0);
	if (!strcmp(q, "S6"))
		return increasing();
	if (!strcmp(q, "S7"))
		return plus(0, 256, C, C, 0);
	fprintf(stderr, "unknown query %s\n", q);
	exit(2);
}

static int
by_id(const void *a, const void *b)
{
	long x = ((const Node *) a)->id, y = ((const Node *) b)->id;

	return (x > y) - (x < y);
}

static int
number(const Node *nodes, long id)
{
	if (id >= 0 && id < n && nodes[id].id == id)
		return id;
	return (Node *) need(bsearch(&(Node){id, 0}, nodes, n, sizeof(Node), by_id),
						 "unknown node") -
		   nodes;
}

static FILE *
open_csv(const char *dir, const char *name, int *rows)
{
	char line[4096];
	FILE *f;

	snprintf(line, sizeof line, "%s/%s.csv", dir, name);
	f = need(fopen(line, "r"), line);
	for (*rows = 0; fgets(line, sizeof line, f);)
		++*rows;
	rewind(f);
	return f;
}

static void
load(const char *dir)
{
	char line[256], label[64];
	int m;
	FILE *nf = open_csv(dir, "nodes", &n), *ef = open_csv(dir, "edges", &m);
	Node *nodes = NEW(n, Node);
	Edge *edges = NEW(m, Edge);

	for (int i = 0; i < n && fgets(line, sizeof line, nf); i++)
		sscanf(line, "%ld,%d", &nodes[i].id, &nodes[i].value);
	qsort(nodes, n, sizeof(Node), by_id);
	value = NEW(n, int);
	for (int i = 0; i < n; i++)
		value[i] = nodes[i].value;
	for (int i = 0; i < m && fgets(line, sizeof line, ef); i++)
	{
		long s, t;

		sscanf(line, "%ld,%63[^,],%ld,%d", &s, label, &t, &edges[i].ts);
		edges[i].target = number(nodes, t);
		edges[i].key = number(nodes, s) * LABELS +
					   (!strcmp(label, "hypernym")			 ? HYPERNYM
						: !label[1] && strchr("abc", *label) ? *label - 'a'
															 : OTHER);
	}

	first = NEW(n * LABELS, int);
	target = NEW(m, int);
	stamp = NEW(m, int);
	for (int i = 0; i < m; i++)
		first[edges[i].key]++;
	for (int k = 1; k <= n * LABELS; k++)
		first[k] += first[k - 1];
	for (int i = 0; i < m; i++)
	{
		int at = --first[edges[i].key];

		target[at] = edges[i].target;
		stamp[at] = edges[i].ts;
	}
	fclose(nf);
	fclose(ef);
	free(nodes);
	free(edges);
}

int
main(int argc, char **argv)
{
	char query[16];

	if (argc != 2)
	{
		fprintf(stderr, "usage: floor CSV_DIR\n");
		return 2;
	}
	load(argv[1]);
	while (scanf("%15s", query) == 1)
	{
		double start = now();
		long count = run(query);

		printf("%f %ld\n", now() - start, count);
		fflush(stdout);
	}
	return 0;
}
