/*
 * spi.c
 *	  Reading any relation with SELECT.
 *
 * The statements are made of quoted names from the catalog and nothing else;
 * keys and labels are parameters.  Rows go straight from the executor to the
 * sink.  Whether there is a usable index, under whatever views and policies,
 * is for the planner to say: a lookup is worthwhile if it is planned to cost
 * clearly less than a scan.  Foreign tables are priced in remote.c instead.
 */
#include "postgres.h"

#include "catalog/pg_collation_d.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parse_relation.h"
#include "portability/instr_time.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "tables/read/remote.h"

/* The planner takes an array parameter to have this many elements. */
#define PLANNED_KEYS 10

/* Starting an executor, in the planner's units. */
#define ROUND_TRIP_COST 4.0

/* The planner prices each page of a lookup as a read from disk. */
#define CACHED_DISCOUNT 0.25

typedef struct Statement
{
	Reader *reader;
	const RowRequest *request;
	const Column *key; /* NULL for a scan */
	char *text;		   /* that "plan" was made from */
	SPIPlanPtr plan;
	MemoryContextCallback on_reset;
	Oid equality;
	Oid key_type;			  /* as "equality" takes it */
	ParamListInfo parameters; /* one: the array of keys */
	Datum labels;
	double rows;
	double cost;
	ForeignScans foreign;
} Statement;

typedef struct SpiProbe
{
	Probe base;
	Statement *statement;
	RemoteLookups remote; /* if base.remote */
} SpiProbe;

typedef struct Receiver
{
	DestReceiver base;
	const RowRequest *request;
} Receiver;

static const RowRequest no_columns = {0};

static char *
column_name(Reader *reader, const Column *column)
{
	return NameStr(
		TupleDescAttr(reader->relation->rd_att, column->number - 1)->attname);
}

/* resolve_parameter() says what $1 and $2 stand for. */
static char *
select_text(Reader *reader, const RowRequest *request, const char *condition)
{
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfoString(&sql, "SELECT");
	for (int i = 0; i < request->ncolumns; i++)
		appendStringInfo(
			&sql, "%s %s", i > 0 ? "," : "",
			quote_identifier(column_name(reader, &request->columns[i])));
	appendStringInfo(
		&sql, " FROM %s WHERE %s",
		quote_qualified_identifier(
			get_namespace_name(RelationGetNamespace(reader->relation)),
			RelationGetRelationName(reader->relation)),
		condition);
	if (request->labels != NIL)
		appendStringInfo(
			&sql, " AND %s::pg_catalog.text OPERATOR(pg_catalog.=) ANY ($2)",
			quote_identifier(column_name(reader, &request->label)));
	return sql.data;
}

static Datum
make_array(Datum *elements, int count, Oid type)
{
	int16 length;
	bool by_value;
	char alignment;

	get_typlenbyvalalign(type, &length, &by_value, &alignment);
	return PointerGetDatum(
		construct_array(elements, count, type, length, by_value, alignment));
}

/* A cursor may be fetched from after SET ROLE, but must not mix their rows. */
static void
connect_as_opener(const Reader *reader)
{
	if (GetUserId() != reader->user)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot go on reading \"%s\" as another role",
					   RelationGetRelationName(reader->relation)),
				errhint("Fetch all rows of a path query under one role."));
	if (SPI_connect() != SPI_OK_CONNECT)
		elog(ERROR, "SPI_connect failed");
}

/* Another session may swap two schemas' names just as a plan is being made. */
static void
report_changed_column(void)
{
	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("a column changed while a path query was reading it"));
}

static void
free_plan(void *arg)
{
	Statement *statement = arg;

	if (statement->plan)
		SPI_freeplan(statement->plan);
	statement->plan = NULL;
}

static void
inspect_plan(Statement *statement)
{
	Reader *reader = statement->reader;
	CachedPlan *cached = SPI_plan_get_cached_plan(statement->plan);
	PlannedStmt *planned = linitial_node(PlannedStmt, cached->stmt_list);
	ListCell *cell;

	statement->rows = planned->planTree->plan_rows;
	statement->cost = planned->planTree->total_cost;
	if (!reader->repeatable)
	{
		statement->foreign = remote_count_scans(planned);
		foreach(cell, planned->rtable)
		{
			Oid relation = lfirst_node(RangeTblEntry, cell)->relid;

			if (OidIsValid(relation))
				reader_hold(reader, relation);
		}
	}
	ReleaseCachedPlan(cached, CurrentResourceOwner);
}

