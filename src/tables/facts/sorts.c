/*
 * sorts.c
 *	  The sorts of many-sorted logic, for SQL's types.
 *
 * smallint, integer, bigint and numeric are one sort, since SQL compares any
 * two of them exactly, as numerics.  So are the two floats, date and timestamp,
 * and text and varchar of one collation.  Every other type is a sort by itself.
 *
 * A column need not fill its sort: an integer has nothing between 3 and 4, and
 * just 4 between 3 and 4.5.  Its values are then the points of a grid.
 *
 * Invariant: within a sort, SQL's comparisons are those of one total order.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_enum.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "tables/facts/sorts.h"

/* The multiples of a step, perhaps between two of them. */
typedef struct Grid
{
	Datum step; /* these are all numerics */
	bool bounded;
	Datum least;
	Datum greatest;
} Grid;

static Oid
widest_type(Oid type)
{
	if (type_is_integer(type))
		return NUMERICOID;
	return type == FLOAT4OID	? FLOAT8OID
		   : type == DATEOID	? TIMESTAMPOID
		   : type == VARCHAROID ? TEXTOID
								: type;
}

ValueSort
sort_of(const ValueType *type)
{
	Oid widest = widest_type(type->oid);

	if (!OidIsValid(widest) || widest == RECORDOID ||
		!OidIsValid(lookup_type_cache(widest, TYPECACHE_CMP_PROC)->cmp_proc))
		return (ValueSort){0};
	return (ValueSort){
		widest == type->oid ? *type : value_type(widest, type->collation)};
}

bool
sort_takes(const ValueSort *sort, Oid type, bool any_zone)
{
	Oid widest = widest_type(type);

	return widest == sort->type.oid ||
		   (sort->type.oid == FLOAT8OID && widest == NUMERICOID) ||
		   (sort->type.oid == TIMESTAMPTZOID && widest == TIMESTAMPOID &&
			!any_zone);
}

static Datum
whole(int64 number)
{
	return NumericGetDatum(int64_to_numeric(number));
}

/* A date beyond all finite timestamps stays below infinity. */
Datum
sort_embed(const ValueSort *sort, Oid type, Datum value)
{
	if (type_is_integer(type))
		value = whole(widen_integer(type, value));
	else if (type == FLOAT4OID)
		value = Float8GetDatum(DatumGetFloat4(value));
	else if (type == DATEOID)
	{
		DateADT date = DatumGetDateADT(value);
		int overflow;

		value = TimestampGetDatum(date2timestamp_opt_overflow(date, &overflow));
		if (overflow != 0)
			return TimestampGetDatum(END_TIMESTAMP + date);
	}
	if (sort->type.oid == widest_type(type))
		return value;
	if (sort->type.oid == FLOAT8OID)
		return DirectFunctionCall1(numeric_float8_no_overflow, value);
	return DirectFunctionCall1(timestamp_timestamptz, value);
}

int
sort_compare(const ValueSort *sort, Datum a, Datum b)
{
	return DatumGetInt32(FunctionCall2Coll(
		&lookup_type_cache(sort->type.oid, TYPECACHE_CMP_PROC_FINFO)
			 ->cmp_proc_finfo,
		sort->type.collation, a, b));
}

static int
compare_enum_rows(const ListCell *a, const ListCell *b)
{
	float4 x = ((Form_pg_enum) lfirst(a))->enumsortorder;
	float4 y = ((Form_pg_enum) lfirst(b))->enumsortorder;

	return (x > y) - (x < y);
}

List *
type_values(Oid type)
{
	CatCList *found;
	List *rows = NIL;
	List *values = NIL;
	ListCell *cell;

	if (type == BOOLOID)
		return list_make2_oid(false, true);
	if (!type_is_enum(type))
		return NIL;
	found = SearchSysCacheList1(ENUMTYPOIDNAME, ObjectIdGetDatum(type));
	for (int i = 0; i < found->n_members; i++)
		rows = lappend(rows, GETSTRUCT(&found->members[i]->tuple));
	list_sort(rows, compare_enum_rows);
	foreach(cell, rows)
		values = lappend_oid(values, ((Form_pg_enum) lfirst(cell))->oid);
	ReleaseSysCacheList(found);
	return values;
}

