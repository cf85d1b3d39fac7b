/*
 * opaque.c
 *	  Reading joins, foreign tables and the like through the executor.
 *
 * A lookup is the query tree of
 *
 *		SELECT columns FROM (the part's query)
 *		WHERE field = ANY ($1) AND label::text = ANY ('{a,b}')
 *
 * with an array for each field of the key.  Whether there is a usable index
 * beneath is for the planner to say: a lookup is worthwhile if it is planned to
 * cost clearly less than a scan.  Foreign tables are priced in remote.c.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "portability/instr_time.h"
#include "utils/lsyscache.h"

#include "base/compat.h"
#include "tables/read/conditions.h"
#include "tables/read/opaque.h"
#include "tables/read/remote.h"
#include "tables/read/statement.h"
#include "tables/schema/values.h"

/* The planner takes an array parameter to have this many elements. */
#define PLANNED_KEYS 10

/* Starting an executor, in the planner's units. */
#define ROUND_TRIP_COST 4.0

/* The planner prices each page of a lookup as a read from disk. */
#define CACHED_DISCOUNT (0.2 / Max(random_page_cost, 1))

/* One of the planner's units, in those of a Probe. */
#define PLANNER_UNIT 5000.0

typedef struct OpaqueProbe
{
	Probe base;
	PlannedStmt *plan;
	ParamListInfo parameters; /* an array for each field */
	RemoteLookups remote;	  /* if base.remote */
} OpaqueProbe;

/* "conditions" is extended. */
static PlannedStmt *
plan_select(const PartReader *part, const RowRequest *request, List *conditions)
{
	ParseState *state = make_parsestate(NULL);
	Query *query = makeNode(Query);
	RangeTblRef *from = makeNode(RangeTblRef);
	ListCell *cell;

	from->rtindex =
		addRangeTableEntryForSubquery(
			state, part->part->query,
			makeAlias(RelationGetRelationName(part->reader->relation), NIL),
			false, true)
			->p_rtindex;
	Assert(from->rtindex == PART_VARNO);

	/* Constant labels can prune partitions and fit partial indexes. */
	if (request->labels != NIL)
		conditions = lappend(conditions, label_condition(request));
	query->commandType = CMD_SELECT;
	query->jointree =
		makeFromExpr(list_make1(from), (Node *) make_ands_explicit(conditions));
	compat_take_range_table(query, state);
	foreach(cell, request->columns)
		query->targetList = lappend(
			query->targetList,
			makeTargetEntry(lfirst(cell), foreach_current_index(cell) + 1, NULL,
							false));
	return statement_plan(part->reader, query);
}

void
opaque_estimate(PartReader *part)
{
	const Plan *plan = plan_select(part, &(RowRequest){0}, NIL)->planTree;

	part->rows = plan->plan_rows;
	part->scan_cost = Max(plan->total_cost, 0.01) * PLANNER_UNIT;
}

void
opaque_scan(PartReader *part, const RowRequest *request)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "rrdpq scan", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);

	statement_run(plan_select(part, request, NIL), NULL, request);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
}

/*
 * "field = ANY ($n)", by the type's own equality; NULL if it has no array.  The
 * keys go as the operator takes them, since postgres_fdw sends no array cast.
 */
static Expr *
key_condition(Node *field, ParamExternData *array, int number)
{
	Oid type = getBaseType(exprType(field));
	Oid equality = type_equality(type);
	Param *keys = makeNode(Param);
	Oid operands[2];

	op_input_types(equality, &operands[0], &operands[1]);
	if (get_typtype(operands[0]) != TYPTYPE_PSEUDO)
		type = operands[0];
	*array = (ParamExternData){.ptype = get_array_type(type)};
	if (!OidIsValid(array->ptype))
		return NULL;

	keys->paramkind = PARAM_EXTERN;
	keys->paramid = number;
	keys->paramtype = array->ptype;
	keys->paramtypmod = -1;
	keys->paramcollid = get_typcollation(array->ptype);
	keys->location = -1;
	if (exprType(field) != type)
		field = (Node *) makeRelabelType((Expr *) field, type, -1,
										 exprCollation(field),
										 COERCE_IMPLICIT_CAST);
	return any_condition(equality, exprCollation(field), field, (Node *) keys);
}