/*
 * "key = ANY (keys)", by the column's own equality.  An operator or type that
 * was named could be overloaded, or be in a schema that the user may not use.
 */
static Node *
key_condition(ParseState *state, const Statement *statement)
{
	ScalarArrayOpExpr *any = makeNode(ScalarArrayOpExpr);
	Param *keys = makeNode(Param);
	Node *column = colNameToVar(
		state, column_name(statement->reader, statement->key), false, -1);

	if (column)
		column = coerce_to_target_type(
			state, column, exprType(column), statement->key_type, -1,
			COERCION_IMPLICIT, COERCE_IMPLICIT_CAST, -1);
	if (column == NULL)
		report_changed_column();
	keys->paramkind = PARAM_EXTERN;
	keys->paramid = 1;
	keys->paramtype = statement->parameters->params[0].ptype;
	keys->paramtypmod = -1;
	keys->paramcollid = get_typcollation(keys->paramtype);
	keys->location = any->location = -1;
	any->opno = statement->equality;
	any->opfuncid = get_opcode(any->opno);
	any->useOr = true;
	any->args = list_make2(column, keys);
	return (Node *) any;
}

/*
 * $1 is the whole condition on the key.  $2, the labels, never changes, so it
 * is parsed into a constant.  The planner can then count them, prune partitions
 * and use partial indexes.
 */
static Node *
resolve_parameter(ParseState *state, ParamRef *reference)
{
	const Statement *statement = state->p_ref_hook_state;

	if (reference->number == 1)
		return key_condition(state, statement);
	return (Node *) makeConst(TEXTARRAYOID, -1, DEFAULT_COLLATION_OID, -1,
							  statement->labels, false, false);
}

static void
set_up_parser(ParseState *state, void *statement)
{
	state->p_paramref_hook = resolve_parameter;
	state->p_ref_hook_state = statement;
}

/* The keys go as the operator takes them: postgres_fdw sends no array cast. */
static void
set_key(Statement *statement, const Column *key)
{
	Oid right;

	statement->key = key;
	statement->equality = type_equality(key->type.oid);
	op_input_types(statement->equality, &statement->key_type, &right);
	if (get_typtype(statement->key_type) == TYPTYPE_PSEUDO)
		statement->key_type = key->type.oid;
	statement->parameters = makeParamList(1);
	statement->parameters->params[0] =
		(ParamExternData){.ptype = get_array_type(statement->key_type)};
}

/*
 * Between two fetches of a cursor, the relation or a column may be renamed, and
 * its old name given to another.  So the text is written anew for each use.
 */
static void
update_plan(Statement *statement)
{
	Reader *reader = statement->reader;
	char *text =
		select_text(reader, statement->request, statement->key ? "$1" : "true");
	SPIPrepareOptions options = {.parserSetup = set_up_parser,
								 .parserSetupArg = statement,
								 .cursorOptions = CURSOR_OPT_GENERIC_PLAN};
	SPIPlanPtr plan;

	if (statement->plan && strcmp(text, statement->text) == 0)
		return;
	free_plan(statement);
	statement->text = MemoryContextStrdup(reader->context, text);
	plan = SPI_prepare_extended(text, &options);
	if (plan == NULL || SPI_keepplan(plan) != 0)
		elog(ERROR, "could not prepare to read \"%s\"",
			 RelationGetRelationName(reader->relation));
	statement->plan = plan;
	inspect_plan(statement);
}

/* Lives as long as the reader, and borrows the request and the key. */
static Statement *
prepare(Reader *reader, const RowRequest *request, const Column *key)
{
	MemoryContext caller = MemoryContextSwitchTo(reader->context);
	Statement *statement = palloc(sizeof(Statement));
	Datum *labels = palloc(list_length(request->labels) * sizeof(Datum));

	for (int i = 0; i < list_length(request->labels); i++)
		labels[i] = CStringGetTextDatum(list_nth(request->labels, i));
	*statement = (Statement){
		.reader = reader,
		.request = request,
		.on_reset = {free_plan, statement},
		.labels = make_array(labels, list_length(request->labels), TEXTOID)};
	MemoryContextRegisterResetCallback(reader->context, &statement->on_reset);
	if (key)
		set_key(statement, key);

	connect_as_opener(reader);
	update_plan(statement);
	SPI_finish();
	MemoryContextSwitchTo(caller);
	return statement;
}

static bool
receive_row(TupleTableSlot *slot, DestReceiver *self)
{
	const RowRequest *request = ((Receiver *) self)->request;

	slot_getallattrs(slot);
	request->sink(request->arg, slot->tts_values, slot->tts_isnull);
	return true;
}

