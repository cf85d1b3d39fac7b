/* call.h: one use of an evaluation function, by fmgr or by the custom scan. */
#ifndef RRDPQ_CALL_H
#define RRDPQ_CALL_H

#include "call/counters.h"
#include "call/repeats.h"
#include "call/route_options.h"
#include "call/scope.h"
#include "call/search_key.h"
#include "search/answers.h"
#include "tables/load/loader.h"

/* The arguments, in order.  "columns" is the last of any function. */
#define ARG_EDGES 0
#define ARG_NODES 1
#define ARG_QUERY 2
#define ARG_SOURCES 3
#define ARG_TARGETS 4
#define ARG_BINDINGS 3
#define MAX_ARGS 11 /* see route_options.h */

/* The columns of rrdpq_routes().  rrdpq_paths() has the ends and the arrays. */
typedef enum RouteColumn
{
	COLUMN_HOPS = 2, /* the first after the source and the target */
	COLUMN_COST,
	COLUMN_NODES,
	COLUMN_LABELS,
	COLUMN_BACKWARD,
	COLUMN_EDGES
} RouteColumn;

typedef enum IdForm
{
	IDS_BIGINT,
	IDS_TEXT,
	IDS_ANY,	 /* rrdpq_reaches(): one id at each end, of any type */
	IDS_DECLARED /* rrdpq_match(): as the column list says */
} IdForm;

typedef struct Signature
{
	const char *name;
	PGFunction function;
	Goal goal;
	IdForm ids;
	bool has_options; /* the arguments of route_options.h */
} Signature;

/* The last argument that restricts the answers' nodes. */
static inline int
signature_last_restriction(const Signature *signature)
{
	return signature->ids == IDS_DECLARED ? ARG_BINDINGS : ARG_TARGETS;
}

static inline int
signature_nargs(const Signature *signature)
{
	return signature->has_options ? MAX_ARGS
								  : signature_last_restriction(signature) + 2;
}

static inline bool
signature_returns_rows(const Signature *signature)
{
	return signature->goal != GOAL_EXISTS && signature->goal != GOAL_COUNT;
}

/* sql/functions.c: NULL unless it is one of the evaluation functions. */
extern const Signature *signature_of(Oid function);

/* sql/functions.c: whether it is rrdpq_key(), or rrdpq_bind(). */
extern bool is_key_function(Oid function);
extern bool is_bind_function(Oid function);

typedef struct OutputColumn
{
	RouteColumn part; /* if it is no id, and the goal is GOAL_WALKS */
	bool is_null;	  /* in every row */
	int variable;	  /* whose id it is, or -1 */
	Cast cast;
	const IdFormat *format; /* in place of a cast to text, or NULL */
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
	Scope scope;
	struct Lease *lease;  /* for reuse.c */
	GraphRequest request; /* its query may have been rewritten */
	const char *given_text;
	const Program *given_program;
	List *bound;	   /* the variables that were named in its first bindings */
	EdgeValues values; /* with which the program is compiled */
	RouteOptions options; /* for GOAL_WALKS; read at each restart */
	Loader *loader;
	Evaluation evaluation;
	Answers answers;

	Oid end_types[2];		 /* for IDS_ANY: set before each restart */
	const IdTypes *id_types; /* NULL until a key needs them */
	Budget *restrictions;
	Domain **domains; /* by variable */
	List *ranges;	  /* of IdRange */
	bool ends_agree;
	bool searched; /* since it was opened */
	bool started;  /* since it was restarted */
	bool exhausted;
	Repeats repeats;

	Budget *output; /* a reused call may be asked for other columns */
	int ncolumns;
	OutputColumn *columns;
	struct Carrier *carrier; /* if "edges" is wanted, and not NULL */
	bool plain_ids;			 /* every column is an id that needs no cast */
	Run run;
	int64 next; /* in the run */

	uint64 searches;
	uint64 rows; /* that were taken, or counted */
} Call;

