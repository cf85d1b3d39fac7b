/*
 * weight.c
 *	  Fixed-point arithmetic in 128 bits, with numeric behind it.
 *
 * Integer costs stand for themselves.  All others are counted in units of
 * 1e-22, so 0.1 + 0.2 ties with 0.3.  A float counts as its cast to numeric,
 * and an interval as its seconds.  The few numbers that have more places than
 * that, or lie above 8e15, are kept as numerics and added by the server.
 *
 * Invariant: nothing is rounded once an edge is weighed.  So a walk has one
 * cost, from whichever end it is added up.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "catalog/pg_type_d.h"
#include "utils/builtins.h"
#include "utils/datum.h"

#include "graph/failure.h"
#include "search/routes/weight.h"

/* 1e22 is the highest power of ten that a double holds exactly. */
#define FRACTION_DIGITS 22

/* Any number of so many digits fits an int64, or is below WEIGHT_ADDABLE. */
#define WORD_DIGITS 18
#define MAX_DIGITS 37

typedef struct KnownWeight
{
	Weight weight;
	int shown;
} KnownWeight;

static int128 powers[MAX_DIGITS + 1];
static double float_powers[FRACTION_DIGITS + 1];

static bool
is_integer(Oid type)
{
	return type == INT8OID || type == INT4OID || type == INT2OID;
}

bool
weights_take_type(Oid type)
{
	return is_integer(type) || type == NUMERICOID || type == FLOAT8OID ||
		   type == FLOAT4OID || type == INTERVALOID;
}

void
weights_init(Weights *weights, const Subgraph *subgraph, int field, Oid type,
			 Budget *budget)
{
	*weights = (Weights){.unit = field == NO_FIELD,
						 .subgraph = subgraph,
						 .budget = budget,
						 .field = field,
						 .type = type,
						 .least_shown = PG_INT32_MAX};
	for (int i = 0; powers[MAX_DIGITS] == 0; i++)
	{
		powers[i] = i == 0 ? 1 : powers[i - 1] * 10;
		if (i <= FRACTION_DIGITS)
			float_powers[i] = (double) powers[i];
	}
	interner_init(&weights->wide, budget);
	weights->scratch = budget_child(budget)->context;
	if (weights->unit)
		return;
	weights->cell = subgraph->cell_of_field[field];
	if (!is_integer(type) || weights->cell == NO_CELL)
		weights->scale = FRACTION_DIGITS;
}

/* ---- To and from numeric ---- */

