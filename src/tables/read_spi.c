/*
 * read_spi.c
 *	  Reading any relation with SELECT.
 *
 * The statements are made of quoted names from the catalog and nothing else;
 * keys and labels are parameters.  Rows go straight from the executor to the
 * sink.  Whether there is a usable index, under whatever views and policies,
 * is for the planner to say: a lookup is worthwhile if it is planned to cost
 * clearly less than a scan.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_collation_d.h"
#include "catalog/pg_operator.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_node.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "tables/reader.h"

/* The planner takes an array parameter to have this many elements. */
#define PLANNED_KEYS 10

/* Starting an executor, in the planner's units. */
#define ROUND_TRIP_COST 4.0

/* The planner prices each page of a lookup as a read from disk. */
#define CACHED_DISCOUNT 0.25

typedef struct Statement
{
	SPIPlanPtr plan;
	MemoryContextCallback on_reset;
	ParamListInfo parameters; /* $1: the keys */
	Datum labels;			  /* $2 */
	double rows;
	double cost;
} Statement;

typedef struct SpiProbe
{
	Probe base;
	Statement *statement;
	ValueType key;
} SpiProbe;

typedef struct Receiver
{
	DestReceiver base;
	const RowRequest *request;
} Receiver;

static const char *
column_name(Reader *reader, const Column *column)
{
	return quote_identifier(NameStr(
		TupleDescAttr(reader->relation->rd_att, column->number - 1)->attname));
}

/* The column's own equality, spelled so that search_path cannot change it. */
static void
append_key_condition(StringInfo sql, Reader *reader, const Column *key)
{
	Oid equality = type_equality(key->type.oid);
	HeapTuple tuple = SearchSysCache1(OPEROID, ObjectIdGetDatum(equality));
	Form_pg_operator form;
	Oid type;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator %u", equality);
	form = (Form_pg_operator) GETSTRUCT(tuple);
	type = get_typtype(form->oprleft) == TYPTYPE_PSEUDO ? key->type.oid
														: form->oprleft;
	appendStringInfo(
		sql, " AND %s::%s OPERATOR(%s.%s) ANY ($1)", column_name(reader, key),
		format_type_extended(
			type, -1, FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY),
		quote_identifier(get_namespace_name(form->oprnamespace)),
		NameStr(form->oprname));
	ReleaseSysCache(tuple);
}