/*
 * Both fill in all but the program, in CurrentMemoryContext.  False if the
 * edges or the query are NULL, which gives no answer.
 */
extern bool call_read_graph(const NullableDatum *args, NullableDatum columns,
							GraphRequest *request);

static inline bool
call_read_request(const Signature *signature, const NullableDatum *args,
				  GraphRequest *request)
{
	return call_read_graph(args, args[signature_nargs(signature) - 1], request);
}

extern bool requests_name_one_graph(const GraphRequest *a,
									const GraphRequest *b);

/*
 * Shows "inspect" the tables that such a call would read, if there are any, in
 * a context that is then deleted.  It needs the privileges that EXPLAIN does.
 */
extern void call_inspect(const Signature *signature, const NullableDatum *args,
						 void (*inspect)(Loader *loader, void *arg), void *arg);

/*
 * Lives in a new child of "parent".  NULL if there can be no answer.
 * "has_keys" says that call_restrict() is to come.
 */
extern Call *call_open(const Signature *signature, const NullableDatum *args,
					   bool has_keys, MemoryContext parent);

/*
 * The query that such a call would search for in place of the loader's, which
 * is that of the arguments; or NULL.
 */
extern const char *call_rewrite(const Signature *signature,
								const NullableDatum *args, bool has_keys,
								Loader *loader);

/* Whether it can be restarted for the graph and query of these arguments. */
extern bool call_serves(const Call *call, const NullableDatum *args);

/* Not needed after an error. */
extern void call_close(Call *call);

extern bool call_next_run(Call *call);

extern void call_add_counters(const Call *call, CallCounters *counters);

/* Whether its answers are sure to be the same under other settings. */
extern bool call_ignores_settings(const Call *call);

/* Whether closing it would leave its graph to other calls. */
extern bool call_holds_cached_graph(const Call *call);

/* restrict.c */

/* Starts again, with the sources, targets or bindings among the arguments. */
extern void call_restart(Call *call, const NullableDatum *args);

/*
 * Further restricts a column.  That is exact only for equality with an integer
 * or a uuid.  Otherwise it may leave too much, and the caller must filter too.
 */
extern void call_restrict(Call *call, const SearchKey *key,
						  NullableDatum value);

/* Turns ranges into domains, if that helps.  For call_next_run(). */
extern void call_apply_ranges(Call *call);

/* output.c */

/* Checks the function's row type.  "wanted" has column numbers, from 0. */
extern void call_choose_columns(Call *call, TupleDesc row, List *wanted);

extern void call_fill_row(Call *call, Datum *values);

/* The node in an id column of the row that call_next_row() gave last. */
static inline NodeId
call_last_node(const Call *call, int column)
{
	return run_node(&call->run, call->columns[column].variable, call->next - 1);
}

/* Whether the run has a row left, so that taking it needs no search. */
static inline bool
call_has_row(const Call *call)
{
	return call->next < call->run.count &&
		   likely(scope_is_intact(&call->scope));
}

static inline bool
call_rows_take_no_memory(const Call *call)
{
	return call->plain_ids && !call->loader->ids.packs;
}

/*
 * That row, whose NULLs "columns" tells of.  Values are good until the next
 * one; arrays are made in CurrentMemoryContext.
 */
static inline void
call_take_row(Call *call, Datum *values)
{
	if (unlikely(!call->plain_ids))
		call_fill_row(call, values);
	for (int i = 0; call->plain_ids && i < call->ncolumns; i++)
		values[i] = loader_id_of(
			call->loader,
			run_node(&call->run, call->columns[i].variable, call->next));
	call->next++;
	call->rows++;
}

/* The same, searching on if need be; false if there are no more. */
static inline bool
call_next_row(Call *call, Datum *values)
{
	if (!call_has_row(call) && !call_next_run(call))
		return false;
	call_take_row(call, values);
	return true;
}

#endif