static Datum
numeric_from_text(const char *text)
{
	return DirectFunctionCall3(numeric_in, CStringGetDatum(text),
							   ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
}

/* The number is finite, and not negative. */
static Weight
weight_from_numeric(Weights *weights, Datum number)
{
	Numeric value =
		DatumGetNumeric(DirectFunctionCall1(numeric_trim_scale, number));
	const char *text = DatumGetCString(
		DirectFunctionCall1(numeric_out, NumericGetDatum(value)));
	int whole = (int) strcspn(text, ".");
	int places = text[whole] ? (int) strlen(text + whole + 1) : 0;
	Weight digits = 0;

	if (places > weights->scale || whole + weights->scale > MAX_DIGITS)
		return -1 - (Weight) interner_add(
						&weights->wide, value,
						datumGetSize(NumericGetDatum(value), false, -1));
	for (; *text != '\0'; text++)
	{
		if (*text != '.')
			digits = digits * 10 + (*text - '0');
	}
	return digits * powers[weights->scale - places];
}

static Datum
wide_to_numeric(const Weights *weights, Weight weight, int places)
{
	Datum number =
		PointerGetDatum(interner_get(&weights->wide, (uint32) (-1 - weight)));
	int own = DatumGetInt32(DirectFunctionCall1(numeric_scale, number));

	return DirectFunctionCall2(numeric_round, number,
							   Int32GetDatum(Max(own, places)));
}

Datum
weight_to_numeric(Weights *weights, Weight weight, int places)
{
	char digits[3 * WORD_DIGITS + 2];
	int point = 3 * WORD_DIGITS - weights->scale;
	int end = 3 * WORD_DIGITS + 1;
	Datum number;

	if (weight < 0)
		return wide_to_numeric(weights, weight, places);
	if (weights->scale == 0 && weight <= PG_INT64_MAX)
		return NumericGetDatum(int64_to_numeric((int64) weight));

	memset(digits, '0', sizeof(digits));
	for (int i = 2; weight > 0; i--, weight /= powers[WORD_DIGITS])
	{
		char word[MAXINT8LEN + 1];
		int length = pg_lltoa((int64) (weight % powers[WORD_DIGITS]), word);

		memcpy(&digits[(i + 1) * WORD_DIGITS - length], word, length);
	}
	memmove(&digits[point + 1], &digits[point], weights->scale);
	digits[point] = '.';
	while (end > point + 1 + places && digits[end - 1] == '0')
		end--;
	digits[end] = '\0';
	number =
		numeric_from_text(digits + Min((int) strspn(digits, "0"), point - 1));
	return places <= weights->scale
			   ? number
			   : DirectFunctionCall2(numeric_round, number,
									 Int32GetDatum(places));
}

static void
leave_scratch(const Weights *weights, MemoryContext caller)
{
	MemoryContextSwitchTo(caller);
	MemoryContextReset(weights->scratch);
}

static bool
is_negative(Datum number)
{
	return DatumGetBool(DirectFunctionCall2(
		numeric_lt, number, NumericGetDatum(int64_to_numeric(0))));
}

bool
weight_at_most(Weights *weights, Numeric number, Weight *weight)
{
	MemoryContext caller = MemoryContextSwitchTo(weights->scratch);
	Datum value = NumericGetDatum(number);
	bool negative = is_negative(value);

	if (weights->scale == 0)
		value = DirectFunctionCall1(numeric_floor, value);
	*weight = negative || numeric_is_inf(number)
				  ? WEIGHT_INFINITE
				  : weight_from_numeric(weights, value);
	leave_scratch(weights, caller);
	return !negative;
}

Weight
weight_add_wide(Weights *weights, Weight a, Weight b)
{
	MemoryContext caller;
	Weight sum;

	if (a == WEIGHT_INFINITE || b == WEIGHT_INFINITE)
		return WEIGHT_INFINITE;
	caller = MemoryContextSwitchTo(weights->scratch);
	sum = weight_from_numeric(
		weights,
		DirectFunctionCall2(numeric_add, weight_to_numeric(weights, a, 0),
							weight_to_numeric(weights, b, 0)));
	leave_scratch(weights, caller);
	return sum;
}

int
weight_compare_wide(Weights *weights, Weight a, Weight b)
{
	MemoryContext caller;
	int order;

	if (a == WEIGHT_INFINITE || b == WEIGHT_INFINITE)
		return a == WEIGHT_INFINITE ? 1 : -1;
	caller = MemoryContextSwitchTo(weights->scratch);
	order = DatumGetInt32(
		DirectFunctionCall2(numeric_cmp, weight_to_numeric(weights, a, 0),
							weight_to_numeric(weights, b, 0)));
	leave_scratch(weights, caller);
	return order;
}

/* ---- Edges ---- */

/* The scalar must be proper. */
static Datum
cost_numeric(const Weights *weights, Scalar scalar)
{
	Datum value = (Datum) scalar;

	if (scalar < SCALAR_MIN_IMMEDIATE)
	{
		const void *bytes = interner_get(&weights->subgraph->graph->pool,
										 SCALAR_POOL_NUMBER(scalar));

		if (weights->type == NUMERICOID)
			return PointerGetDatum(bytes);
		if (weights->type == INTERVALOID)
			return DirectFunctionCall2(extract_interval,
									   CStringGetTextDatum("epoch"),
									   PointerGetDatum(bytes));
		value = *(const Datum *) bytes;
	}
	if (is_integer(weights->type))
		return NumericGetDatum(int64_to_numeric(DatumGetInt64(value)));
	return DirectFunctionCall1(
		weights->type == FLOAT8OID ? float8_numeric : float4_numeric, value);
}

static bool
is_proper_cost(Datum number)
{
	return !numeric_is_nan(DatumGetNumeric(number)) &&
		   !numeric_is_inf(DatumGetNumeric(number)) && !is_negative(number);
}

/*
 * Rounds to so many digits as the cast to numeric does, without printing them.
 * False for a number that is not of everyday size.
 */
static inline bool
round_float(double value, int digits, Weight *weight)
{
	double scaled;
	double rounded;
	int places;

	if (!(value >= 1e-7 && value < float_powers[digits]))
	{
		*weight = 0;
		return value == 0;
	}
	places = digits - 1;
	for (; places < FRACTION_DIGITS &&
		   value * float_powers[places] < float_powers[digits - 1];
		 places++)
		;
	while (value * float_powers[places] >= float_powers[digits])
		places--;
	scaled = value * float_powers[places];
	rounded = rint(scaled);

	/* The product was itself rounded, which matters only in an apparent tie. */
	if (fabs(scaled - rounded) == 0.5)
	{
		double lost = fma(value, float_powers[places], -scaled);

		if (lost != 0)
			rounded = scaled + copysign(0.5, lost);
	}
	*weight = (int64) rounded * powers[FRACTION_DIGITS - places];
	return true;
}

/* False if it is no cost. */
static bool
convert(Weights *weights, Scalar scalar, KnownWeight *known)
{
	MemoryContext caller = MemoryContextSwitchTo(weights->scratch);
	Datum number = cost_numeric(weights, scalar);
	bool proper = is_proper_cost(number);

	*known = (KnownWeight){proper ? weight_from_numeric(weights, number) : 0};
	if (proper && weights->type == NUMERICOID)
		known->shown =
			DatumGetInt32(DirectFunctionCall1(numeric_scale, number));
	leave_scratch(weights, caller);
	return proper;
}

/* For a pooled scalar; NULL if it is no cost. */
static const KnownWeight *
look_up(Weights *weights, Scalar scalar)
{
	/* Its keys are no nodes, and would not fit an array by node. */
	NodeSpace space = {weights->budget, weights->subgraph->graph,
					   .sparse = true};
	uint32 number = nodemap_get(&weights->met, SCALAR_POOL_NUMBER(scalar));
	KnownWeight known;

	if (likely(number != 0))
		return &weights->known.items[number - 1];
	if (!convert(weights, scalar, &known))
		return NULL;
	weights->least_shown = Min(weights->least_shown, known.shown);
	weights->most_shown = Max(weights->most_shown, known.shown);
	vector_push(weights->budget, weights->known, known);
	*nodemap_slot(&weights->met, SCALAR_POOL_NUMBER(scalar), &space) =
		weights->known.count;
	return &weights->known.items[weights->known.count - 1];
}

bool
weight_decode(Weights *weights, const Scalar *cells, Weight *weight)
{
	Scalar scalar = weight_scalar(weights, cells);
	const KnownWeight *known;
	KnownWeight converted;

	if (!scalar_is_proper(scalar))
		return false;
	if (scalar < SCALAR_MIN_IMMEDIATE)
		known = look_up(weights, scalar);
	else if (is_integer(weights->type) && scalar >= 0 && scalar <= PG_INT32_MAX)
	{
		*weight = scalar * powers[weights->scale];
		return true;
	}
	else if ((weights->type == FLOAT8OID &&
			  round_float(DatumGetFloat8((Datum) scalar), DBL_DIG, weight)) ||
			 (weights->type == FLOAT4OID &&
			  round_float(DatumGetFloat4((Datum) scalar), FLT_DIG, weight)))
		return true;
	else
		known = convert(weights, scalar, &converted) ? &converted : NULL;
	if (known)
		*weight = known->weight;
	return known != NULL;
}

void
weight_report(Weights *weights, Scalar scalar)
{
	scalar_check(&weights->subgraph->graph->pool, scalar);
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("the cost of an edge is %s",
				   scalar == SCALAR_NULL
					   ? "NULL"
					   : DatumGetCString(DirectFunctionCall1(
							 numeric_out, cost_numeric(weights, scalar)))),
			errdetail("A cost must be a finite number, and not negative."),
			errhint("Leave such edges out with a test, as in "
					"(a [edge.price >= 0])+, or give them a cost with "
					"coalesce or greatest."));
	pg_unreachable();
}

int
weight_places(Weights *weights, const Scalar *cells)
{
	if (weights->type != NUMERICOID)
		return 0;
	if (cells)
		return look_up(weights, weight_scalar(weights, cells))->shown;
	return weights->least_shown == weights->most_shown ? weights->most_shown
													   : -1;
}
