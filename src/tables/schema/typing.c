/*
 * typing.c
 *	  The operators behind a query's comparisons.
 *
 * Two values of one type compare by that type's default operator class, and so
 * the same way under any search_path.  Different types go through SQL's own
 * operator resolution, which makes real = 0.1 just as false as it is there.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_collation_d.h"
#include "catalog/pg_namespace_d.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "parser/parse_oper.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"

#include "base/compat.h"
#include "graph/failure.h"
#include "query/expression.h"
#include "query/lexer.h"
#include "query/literal.h"
#include "query/printer.h"
#include "tables/schema/typing.h"

typedef struct Side
{
	const ValueType *type;
	Oid input;
	Cast cast;
	bool to_instant;
	bool is_literal;
	Datum literal; /* already cast */
} Side;

typedef struct SqlComparator
{
	Comparator base;
	const Interner *pool;
	MemoryContext scratch;
	FmgrInfo function;
	Oid collation;
	Side sides[2];
} SqlComparator;

static Oid
own_operator(Oid type, bool ordered)
{
	TypeCacheEntry *entry =
		lookup_type_cache(type, TYPECACHE_EQ_OPR | TYPECACHE_LT_OPR);

	return ordered ? entry->lt_opr : entry->eq_opr;
}

static Oid
operator_in_schema(Oid schema, Oid left, Oid right, bool ordered)
{
	Operator tuple = oper(NULL,
						  list_make2(makeString(get_namespace_name(schema)),
									 makeString(ordered ? "<" : "=")),
						  left, right, true, -1);
	Oid found;

	if (tuple == NULL)
		return InvalidOid;
	found = oprid(tuple);
	ReleaseSysCache(tuple);

	/* Anyone may define an operator, but only a superuser a family. */
	if (get_op_rettype(found) != BOOLOID ||
		(schema != PG_CATALOG_NAMESPACE &&
		 get_op_btree_interpretation(found) == NIL))
		return InvalidOid;
	return found;
}

static bool
is_local_time(Oid type)
{
	return type == DATEOID || type == TIMESTAMPOID;
}

/*
 * Unlike the cast, this has a result for a time beyond the range of
 * timestamptz: one that lies between the finite values and infinity, as it does
 * for SQL's operators.
 */
static Datum
instant_of(Oid type, Datum local)
{
	int overflow;
	TimestampTz instant =
		type == DATEOID
			? date2timestamptz_opt_overflow(DatumGetDateADT(local), &overflow)
			: timestamp2timestamptz_opt_overflow(DatumGetTimestamp(local),
												 &overflow);

	if (overflow != 0)
		instant = overflow > 0 ? END_TIMESTAMP : MIN_TIMESTAMP - 1;
	return TimestampTzGetDatum(instant);
}

bool
operator_plan(const ValueType *left, const ValueType *right, bool ordered,
			  OperatorPlan *plan)
{
	const ValueType *types[] = {left, right};
	bool same = left->oid == right->oid;
	Oid found = own_operator(left->oid, ordered);

	if (!OidIsValid(found) || !OidIsValid(own_operator(right->oid, ordered)))
		return false;
	*plan = (OperatorPlan){.inputs = {left->oid, right->oid}};
	if (!same)
	{
		Oid schemas[] = {PG_CATALOG_NAMESPACE, type_schema(left->oid),
						 type_schema(right->oid)};
		Oid declared[2];

		/*
		 * The search compares the values of one side with each other, and must
		 * order them as the operator does.  One that takes a local time for an
		 * instant puts 02:45 after 03:15 on a night when clocks go forward.  So
		 * that conversion comes first.
		 */
		for (int side = 0; side < 2; side++)
		{
			plan->to_instant[side] = is_local_time(types[side]->oid) &&
									 types[!side]->oid == TIMESTAMPTZOID;
			if (plan->to_instant[side])
				plan->inputs[side] = TIMESTAMPTZOID;
		}
		found = InvalidOid;
		for (size_t i = 0; i < lengthof(schemas) && !OidIsValid(found); i++)
			found = operator_in_schema(schemas[i], plan->inputs[0],
									   plan->inputs[1], ordered);
		if (!OidIsValid(found))
			return false;
		op_input_types(found, &declared[0], &declared[1]);
		for (int side = 0; side < 2; side++)
		{
			/* Arrays, records and the like compare only within one type. */
			if (get_typtype(declared[side]) == TYPTYPE_PSEUDO)
				return false;
			plan->inputs[side] = declared[side];
			if (!plan->to_instant[side])
				plan->casts[side] = cast_plan(types[side], declared[side], -1,
											  COERCION_IMPLICIT);
		}
	}
	plan->function = get_opcode(found);
	plan->collation = collation_of_both(left->collation, right->collation);

	/* A pair such as int and bigint is encoded alike. */
	same |= (type_is_integer(left->oid) && type_is_integer(right->oid)) ||
			(type_is_text(left->oid) && type_is_text(right->oid));
	plan->ordinal = same && type_is_ordinal(left->oid);
	plan->exact = same && !ordered && type_is_exact(left->oid, plan->collation);
	return true;
}

