/*
 * typed.c
 *	  The server's types and operators, for a search that tries many values.
 *
 * Whoever looks for a counterexample will try '3.5' as an integer, and divide
 * by zero.  Those are wrong guesses, and so come back as false.
 */
#include "postgres.h"

#include "catalog/pg_proc_d.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "query/literal.h"
#include "tables/facts/typed.h"

typedef struct Planning
{
	const Schema *schema;
	const Operand *operand;
	const Test *test;
	Interner *pool; /* NULL if only the plan is wanted */
	ExpressionPlan *plan;
	Computer *computer;
} Planning;

typedef struct Reading
{
	const ValueType *type;
	int32 typmod;
	const char *text;
	Datum value;
} Reading;

bool
typed_attempt(void (*action)(void *arg), void *arg)
{
	MemoryContext caller = CurrentMemoryContext;
	uint32 holdoffs[] = {InterruptHoldoffCount, QueryCancelHoldoffCount};
	volatile bool succeeded = true;

	PG_TRY();
	{
		action(arg);
	}
	PG_CATCH();
	{
		int code;

		MemoryContextSwitchTo(caller);
		code = geterrcode();
		if (ERRCODE_TO_CATEGORY(code) != ERRCODE_DATA_EXCEPTION &&
			ERRCODE_TO_CATEGORY(code) !=
				ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION &&
			code != ERRCODE_FEATURE_NOT_SUPPORTED)
			PG_RE_THROW();
		FlushErrorState();
		InterruptHoldoffCount = holdoffs[0];
		QueryCancelHoldoffCount = holdoffs[1];
		succeeded = false;
	}
	PG_END_TRY();
	return succeeded;
}

static void
plan(void *arg)
{
	Planning *planning = arg;
	const Operand *operand = planning->operand;
	List *leaves =
		operand ? operand_columns(NIL, operand) : test_columns(planning->test);
	ValueType *inputs = palloc(list_length(leaves) * sizeof(ValueType));
	ListCell *cell;

	foreach(cell, leaves)
	{
		const SchemaColumn *column =
			planning->schema ? schema_column(planning->schema, lfirst(cell))
							 : NULL;

		if (column == NULL)
			return;
		inputs[foreach_current_index(cell)] = column->type;
	}
	planning->plan = operand ? expression_plan(operand, inputs)
							 : expression_plan_test(planning->test, inputs);
	if (planning->pool)
		planning->computer =
			computer_create(planning->plan,
							operand ? operand_literals(NIL, operand)
									: test_literals(planning->test),
							planning->pool);
}

bool
typed_operand(const Schema *schema, const Operand *operand, ValueType *type)
{
	Planning planning = {schema, operand};
	const SchemaColumn *column;

	if (operand->kind < OPERAND_LITERAL)
	{
		if ((column = schema ? schema_column(schema, operand) : NULL) != NULL)
			*type = column->type;
		return column != NULL;
	}
	if (!typed_attempt(plan, &planning) || planning.plan == NULL)
		return false;
	*type = planning.plan->type;
	return true;
}

Computer *
typed_computer(const Schema *schema, const Operand *operand, const Test *test,
			   Interner *pool)
{
	Planning planning = {schema, operand, test, pool};

	return typed_attempt(plan, &planning) ? planning.computer : NULL;
}

const Operand *
typed_fold(const Operand *operand, const Test *test, bool any_setting,
		   Oid *type, Budget *budget)
{
	List *literals =
		operand ? operand_literals(NIL, operand) : test_literals(test);
	const ExpressionPlan *planned;
	Computer *computer;
	Interner pool;
	Scalar result;

	interner_init(&pool, budget);
	if ((computer = typed_computer(NULL, operand, test, &pool)) == NULL)
		return NULL;
	planned = computer->plan;
	if (any_setting && planned->depends_on_zone)
		return NULL;
	for (int i = 0; any_setting && i < planned->nliterals; i++)
	{
		if (!typed_text_is_fixed(
				planned->parameters[i].oid,
				((Operand *) list_nth(literals, i))->literal.text))
			return NULL;
	}
	result = computer_run(computer);
	*type = planned->type.oid;
	if (scalar_is_failure(result))
		return NULL;
	return operand_from_literal(literal_from_value(
		*type,
		result == SCALAR_NULL ? 0
							  : scalar_decode(&pool, &planned->type, result),
		result == SCALAR_NULL));
}

static void
read_text(void *arg)
{
	Reading *reading = arg;
	Oid function;
	Oid parameter;

	getTypeInputInfo(reading->type->oid, &function, &parameter);
	reading->value = OidInputFunctionCall(function, pstrdup(reading->text),
										  parameter, reading->typmod);
}

/* A row or an array may hold a domain, whose checks could do anything. */
bool
typed_read(const ValueType *type, int32 typmod, const char *text, Datum *value)
{
	Reading reading = {type, typmod, text};
	Oid element = get_element_type(type->oid);

	if (type_is_rowtype(type->oid) ||
		(element >= FirstNormalObjectId && strcmp(text, "{}") != 0) ||
		!typed_attempt(read_text, &reading))
		return false;
	*value = reading.value;
	return true;
}

bool
typed_text_is_fixed(Oid type, const char *text)
{
	size_t iso = strlen("2000-01-01");
	bool is_iso = strspn(text, "0123456789") == strlen("2000") &&
				  strspn(text, "0123456789-") == iso;
	Oid function;
	Oid parameter;

	if (strcmp(text + (*text == '-'), "infinity") == 0 || type_is_enum(type))
		return true;
	if (type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID)
		return is_iso &&
			   text[iso + strspn(text + iso, "0123456789 T:.+-")] == '\0' &&
			   (type != TIMESTAMPTZOID || strpbrk(text + iso, "+-"));
	if (type == TIMEOID)
		return text[strspn(text, "0123456789:.")] == '\0';

	/* IntervalStyle decides how far a leading sign reaches. */
	if (type == INTERVALOID)
		return *text != '-' || strchr(text, ' ') == strrchr(text, ' ');
	getTypeInputInfo(type, &function, &parameter);
	return func_volatile(function) == PROVOLATILE_IMMUTABLE;
}

const char *
typed_label(const ValueType *type, Datum value)
{
	Cast cast;

	if (type_is_text(type->oid))
		return TextDatumGetCString(value);
	cast = cast_prepare(cast_plan(type, TEXTOID, -1, COERCION_EXPLICIT));
	return TextDatumGetCString(cast_apply(&cast, value));
}
