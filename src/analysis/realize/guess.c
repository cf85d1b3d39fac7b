/*
 * guess.c
 *	  Type inference by propagation, from literals and operations to columns.
 *
 * In
 *
 *	[edge.ts - pred.edge.ts <= interval '1 day' and lower(cur.name) = cur.key]
 *
 * ts becomes a timestamp, and name and key texts.  What is certain goes first,
 * and then what is only likely: that a difference is of timestamps, that a
 * quoted literal is a text, and at last that a column holds numbers.
 *
 * A wrong guess makes the evaluator refuse the queries, and so costs a verdict.
 */
#include "postgres.h"

#include "catalog/pg_collation_d.h"

#include "analysis/realize/guess.h"
#include "query/expression.h"
#include "query/literal.h"

#define MAX_ROUNDS 16

typedef enum Confidence
{
	ONLY_CERTAIN,
	ALSO_ARITHMETIC,
	ALSO_QUOTED,
	ALSO_UNFOUNDED
} Confidence;

typedef struct Inference
{
	Schema *schema;
	Effort *effort;
	Confidence confidence;
	bool changed;
} Inference;

static void infer_query(Inference *inference, const PathQuery *query);

static bool
is_time(Oid type)
{
	return type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID ||
		   type == TIMEOID;
}

static SchemaColumn *
column_of(Inference *inference, const Operand *leaf)
{
	bool of_edges = leaf->kind == OPERAND_EDGE;
	SchemaColumn *column =
		(SchemaColumn *) schema_column(inference->schema, leaf);

	effort_spend(inference->effort,
				 8 + list_length(inference->schema->sides[of_edges].columns));
	return column ? column
				  : schema_add_column(inference->schema, of_edges, leaf->column,
									  (ValueType){0}, -1);
}

/* InvalidOid while it is unknown. */
static Oid
type_of(Inference *inference, const Operand *operand)
{
	Oid types[2] = {0};
	Oid type;

	check_stack_depth();
	if (operand->kind < OPERAND_LITERAL)
		return column_of(inference, operand)->type.oid;
	if (operand->kind == OPERAND_LITERAL)
	{
		type = literal_type(&operand->literal);
		if (operand->literal.kind == LITERAL_QUOTED &&
			inference->confidence >= ALSO_QUOTED)
			return TEXTOID;
		return type_is_integer(type) ? NUMERICOID
			   : type == DATEOID	 ? TIMESTAMPOID
									 : type;
	}
	for (int i = 0;
		 i < list_length(operand->args) && !effort_exhausted(inference->effort);
		 i++)
	{
		if (!OidIsValid(types[i > 0]))
			types[i > 0] = type_of(inference, list_nth(operand->args, i));
	}
	switch (operand->operation)
	{
		case OPERATION_LIKE:
		case OPERATION_ILIKE:
			return BOOLOID;
		case OPERATION_MEMBER:
			return JSONBOID;
		case OPERATION_MEMBER_TEXT:
		case OPERATION_LOWER:
		case OPERATION_UPPER:
			return TEXTOID;
		case OPERATION_LENGTH:
			return NUMERICOID;
		case OPERATION_DATE_TRUNC:
			return types[1];
		case OPERATION_ADD:
		case OPERATION_SUBTRACT:
			if (is_time(types[0]) && is_time(types[1]))
				return types[0] == DATEOID ? NUMERICOID : INTERVALOID;
			return is_time(types[1])						   ? types[1]
				   : OidIsValid(types[1]) || is_time(types[0]) ? types[0]
															   : InvalidOid;
		default:
			return OidIsValid(types[0]) && types[1] != INTERVALOID ? types[0]
																   : types[1];
	}
}

static void impose(Inference *inference, const Operand *operand, Oid type);

/* "type" is that of the sum or difference, or InvalidOid. */
static void
impose_on_sum(Inference *inference, const Operand *call, Oid type)
{
	Oid types[] = {type_of(inference, linitial(call->args)),
				   type_of(inference, lsecond(call->args))};
	Oid time = is_time(types[0])   ? types[0]
			   : is_time(types[1]) ? types[1]
								   : InvalidOid;
	bool subtracts = call->operation == OPERATION_SUBTRACT;

	for (int side = 0; side < 2; side++)
	{
		Oid other = types[!side];
		Oid own = InvalidOid;

		if ((other == NUMERICOID && (is_time(type) || is_time(types[side]))) ||
			(subtracts && type == NUMERICOID && OidIsValid(time)))
			own = DATEOID;
		else if (inference->confidence < ALSO_ARITHMETIC)
			own = InvalidOid;
		else if (other == INTERVALOID)
			own = OidIsValid(type) ? type : TIMESTAMPOID;
		else if (type == INTERVALOID)
			own = !subtracts		 ? INTERVALOID
				  : OidIsValid(time) ? time
									 : TIMESTAMPOID;
		else if (is_time(other) || is_time(type))
			own = subtracts && side == 0 ? TIMESTAMPOID
				  : is_time(other)
					  ? (is_time(type) || !subtracts ? INTERVALOID : other)
				  : side == 0 ? type
							  : INTERVALOID;
		else if (inference->confidence >= ALSO_QUOTED)
			own = NUMERICOID;
		impose(inference, list_nth(call->args, side), own);
	}
}