static void
receive_start(DestReceiver *self, int operation, TupleDesc row)
{
	const RowRequest *request = ((Receiver *) self)->request;

	for (int i = 0; i < request->ncolumns; i++)
	{
		if (getBaseType(TupleDescAttr(row, i)->atttypid) !=
			request->columns[i].type.oid)
			report_changed_column();
	}
}

static void
receive_end(DestReceiver *self)
{
}

/* Returns the number of rows. */
static uint64
execute(Statement *statement)
{
	/* SPI treats DestSPI and DestNone specially; any other label will do. */
	Receiver receiver = {
		{receive_row, receive_start, receive_end, receive_end, DestTuplestore},
		statement->request};
	SPIExecuteOptions options = {.params = statement->parameters,
								 .read_only = true,
								 .dest = &receiver.base};
	uint64 count;

	connect_as_opener(statement->reader);
	update_plan(statement);
	if (SPI_execute_plan_extended(statement->plan, &options) < 0)
		elog(ERROR, "could not read \"%s\"",
			 RelationGetRelationName(statement->reader->relation));
	count = SPI_processed;
	SPI_finish();
	return count;
}

void
spi_select_nothing(Reader *reader)
{
	connect_as_opener(reader);
	if (SPI_execute(select_text(reader, &no_columns, "false"), true, 0) < 0)
		elog(ERROR, "could not read \"%s\"",
			 RelationGetRelationName(reader->relation));
	SPI_finish();
}

static double
spi_rows(Reader *reader)
{
	if (reader->rows < 0)
	{
		const Statement *statement = prepare(reader, &no_columns, NULL);

		reader->rows = statement->rows;
		reader->scan_cost = Max(statement->cost, 0.01);
	}
	return reader->rows;
}

static void
spi_scan(Reader *reader, const RowRequest *request)
{
	execute(prepare(reader, request, NULL));
}

static double
spi_share(Probe *base, double nkeys)
{
	const SpiProbe *probe = (SpiProbe *) base;
	double share = probe->statement->cost / base->reader->scan_cost;

	if (base->remote)
		return remote_share(&probe->remote, nkeys);

	/* A plan that is not far cheaper than a scan may cost as much for a key. */
	return ROUND_TRIP_COST / base->reader->scan_cost +
		   share *
			   Max(CACHED_DISCOUNT * nkeys / PLANNED_KEYS, share > 0.1 ? 1 : 0);
}

static void
spi_run(Probe *base, Datum *keys, int nkeys)
{
	SpiProbe *probe = (SpiProbe *) base;
	Datum array = make_array(keys, nkeys, probe->statement->key_type);
	instr_time start;
	instr_time time;
	uint64 nrows;

	probe->statement->parameters->params[0].value = array;
	INSTR_TIME_SET_CURRENT(start);
	nrows = execute(probe->statement);
	INSTR_TIME_SET_CURRENT(time);
	INSTR_TIME_SUBTRACT(time, start);
	remote_record(&probe->remote, nkeys, (double) nrows,
				  INSTR_TIME_GET_DOUBLE(time));
	pfree(DatumGetPointer(array));
}

/*
 * A foreign table that was never analyzed is taken to have fewer rows the more
 * columns are read, so there only a scan of the same columns compares.
 */
static bool
beats_scan(const Statement *lookup)
{
	Reader *reader = lookup->reader;

	return lookup->cost < reader->scan_cost / 2 &&
		   (lookup->foreign.all == 0 ||
			lookup->cost < prepare(reader, lookup->request, NULL)->cost / 2);
}

static Probe *
spi_probe(Reader *reader, const RowRequest *request, const Column *key,
		  bool at_any_cost)
{
	Statement *statement;
	SpiProbe *probe;
	bool remote;

	if (!OidIsValid(get_array_type(key->type.oid)))
		return NULL;
	spi_rows(reader);
	statement = prepare(reader, request, key);
	remote = statement->foreign.all > 0 &&
			 statement->foreign.keyed == statement->foreign.all;
	if (!at_any_cost && !remote && !beats_scan(statement))
		return NULL;
	probe = palloc(sizeof(SpiProbe));
	*probe = (SpiProbe){{.share = spi_share, .run = spi_run, .remote = remote},
						statement,
						remote_begin(reader, statement->foreign.all)};
	return &probe->base;
}

const ReaderMethods spi_methods = {spi_rows, spi_scan, spi_probe};