static char *
describe_field(const Field *field, const ValueType *type)
{
	StringInfoData text;

	initStringInfo(&text);
	if (field->expression)
		print_operand(&text, field->expression);
	else if (field->kind == FIELD_LITERAL)
		print_literal(&text, &field->literal);
	else
		appendStringInfo(&text, "%s column \"%s\"",
						 field->kind == FIELD_EDGE ? "edge" : "node",
						 field->column);
	appendStringInfo(&text, " of type %s", format_type_be(type->oid));
	return text.data;
}

/* The literal or expression that is being typed or read. */
typedef struct Suspect
{
	ErrorContextCallback context;
	const char *query;
	const Field *field;
} Suspect;

static void
point_at_suspect(void *arg)
{
	const Suspect *suspect = arg;
	const Field *field = suspect->field;
	int category = ERRCODE_TO_CATEGORY(geterrcode());
	StringInfoData text;

	if (suspect->query == NULL || field == NULL ||
		(category != ERRCODE_DATA_EXCEPTION &&
		 category != ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION))
		return;
	initStringInfo(&text);
	if (field->expression)
		print_operand(&text, field->expression);
	else if (field->kind == FIELD_LITERAL)
		print_literal(&text, &field->literal);
	if (text.len > 0)
		lexer_point_at(suspect->query, text.data);
}

static void
begin_suspecting(Suspect *suspect, const char *query)
{
	*suspect =
		(Suspect){{error_context_stack, point_at_suspect, suspect}, query};
	error_context_stack = &suspect->context;
}

static ValueType *
types_of_inputs(const Typing *typing, const int *inputs, List *columns)
{
	ValueType *types = palloc(list_length(columns) * sizeof(ValueType));

	for (int i = 0; i < list_length(columns); i++)
		types[i] = typing->types[inputs[i]];
	return types;
}

static void
type_field(Typing *typing, int number, const Field *field)
{
	CHECK_FOR_INTERRUPTS();
	if (field->expression)
	{
		typing->expressions[number] = expression_plan(
			field->expression,
			types_of_inputs(typing, field->inputs,
							operand_columns(NIL, field->expression)));
		typing->types[number] = typing->expressions[number]->type;
	}
	else if (field->branch)
		typing->types[number] = value_type(BOOLOID, InvalidOid);
	else if (field->kind == FIELD_LITERAL &&
			 OidIsValid(literal_type(&field->literal)))
		typing->types[number] =
			value_type(literal_type(&field->literal), InvalidOid);
}

static void
type_computations(Typing *typing, const Vocabulary *vocabulary)
{
	typing->computations =
		palloc0(vocabulary->computations.count * sizeof(ExpressionPlan *));
	typing->windows = NULL;
	for (int c = 0; c < (int) vocabulary->computations.count; c++)
	{
		const Computation *computation = &vocabulary->computations.items[c];

		if (computation->inputs == NULL)
			continue;
		typing->computations[c] = expression_plan_test(
			computation->test,
			types_of_inputs(typing, computation->inputs,
							test_columns(computation->test)));
		if (expression_is_window(typing->computations[c], computation->test))
			typing->windows = bms_add_member(typing->windows, c);
	}
}

static bool
is_always_null(const Typing *typing, int field)
{
	return typing->expressions[field] &&
		   typing->expressions[field]->always_null;
}

/* That of a quoted literal which is compared with the field. */
static ValueType
type_for_literal(const Typing *typing, int field)
{
	return OidIsValid(typing->types[field].oid) &&
				   !is_always_null(typing, field)
			   ? typing->types[field]
			   : value_type(TEXTOID, DEFAULT_COLLATION_OID);
}

