/* reader.h: the rows of a relation, all of them or those with given keys. */
#ifndef RRDPQ_READER_H
#define RRDPQ_READER_H

#include "tables/schema/roles.h"

/* Which rows and columns to read, and where they go. */
typedef struct RowRequest
{
	int ncolumns;
	Column *columns;

	/* Unless "labels" is NIL, rows with other labels may be left out. */
	Column label;
	List *labels;

	/* The values are good only during the call, in any memory context. */
	void (*sink)(void *arg, const Datum *values, const bool *nulls);
	void *arg;
} RowRequest;

typedef struct Reader Reader;

/* A way to look rows up by one column. */
typedef struct Probe
{
	Reader *reader;
	const RowRequest *request;

	/* What looking up so many keys would cost, as a fraction of a scan. */
	double (*share)(struct Probe *probe, double nkeys);

	/* Delivers no row twice, but may deliver rows with other keys as well. */
	void (*run)(struct Probe *probe, Datum *keys, int nkeys);
	void (*close)(struct Probe *probe);
	bool remote; /* each run is a round trip */
} Probe;

typedef struct ReaderMethods
{
	double (*rows)(Reader *reader);
	void (*scan)(Reader *reader, const RowRequest *request);
	Probe *(*probe)(Reader *reader, const RowRequest *request,
					const Column *key, bool at_any_cost);
} ReaderMethods;

extern const ReaderMethods direct_methods;
extern const ReaderMethods spi_methods;

/* Reads under the active snapshot, and only for the user who opened it. */
struct Reader
{
	const ReaderMethods *methods;
	MemoryContext context;
	Relation relation;
	Oid user;

	/* Its rows depend on the snapshot alone, and are those of "held". */
	bool repeatable;
	List *held; /* of Relation: itself and what it reads from, kept open */
	List *probes;

	double rows; /* estimates; negative until needed */
	double scan_cost;
};

/* Locks the relation.  Lives in CurrentMemoryContext. */
extern Reader *reader_open(Oid relation, bool force_spi);

/* Raises SQL's error unless the user may select those columns. */
extern void reader_check_privileges(Reader *reader, const RowRequest *request);

/* The same unless the user may EXPLAIN a SELECT, and so see its estimates. */
extern void reader_check_planning(Reader *reader);

/* Whether the user could select a column of every row. */
extern bool reader_sees_all(Reader *reader, AttrNumber column);

/*
 * Borrows the request.  NULL if looking keys up would be no better than a scan,
 * or, "at_any_cost", if it cannot be done.
 */
extern Probe *reader_probe(Reader *reader, const RowRequest *request,
						   const Column *key, bool at_any_cost);

/* Keeps a locked relation open, so that this session cannot alter it. */
extern void reader_hold(Reader *reader, Oid relation);

/* read_spi.c: runs a SELECT of no row, for the checks that it makes. */
extern void spi_select_nothing(Reader *reader);

/* Not needed after an error. */
extern void reader_close(Reader *reader);

#endif
