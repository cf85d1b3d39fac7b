/* call.h: one use of an evaluation function, by fmgr or by the custom scan. */
#ifndef RRDPQ_CALL_H
#define RRDPQ_CALL_H

#include "access/stratnum.h"

#include "search/answers.h"
#include "tables/load/loader.h"

/* The arguments, in order.  "columns" is the last of any function. */
#define ARG_EDGES 0
#define ARG_NODES 1
#define ARG_QUERY 2
#define ARG_SOURCES 3
#define ARG_TARGETS 4
#define ARG_BINDINGS 3
#define MAX_ARGS 6

/* The arrays of rrdpq_paths() follow source and target; "backward" is last. */
#define COLUMN_NODES 2
#define COLUMN_LABELS 3

typedef enum IdForm
{
	IDS_BIGINT,
	IDS_TEXT,
	IDS_DECLARED /* rrdpq_match(): as the column list says */
} IdForm;

typedef struct Signature
{
	const char *name;
	PGFunction function;
	Goal goal;
	IdForm ids;
} Signature;

static inline int
signature_nargs(const Signature *signature)
{
	return signature->ids == IDS_DECLARED ? MAX_ARGS - 1 : MAX_ARGS;
}

/* functions.c: NULL unless the function is one of ours that returns rows. */
extern const Signature *signature_of(Oid function);

typedef struct OutputColumn
{
	int number;	  /* among the function's columns, from 0 */
	int variable; /* whose id it is, or -1 */
	Cast cast;
} OutputColumn;

/* Inclusive bounds on a variable's ids. */
typedef struct IdRange
{
	int variable;
	int64 low;
	int64 high;
} IdRange;

typedef struct Call
{
	const Signature *signature;
	Budget *budget; /* its context has all of this */
	GraphRequest request;
	Loader *loader;
	Evaluation evaluation;
	Answers answers;

	Budget *restrictions;
	Domain **domains; /* by variable */
	List *ranges;	  /* of IdRange */
	bool started;

	int ncolumns;
	OutputColumn *columns;
	bool plain_ids; /* every column is an id that needs no cast */
	Run run;
	int64 next; /* in the run */
} Call;

/*
 * Fills in all but the program, in CurrentMemoryContext.  False if the edges or
 * the query are NULL, which gives no answer.
 */
extern bool call_read_request(const Signature *signature,
							  const NullableDatum *args, GraphRequest *request);

/* Lives in a new child of "parent".  NULL if there can be no answer. */
extern Call *call_open(const Signature *signature, const NullableDatum *args,
					   MemoryContext parent);

/* Whether these arguments name the same graph and query. */
extern bool call_serves(const Call *call, const NullableDatum *args);

/* Not needed after an error. */
extern void call_close(Call *call);

extern bool call_next_run(Call *call);

/* restrict.c */

/* Starts again, with the sources, targets or bindings among the arguments. */
extern void call_restart(Call *call, const NullableDatum *args);

/*
 * Further restricts a column to a key, or to the keys in an array.  Any
 * strategy but equality takes one integer, and is a hint: the caller must
 * filter too.
 */
extern void call_restrict(Call *call, int column, StrategyNumber strategy,
						  Oid type, NullableDatum keys);

/* Turns those hints into domains, if that helps.  For call_next_run(). */
extern void call_apply_ranges(Call *call);

/* output.c */

/* Checks the function's row type.  "wanted" has column numbers, from 0. */
extern void call_choose_columns(Call *call, TupleDesc row, List *wanted);

extern void call_fill_row(Call *call, Datum *values);

/*
 * The next row, none of whose values is NULL.  They are good until the next
 * call; arrays are made in CurrentMemoryContext.
 */
static inline bool
call_next_row(Call *call, Datum *values)
{
	if (call->next == call->run.count && !call_next_run(call))
		return false;
	if (!call->plain_ids)
		call_fill_row(call, values);
	for (int i = 0; call->plain_ids && i < call->ncolumns; i++)
		values[i] = loader_id_of(
			call->loader,
			run_node(&call->run, call->columns[i].variable, call->next));
	call->next++;
	return true;
}

#endif