/* No operator is applied to a null, so any type will do for one. */
static bool
plan_comparison(const Typing *typing, int left, int right, bool ordered,
				OperatorPlan *plan)
{
	if (is_always_null(typing, left))
		left = right;
	else if (is_always_null(typing, right))
		right = left;
	return operator_plan(&typing->types[left], &typing->types[right], ordered,
						 plan);
}

void
typing_resolve(Typing *typing, const Vocabulary *vocabulary, const char *query)
{
	const Field *fields = vocabulary->fields.items;
	ValueType *types = typing->types;
	Suspect suspect;

	begin_suspecting(&suspect, query);
	typing->expressions =
		palloc0(vocabulary->fields.count * sizeof(ExpressionPlan *));
	for (int f = 0; f < (int) vocabulary->fields.count; f++)
		type_field(typing, f, suspect.field = &fields[f]);
	suspect.field = NULL;
	type_computations(typing, vocabulary);
	typing->operators =
		palloc(vocabulary->comparisons.count * sizeof(OperatorPlan));
	for (uint32 c = 0; c < vocabulary->comparisons.count; c++)
	{
		const Comparison *comparison = &vocabulary->comparisons.items[c];
		int left = comparison->fields[0];
		int right = comparison->fields[1];

		CHECK_FOR_INTERRUPTS();
		suspect.field =
			&fields[fields[left].kind == FIELD_LITERAL ? left : right];
		if (!OidIsValid(types[left].oid))
			types[left] = type_for_literal(typing, right);
		if (!OidIsValid(types[right].oid))
			types[right] = type_for_literal(typing, left);
		if (!plan_comparison(typing, left, right, comparison->ordered,
							 &typing->operators[c]))
			ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
					errmsg("cannot compare %s with %s",
						   describe_field(&fields[left], &types[left]),
						   describe_field(&fields[right], &types[right])),
					errdetail("There is no %s operator for these types.",
							  comparison->ordered ? "ordering" : "equality"),
					errhint("Cast the column in a view, or put the literal in "
							"quotes so that it takes the column's type."));
	}
	error_context_stack = suspect.context.previous;
}

static Datum
convert(const Side *side, Datum datum)
{
	return side->to_instant ? instant_of(side->type->oid, datum)
							: cast_apply(&side->cast, datum);
}

static Datum
operand_datum(const SqlComparator *comparator, const Side *side, Scalar scalar)
{
	if (side->is_literal)
		return side->literal;
	return convert(side, scalar_decode(comparator->pool, side->type, scalar));
}

static Datum
call(SqlComparator *comparator, FmgrInfo *function, Datum left, Datum right)
{
	MemoryContext caller = MemoryContextSwitchTo(comparator->scratch);
	Datum result =
		FunctionCall2Coll(function, comparator->collation, left, right);

	MemoryContextSwitchTo(caller);
	MemoryContextReset(comparator->scratch);
	return result;
}

static bool
apply_operator(Comparator *self, Scalar left, Scalar right)
{
	SqlComparator *comparator = (SqlComparator *) self;

	return DatumGetBool(
		call(comparator, &comparator->function,
			 operand_datum(comparator, &comparator->sides[0], left),
			 operand_datum(comparator, &comparator->sides[1], right)));
}

static int
compare_peers(Comparator *self, int index, Scalar a, Scalar b)
{
	SqlComparator *comparator = (SqlComparator *) self;
	const Side *side = &comparator->sides[index];
	TypeCacheEntry *entry = lookup_type_cache(
		side->input, TYPECACHE_CMP_PROC_FINFO | TYPECACHE_EQ_OPR_FINFO);
	Datum first = operand_datum(comparator, side, a);
	Datum second;

	/* The second cast would overwrite the first one's result. */
	if (side->cast.state)
	{
		MemoryContext caller = MemoryContextSwitchTo(comparator->scratch);

		first = datumCopy(first, entry->typbyval, entry->typlen);
		MemoryContextSwitchTo(caller);
	}
	second = operand_datum(comparator, side, b);
	if (OidIsValid(entry->cmp_proc))
		return DatumGetInt32(
			call(comparator, &entry->cmp_proc_finfo, first, second));
	return !DatumGetBool(call(comparator, &entry->eq_opr_finfo, first, second));
}

