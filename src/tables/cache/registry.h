/* registry.h: the copies in shared memory, and the room that they take. */
#ifndef RRDPQ_REGISTRY_H
#define RRDPQ_REGISTRY_H

#include "nodes/pg_list.h"
#include "utils/relcache.h"

#define MAX_COPIES 256

/* rrdpq.shared_cache_size, in kB */
extern int rrdpq_shared_cache_size;

/* The objection when no entry is free. */
extern const char too_many_copies[];

/* Names a copy in this database: of a table, or else of a graph. */
typedef struct CopyKey
{
	Oid table;
	uint64 graph; /* a hash of all that defines it */
} CopyKey;

/*
 * One version of a copy, which stays mapped and unchanged until it is released
 * or the memory context in which it was obtained is reset.
 */
typedef struct Hold
{
	char *data;
	uint64 serial;	/* of this version alone */
	uint64 lineage; /* of all versions that follow from one another */

	int place;
	struct Mapping *mapping;
	MemoryContextCallback callback;
} Hold;

/* The current version, or NULL. */
extern Hold *registry_find(CopyKey key);
extern void registry_release(Hold *hold);

/*
 * Why a version of that size is not worth trying, or NULL.  It is to replace
 * "old", which may be NULL, and whose room counts as free.
 */
extern const char *registry_objection(double size, const Hold *old);

/* Room for such a version, for which others may be evicted; or NULL and why. */
extern Hold *registry_create(Size size, bool is_graph, const Hold *old,
							 const char **objection);

/*
 * Makes a filled version the current one.  With a "parent", it continues that
 * lineage, and fails if the parent is no longer current.
 */
extern bool registry_publish_table(Hold *hold, Relation table, bool has_pages,
								   const Hold *parent);

/* The graph lasts as long as its tables' lineages, and counts to the first. */
extern bool registry_publish_graph(Hold *hold, CopyKey key, List *tables);

extern bool registry_is_current(const Hold *hold);

/* Ends the lineage of a copy that is of no more use. */
extern void registry_withdraw(const Hold *hold);

/*
 * Counts a use of a table's copy.  "arrears" is the cost of the work that a
 * newer version would have spared; the result is its sum for this version.
 */
extern double registry_count_use(const Hold *hold, uint64 reread,
								 double arrears);

/* What the last newcomer paid to catch up; negative if there is no copy. */
extern double registry_arrears(CopyKey key);

/* Frees what is over the limit, or has no table.  Cheap unless "now". */
extern void registry_sweep(bool now);

/* Has a backend that drops a table or a database free its copies at once. */
extern void registry_install(void);

typedef struct CopyStatistics
{
	Oid table;
	int64 bytes; /* with its graphs */
	int graphs;
	int64 hits;
	int64 pages_reread;
	int64 folds;
} CopyStatistics;

/* Fills in up to MAX_COPIES, for this database, and returns their number. */
extern int registry_statistics(CopyStatistics *rows);
extern void registry_reset_statistics(void);

#endif