static Datum
power_of_ten(int exponent)
{
	return DirectFunctionCall3(numeric_in,
							   CStringGetDatum(psprintf("1e%d", exponent)),
							   ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
}

/* False if the column's values are on no grid.  Times count microseconds. */
static bool
grid_of(const Carrier *carrier, Grid *grid)
{
	Oid type = carrier->type;
	int64 most = type == INT2OID   ? PG_INT16_MAX
				 : type == INT4OID ? PG_INT32_MAX
								   : PG_INT64_MAX;

	if (type_is_integer(type))
		*grid =
			(Grid){whole(1), carrier->bounded, whole(-most - 1), whole(most)};
	else if (type == NUMERICOID && carrier->typmod >= (int32) VARHDRSZ)
	{
		/* The scale is the low 11 bits, with a sign. */
		int scale =
			(((carrier->typmod - (int32) VARHDRSZ) & 0x7ff) ^ 1024) - 1024;

		*grid = (Grid){power_of_ten(-scale)};
	}
	else if (type == DATEOID)
		*grid = (Grid){whole(USECS_PER_DAY)};
	else if (type == TIMESTAMPOID || type == TIMESTAMPTZOID)
		*grid = (Grid){
			carrier->typmod < 0
				? whole(1)
				: power_of_ten(MAX_TIMESTAMP_PRECISION - carrier->typmod)};
	else
		return false;
	return true;
}

/* False for NaN and the infinities, which lie off every grid. */
static bool
grid_point(const ValueSort *sort, const Datum *value, Datum *number)
{
	if (value == NULL)
		return false;
	if (sort->type.oid != NUMERICOID)
	{
		*number = whole(DatumGetTimestamp(*value));
		return IS_VALID_TIMESTAMP(DatumGetTimestamp(*value));
	}
	*number = *value;
	return !numeric_is_nan(DatumGetNumeric(*value)) &&
		   !numeric_is_inf(DatumGetNumeric(*value));
}

static int
compare_numbers(Datum a, Datum b)
{
	return DatumGetInt32(DirectFunctionCall2(numeric_cmp, a, b));
}

/* The multiple of the step that is next to the number, towards zero. */
static Datum
grid_truncate(const Grid *grid, Datum number)
{
	return DirectFunctionCall2(
		numeric_sub, number,
		DirectFunctionCall2(numeric_mod, number, grid->step));
}

/* Moves to the next multiple of the step; false if no numeric is that large. */
static bool
grid_advance(const Grid *grid, Datum *point)
{
	bool overflows = false;

	*point = NumericGetDatum(numeric_add_opt_error(
		DatumGetNumeric(*point), DatumGetNumeric(grid->step), &overflows));
	return !overflows;
}

bool
carrier_has(const Carrier *carrier, const ValueSort *sort, Datum value)
{
	Grid grid;
	Datum number;

	if (carrier->type == FLOAT4OID)
		return isnan(DatumGetFloat8(value)) ||
			   (fabs(DatumGetFloat8(value)) > FLT_MAX
					? isinf(DatumGetFloat8(value))
					: (float4) DatumGetFloat8(value) == DatumGetFloat8(value));
	if (carrier->type == VARCHAROID && carrier->typmod >= (int32) VARHDRSZ &&
		type_is_exact(TEXTOID, sort->type.collation))
		return DatumGetInt32(DirectFunctionCall1(textlen, value)) <=
			   carrier->typmod - (int32) VARHDRSZ;
	if (!grid_of(carrier, &grid))
		return true;
	if (!grid_point(sort, &value, &number))
		return !type_is_integer(carrier->type);
	return compare_numbers(grid_truncate(&grid, number), number) == 0 &&
		   (!grid.bounded || (compare_numbers(grid.least, number) <= 0 &&
							  compare_numbers(number, grid.greatest) <= 0));
}

static int
grid_between(const Grid *grid, const ValueSort *sort, const Datum *low,
			 const Datum *high, Datum *values, int most)
{
	Datum floor = 0;
	Datum ceiling = 0;
	bool finite[] = {grid_point(sort, low, &floor),
					 grid_point(sort, high, &ceiling)};
	Datum next;
	int count = 0;

	if ((!finite[0] && (low || !grid->bounded)) ||
		(!finite[1] && (high || !grid->bounded)))
		return TOO_MANY_VALUES;
	next = low ? grid_truncate(grid, floor) : grid->least;
	if (low && compare_numbers(next, floor) <= 0 && !grid_advance(grid, &next))
		return 0;
	if (grid->bounded && compare_numbers(next, grid->least) < 0)
		next = grid->least;
	while ((high == NULL || compare_numbers(next, ceiling) < 0) &&
		   (!grid->bounded || compare_numbers(next, grid->greatest) <= 0))
	{
		if (count == most)
			return TOO_MANY_VALUES;
		values[count++] = sort->type.oid == NUMERICOID
							  ? next
							  : DirectFunctionCall1(numeric_int8, next);
		if (!grid_advance(grid, &next))
			break;
	}
	return count;
}

int
carrier_between(const Carrier *carrier, ValueSort *sort, const Datum *low,
				const Datum *high, Datum *values, int most)
{
	Grid grid;
	int count = 0;
	ListCell *cell;

	if (grid_of(carrier, &grid))
		return grid_between(&grid, sort, low, high, values, most);
	if (sort->type.oid == TEXTOID && high &&
		sort_compare(sort, *high, CStringGetTextDatum("")) == 0)
		return 0;
	if (carrier->type != BOOLOID && !type_is_enum(carrier->type))
		return TOO_MANY_VALUES;
	foreach(cell, type_values(carrier->type))
	{
		Datum value = ObjectIdGetDatum(lfirst_oid(cell));

		if ((low && sort_compare(sort, *low, value) >= 0) ||
			(high && sort_compare(sort, value, *high) >= 0))
			continue;
		if (count == most)
			return TOO_MANY_VALUES;
		values[count++] = value;
	}
	return count;
}