static void
prepare_side(Side *side, const Typing *typing, const Subgraph *subgraph,
			 int field, const OperatorPlan *plan, int index)
{
	const ValueType *type = &typing->types[field];

	*side = (Side){type, plan->inputs[index], cast_prepare(plan->casts[index]),
				   plan->to_instant[index]};
	if (subgraph->program->vocabulary.fields.items[field].kind !=
			FIELD_LITERAL ||
		subgraph->constants[field] == SCALAR_NULL)
		return;
	side->is_literal = true;
	side->literal = convert(side, scalar_decode(&subgraph->graph->pool, type,
												subgraph->constants[field]));
	if (side->cast.state)
	{
		ValueType result = value_type(side->input, InvalidOid);

		side->literal =
			datumCopy(side->literal, result.by_value, result.length);
		FreeExprContext(side->cast.context, true);
		side->cast = (Cast){0};
	}
}

Computer *
typing_computer(const Typing *typing, const Subgraph *subgraph, int field)
{
	return computer_create(
		typing->expressions[field],
		operand_literals(
			NIL, subgraph->program->vocabulary.fields.items[field].expression),
		&subgraph->graph->pool);
}

/* As in SQL, an error in a constant does not wait for a row. */
static Scalar
read_constant(const Typing *typing, const Subgraph *subgraph, int number)
{
	const Field *field = &subgraph->program->vocabulary.fields.items[number];
	const ValueType *type = &typing->types[number];
	Interner *pool = &subgraph->graph->pool;

	if (field->expression)
	{
		Computer *computer = typing_computer(typing, subgraph, number);
		Scalar value = computer_run(computer);

		scalar_check(pool, value);
		FreeExprContext(computer->context, true);
		return value;
	}
	if (field->literal.kind == LITERAL_NULL)
		return SCALAR_NULL;
	return scalar_encode(pool, type, literal_value(type, &field->literal));
}

static void
install_predicates(const Typing *typing, Subgraph *subgraph)
{
	const Vocabulary *vocabulary = &subgraph->program->vocabulary;

	subgraph->predicates = budget_array(subgraph->budget, Predicate *,
										vocabulary->computations.count);
	for (uint32 c = 0; c < vocabulary->computations.count; c++)
	{
		if (typing->computations[c] != NULL)
			subgraph->predicates[c] =
				&computer_create(
					 typing->computations[c],
					 test_literals(vocabulary->computations.items[c].test),
					 &subgraph->graph->pool)
					 ->predicate;
	}
}

/* Literals are read anew for each call: 'today' and time zones change. */
void
typing_install(const Typing *typing, Subgraph *subgraph, const char *query)
{
	const Vocabulary *vocabulary = &subgraph->program->vocabulary;
	MemoryContext scratch;
	Suspect suspect;

	begin_suspecting(&suspect, query);
	for (int f = 0; f < (int) vocabulary->fields.count; f++)
	{
		CHECK_FOR_INTERRUPTS();
		suspect.field = &vocabulary->fields.items[f];
		if (suspect.field->kind == FIELD_LITERAL)
			subgraph->constants[f] = read_constant(typing, subgraph, f);
	}
	error_context_stack = suspect.context.previous;
	if (vocabulary->computations.count > 0)
		install_predicates(typing, subgraph);
	if (vocabulary->comparisons.count == 0)
		return;

	scratch = AllocSetContextCreate(CurrentMemoryContext, "rrdpq comparison",
									ALLOCSET_SMALL_SIZES);
	for (uint32 c = 0; c < vocabulary->comparisons.count; c++)
	{
		const OperatorPlan *plan = &typing->operators[c];
		SqlComparator *comparator =
			budget_array(subgraph->budget, SqlComparator, 1);

		CHECK_FOR_INTERRUPTS();
		comparator->base = (Comparator){.exact = plan->exact,
										.ordinal = plan->ordinal,
										.apply = apply_operator,
										.compare = compare_peers};
		comparator->pool = &subgraph->graph->pool;
		comparator->scratch = scratch;
		comparator->collation = plan->collation;
		fmgr_info(plan->function, &comparator->function);
		for (int side = 0; side < 2; side++)
		{
			comparator->base.order[side] =
				(uint64) plan->inputs[side] << 32 | plan->collation;
			prepare_side(&comparator->sides[side], typing, subgraph,
						 vocabulary->comparisons.items[c].fields[side], plan,
						 side);
		}
		subgraph->comparators[c] = &comparator->base;
	}
}
