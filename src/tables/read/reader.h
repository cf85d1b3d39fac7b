/* reader.h: a relation that is open for reading, part by part. */
#ifndef RRDPQ_READER_H
#define RRDPQ_READER_H

#include "miscadmin.h"
#include "nodes/params.h"
#include "utils/rel.h"

#include "graph/subgraph.h"
#include "tables/read/expansion.h"

/* Which rows of a part to read, what to compute of them, and where it goes. */
typedef struct RowRequest
{
	List *columns; /* of Expr, over the part */

	/* Unless "labels" is NIL, rows where "label" is none may be left out. */
	Expr *label;
	List *labels; /* of char * */

	/* The values are good only during the call, in any memory context. */
	void (*sink)(void *arg, const Datum *values, const bool *nulls);
	void *arg;
} RowRequest;

typedef struct Reader Reader;
typedef struct PartReader PartReader;

/* Costs are rough times in nanoseconds; only their ratios matter. */
#define PAGE_SCAN_COST 1000.0
#define ROW_SCAN_COST 35.0
#define DESCENT_COST 600.0
#define ROW_FETCH_COST 400.0

/* A way to look rows up by a key of one or more fields. */
typedef struct Probe
{
	PartReader *part;
	const RowRequest *request;
	Oid index;	  /* InvalidOid if the planner chooses */
	bool partial; /* it goes by only some of the fields, or by their hash */
	bool finds_all_labels; /* whichever the request lists */
	bool remote;		   /* each run is a round trip */
	double (*cost)(struct Probe *probe, double nkeys);

	/* NULL, or says whether the part can have rows with this key. */
	bool (*admits)(struct Probe *probe, const NullableDatum *key);

	/*
	 * Takes the fields of one key after those of another.  May deliver rows
	 * with other keys as well, but no row twice unless it is partial or two
	 * keys are equal.  May give up past "limit" rows, and then returns false.
	 */
	bool (*run)(struct Probe *probe, const NullableDatum *keys, int nkeys,
				uint32 limit);
	void (*close)(struct Probe *probe);
} Probe;

typedef struct PartMethods
{
	void (*estimate)(PartReader *part);
	void (*scan)(PartReader *part, const RowRequest *request);
	Probe *(*probe)(PartReader *part, const RowRequest *request, List *fields,
					bool at_any_cost);
} PartMethods;

struct PartReader
{
	const PartMethods *methods;
	Reader *reader;
	const Part *part;
	Relation table; /* NULL if it is opaque */
	double rows;	/* estimates, before the filter: see part_estimate() */
	double scan_cost;
};

/* Reads under the active snapshot, and only for the user who opened it. */
struct Reader
{
	MemoryContext context;
	Relation relation;
	Oid user;
	List *held; /* of Relation: itself and what it reads from, kept open */
	List *probes;

	/* From reader_expand() on. */
	Expansion *expansion;
	int nparts;
	PartReader *parts;
	ParamListInfo invariants; /* each is evaluated when it is first needed */
};

/* Makes the estimates if they are not made yet. */
static inline PartReader *
part_estimate(PartReader *part)
{
	if (part->rows < 0)
		part->methods->estimate(part);
	return part;
}

/* A cursor may be fetched from after SET ROLE, but must not mix their rows. */
static inline void
reader_check_role(const Reader *reader)
{
	if (GetUserId() != reader->user && !reader->expansion->repeatable)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot go on reading \"%s\" as another role",
					   RelationGetRelationName(reader->relation)),
				errhint("Fetch all rows of a path query under one role."));
}

#endif