/* A timestamp is made a date where it meets a number of days. */
static void
impose(Inference *inference, const Operand *operand, Oid type)
{
	Operation operation = operand->operation;
	ListCell *cell;

	check_stack_depth();
	if (operand->kind == OPERAND_LITERAL || effort_exhausted(inference->effort))
		return;
	if (operand->kind != OPERAND_CALL)
	{
		SchemaColumn *column = column_of(inference, operand);

		if (!OidIsValid(type) && inference->confidence == ALSO_UNFOUNDED)
			type = NUMERICOID;
		if (OidIsValid(type) &&
			(!OidIsValid(column->type.oid) ||
			 (column->type.oid == TIMESTAMPOID && type == DATEOID)))
		{
			column->type = value_type(type, type == TEXTOID ? C_COLLATION_OID
															: InvalidOid);
			inference->changed = true;
		}
		return;
	}
	if (operation == OPERATION_ADD || operation == OPERATION_SUBTRACT)
	{
		impose_on_sum(inference, operand, type);
		return;
	}
	foreach(cell, operand->args)
	{
		bool first = foreach_current_index(cell) == 0;
		Oid own = OidIsValid(type) ? type : type_of(inference, operand);

		if (operations[operation].precedence == BINDS_AS_ARROW)
			own = first ? JSONBOID : TEXTOID;
		else if (operation == OPERATION_DATE_TRUNC)
			own = foreach_current_index(cell) != 1 ? TEXTOID
				  : OidIsValid(own) || inference->confidence == ONLY_CERTAIN
					  ? own
					  : TIMESTAMPOID;
		else if (operations[operation].precedence == BINDS_AS_TEST ||
				 (operation >= OPERATION_LOWER &&
				  operation <= OPERATION_LENGTH))
			own = TEXTOID;
		else if (operations[operation].precedence == BINDS_AS_PRODUCT &&
				 (own != INTERVALOID || !first))
			own = inference->confidence >= ALSO_ARITHMETIC ? NUMERICOID
														   : InvalidOid;
		impose(inference, lfirst(cell), own);
	}
}

static bool
infer_test(const Test *test, bool repeated, void *arg)
{
	Inference *inference = arg;
	const Operand *right = test->right;
	Oid type;

	if (test->branch)
		infer_query(inference, test->branch);
	if (test->left == NULL)
		return false;
	for (int i = 0; i < list_length(test->args) &&
					(right == NULL || right->literal.kind == LITERAL_QUOTED);
		 i++)
		right = list_nth(test->args, i);
	type = right ? type_of(inference, right) : InvalidOid;
	if (right && (!OidIsValid(type) || right->literal.kind == LITERAL_QUOTED) &&
		OidIsValid(type_of(inference, test->left)))
		type = type_of(inference, test->left);
	impose(inference, test->left, type);
	if (right)
		impose(inference, right,
			   OidIsValid(type_of(inference, test->left))
				   ? type_of(inference, test->left)
				   : type);
	return effort_exhausted(inference->effort);
}

static void
infer_query(Inference *inference, const PathQuery *query)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, query ? query->atoms : NIL)
		pattern_visit_tests(((Atom *) lfirst(cell))->pattern, infer_test,
							inference);
}

const Schema *
guess_schema(const PathQuery *q1, const PathQuery *q2, Effort *effort)
{
	Inference inference = {palloc0(sizeof(Schema)), effort};
	Schema *schema = inference.schema;
	const SchemaColumn *id;

	for (; inference.confidence <= ALSO_UNFOUNDED; inference.confidence++)
	{
		inference.changed = true;
		for (int round = 0; inference.changed && round < MAX_ROUNDS; round++)
		{
			inference.changed = false;
			infer_query(&inference, q1);
			infer_query(&inference, q2);
		}
	}
	schema->has_nodes = true;
	schema->sides[false].parts = schema->sides[true].parts = list_make1(NIL);
	if ((id = schema_column(schema,
							&(Operand){OPERAND_NODE, .column = "id"})) != NULL)
		schema->roles[ROLE_ID] = list_make1((SchemaColumn *) id);
	return schema;
}