static char *
select_text(Reader *reader, const RowRequest *request, const Column *key)
{
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfoString(&sql, "SELECT");
	for (int i = 0; i < request->ncolumns; i++)
		appendStringInfo(&sql, "%s %s", i > 0 ? "," : "",
						 column_name(reader, &request->columns[i]));
	appendStringInfo(
		&sql, " FROM %s WHERE true",
		quote_qualified_identifier(
			get_namespace_name(RelationGetNamespace(reader->relation)),
			RelationGetRelationName(reader->relation)));
	if (request->labels != NIL)
		appendStringInfo(
			&sql, " AND %s::pg_catalog.text OPERATOR(pg_catalog.=) ANY ($2)",
			column_name(reader, &request->label));
	if (key)
		append_key_condition(&sql, reader, key);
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

/* A cursor may be fetched from after SET ROLE; its rows must not be a mixture.
 */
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

static void
free_plan(void *arg)
{
	SPI_freeplan(arg);
}

static void
inspect_plan(Reader *reader, Statement *statement)
{
	CachedPlan *cached = SPI_plan_get_cached_plan(statement->plan);
	PlannedStmt *planned = linitial_node(PlannedStmt, cached->stmt_list);
	ListCell *cell;

	statement->rows = planned->planTree->plan_rows;
	statement->cost = planned->planTree->total_cost;
	if (!reader->repeatable)
	{
		foreach(cell, planned->relationOids)
			reader_hold(reader, lfirst_oid(cell));
	}
	ReleaseCachedPlan(cached, CurrentResourceOwner);
}

/*
 * The labels never change, so their parameter is parsed into a constant.  The
 * planner can then count them, prune partitions and use partial indexes.
 */
static Node *
resolve_parameter(ParseState *state, ParamRef *reference)
{
	const Statement *statement = state->p_ref_hook_state;
	Param *keys;

	if (reference->number == 2)
		return (Node *) makeConst(TEXTARRAYOID, -1, DEFAULT_COLLATION_OID, -1,
								  statement->labels, false, false);
	keys = makeNode(Param);
	keys->paramkind = PARAM_EXTERN;
	keys->paramid = 1;
	keys->paramtype = statement->parameters->params[0].ptype;
	keys->paramtypmod = -1;
	keys->paramcollid = get_typcollation(keys->paramtype);
	keys->location = reference->location;
	return (Node *) keys;
}

static void
set_up_parser(ParseState *state, void *statement)
{
	state->p_paramref_hook = resolve_parameter;
	state->p_ref_hook_state = statement;
}

/* Lives as long as the reader. */
static Statement *
prepare(Reader *reader, const RowRequest *request, const Column *key)
{
	MemoryContext caller = MemoryContextSwitchTo(reader->context);
	Statement *statement = palloc0(sizeof(Statement));
	Oid type = key ? get_array_type(key->type.oid) : TEXTARRAYOID;
	Datum *labels = palloc(list_length(request->labels) * sizeof(Datum));
	SPIPrepareOptions options = {.parserSetup = set_up_parser,
								 .parserSetupArg = statement,
								 .cursorOptions = CURSOR_OPT_GENERIC_PLAN};

	for (int i = 0; i < list_length(request->labels); i++)
		labels[i] = CStringGetTextDatum(list_nth(request->labels, i));
	statement->labels =
		make_array(labels, list_length(request->labels), TEXTOID);
	statement->parameters = makeParamList(1);
	statement->parameters->params[0] = (ParamExternData){.ptype = type};

	connect_as_opener(reader);
	statement->plan =
		SPI_prepare_extended(select_text(reader, request, key), &options);
	if (statement->plan == NULL || SPI_keepplan(statement->plan) != 0)
		elog(ERROR, "could not prepare to read \"%s\"",
			 RelationGetRelationName(reader->relation));
	statement->on_reset.func = free_plan;
	statement->on_reset.arg = statement->plan;
	MemoryContextRegisterResetCallback(reader->context, &statement->on_reset);
	inspect_plan(reader, statement);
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

/* The statement finds the relation by name, which could have passed to another.
 */
static void
receive_start(DestReceiver *self, int operation, TupleDesc row)
{
	const RowRequest *request = ((Receiver *) self)->request;

	for (int i = 0; i < request->ncolumns; i++)
	{
		if (getBaseType(TupleDescAttr(row, i)->atttypid) !=
			request->columns[i].type.oid)
			ereport(
				ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg(
					"a column changed its type while a path query was reading it"));
	}
}

static void
receive_end(DestReceiver *self)
{
}

static void
execute(Reader *reader, const Statement *statement, const RowRequest *request)
{
	/* SPI treats DestSPI and DestNone specially; any other label will do. */
	Receiver receiver = {
		{receive_row, receive_start, receive_end, receive_end, DestTuplestore},
		request};
	SPIExecuteOptions options = {.params = statement->parameters,
								 .read_only = true,
								 .dest = &receiver.base};

	connect_as_opener(reader);
	if (SPI_execute_plan_extended(statement->plan, &options) < 0)
		elog(ERROR, "could not read \"%s\"",
			 RelationGetRelationName(reader->relation));
	SPI_finish();
}

static double
spi_rows(Reader *reader)
{
	if (reader->rows < 0)
	{
		const Statement *statement = prepare(reader, &(RowRequest){0}, NULL);

		reader->rows = statement->rows;
		reader->scan_cost = Max(statement->cost, 0.01);
	}
	return reader->rows;
}

static void
spi_scan(Reader *reader, const RowRequest *request)
{
	execute(reader, prepare(reader, request, NULL), request);
}

static double
spi_share(Probe *base, double nkeys)
{
	double share =
		((SpiProbe *) base)->statement->cost / base->reader->scan_cost;

	/* A plan that is not far cheaper than a scan may cost as much for one key.
	 */
	return ROUND_TRIP_COST / base->reader->scan_cost +
		   share *
			   Max(CACHED_DISCOUNT * nkeys / PLANNED_KEYS, share > 0.1 ? 1 : 0);
}

static void
spi_run(Probe *base, Datum *keys, int nkeys)
{
	SpiProbe *probe = (SpiProbe *) base;
	Datum array = make_array(keys, nkeys, probe->key.oid);

	probe->statement->parameters->params[0].value = array;
	execute(base->reader, probe->statement, base->request);
	pfree(DatumGetPointer(array));
}

static Probe *
spi_probe(Reader *reader, const RowRequest *request, const Column *key,
		  bool at_any_cost)
{
	SpiProbe *probe;

	if (!OidIsValid(get_array_type(key->type.oid)))
		return NULL;
	spi_rows(reader);
	probe = palloc(sizeof(SpiProbe));
	*probe = (SpiProbe){{.share = spi_share, .run = spi_run},
						prepare(reader, request, key),
						key->type};
	return at_any_cost || probe->statement->cost < reader->scan_cost / 2
			   ? &probe->base
			   : NULL;
}

const ReaderMethods spi_methods = {spi_rows, spi_scan, spi_probe};