/* Whether the planner has proved that there is no row, as from the labels. */
static bool
is_empty(const PlannedStmt *statement)
{
	const Result *plan = (Result *) statement->planTree;

	return IsA(plan, Result) && outerPlan(plan) == NULL &&
		   equal(plan->resconstantqual,
				 list_make1(makeBoolConst(false, false)));
}

static double
lookup_cost(Probe *base, double nkeys)
{
	const OpaqueProbe *probe = (OpaqueProbe *) base;
	double cost = probe->plan->planTree->total_cost * PLANNER_UNIT;

	if (base->remote)
		return remote_share(&probe->remote, nkeys) * base->part->scan_cost;

	/* A plan that is not far cheaper than a scan may cost as much for a key. */
	return ROUND_TRIP_COST * PLANNER_UNIT +
		   cost * Max(CACHED_DISCOUNT * nkeys / PLANNED_KEYS,
					  cost > 0.1 * base->part->scan_cost ? 1 : 0);
}

static bool
run_lookup(Probe *base, const NullableDatum *keys, int nkeys, uint32 limit)
{
	OpaqueProbe *probe = (OpaqueProbe *) base;
	ParamExternData *arrays = probe->parameters->params;
	int nfields = probe->parameters->numParams;
	Datum *elements = palloc(nkeys * sizeof(Datum));
	instr_time start;
	instr_time time;
	uint64 nrows;

	for (int f = 0; f < nfields; f++)
	{
		for (int k = 0; k < nkeys; k++)
			elements[k] = keys[k * nfields + f].value;
		arrays[f].value =
			make_array(elements, nkeys, get_element_type(arrays[f].ptype));
	}
	INSTR_TIME_SET_CURRENT(start);
	nrows = statement_run(probe->plan, probe->parameters, base->request);
	INSTR_TIME_SET_CURRENT(time);
	INSTR_TIME_SUBTRACT(time, start);
	remote_record(&probe->remote, nkeys, (double) nrows,
				  INSTR_TIME_GET_DOUBLE(time));
	for (int f = 0; f < nfields; f++)
		pfree(DatumGetPointer(arrays[f].value));
	pfree(elements);
	return true;
}

static bool
admits_nothing(Probe *probe, const NullableDatum *key)
{
	return false;
}

/*
 * A foreign table that was never analyzed is taken to have fewer rows the more
 * columns are read, so there only a scan of the same columns compares.
 */
static bool
beats_scan(const OpaqueProbe *probe, bool has_foreign_scans)
{
	PartReader *part = probe->base.part;
	double cost = probe->plan->planTree->total_cost;

	return cost * PLANNER_UNIT < part->scan_cost / 2 &&
		   (!has_foreign_scans ||
			cost < plan_select(part, probe->base.request, NIL)
						   ->planTree->total_cost /
					   2);
}

Probe *
opaque_probe(PartReader *part, const RowRequest *request, List *fields,
			 bool at_any_cost)
{
	OpaqueProbe *probe = palloc(sizeof(OpaqueProbe));
	List *conditions = NIL;
	ForeignScans scans;

	*probe =
		(OpaqueProbe){{part, request, .cost = lookup_cost, .run = run_lookup},
					  .parameters = makeParamList(list_length(fields))};
	for (int f = 0; f < list_length(fields); f++)
	{
		conditions = lappend(
			conditions, key_condition(list_nth(fields, f),
									  &probe->parameters->params[f], f + 1));
		if (llast(conditions) == NULL)
			return NULL;
	}
	probe->plan = plan_select(part, request, conditions);
	if (is_empty(probe->plan))
	{
		probe->base.admits = admits_nothing;
		return &probe->base;
	}

	part_estimate(part);
	scans = remote_count_scans(probe->plan);
	probe->base.remote = scans.all > 0 && scans.keyed == scans.all;
	probe->remote = remote_begin(part, scans.all);
	return at_any_cost || probe->base.remote || beats_scan(probe, scans.all > 0)
			   ? &probe->base
			   : NULL;
}
