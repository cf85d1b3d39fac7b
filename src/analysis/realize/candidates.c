/*
 * candidates.c
 *	  Boundary values: a cell's domain is what its constraints hint at.
 *
 * For "x * 2 > y", where y is 10 already, the operations are undone from the
 * outside in: 10 / 2 is a boundary, so x gets 5 and the values near it.  For
 * "doc ->> 'k' = 'v'" that gives {"k": "v"}, and for "name like 'a%'", 'a'.
 *
 * An inverse need not be right.  Each candidate is checked by csp.c, and a
 * value that is missed costs only a verdict.
 */
#include "postgres.h"

#include "catalog/pg_collation_d.h"
#include "utils/builtins.h"
#include "utils/json.h"

#include "analysis/realize/candidates.h"
#include "analysis/realize/values.h"
#include "query/literal.h"

#define MAX_CANDIDATES 300
#define MAX_NEAR_HINTS 8
#define MAX_LENGTH 10000
#define STEPS_PER_CANDIDATE 300
#define STEPS_PER_INVERSE 4000

typedef struct Domains
{
	Csp *csp;
	CspCell *cell;
	List *boundaries; /* of char * */

	/* Of the reading being instantiated. */
	List *cells;
	int next;
} Domains;

static void
add_scalar(Domains *self, Scalar value)
{
	CspCell *cell = self->cell;
	const ValueType *type = &cell->column->type;
	const char *label;

	for (uint32 i = 0; i < cell->candidates.count; i++)
	{
		if (cell->candidates.items[i] == value)
			return;
	}
	if (cell->label_class != ANY_LABEL)
	{
		label =
			value == SCALAR_NULL
				? NULL
				: typed_label(type, scalar_decode(&self->csp->evaluator->pool,
												  type, value));
		if ((label
				 ? alphabet_classify(self->csp->alphabet, label, strlen(label))
				 : OTHER_LABELS) != cell->label_class)
			return;
	}
	vector_push(self->csp->budget, cell->candidates, value);
}

static void
add_text(Domains *self, const char *text)
{
	const SchemaColumn *column = self->cell->column;
	const char *point =
		type_is_integer(column->type.oid) ? strchr(text, '.') : NULL;
	Datum value;

	if (self->cell->candidates.count < MAX_CANDIDATES &&
		effort_spend(self->csp->evaluator->effort,
					 STEPS_PER_CANDIDATE + (int64) strlen(text)) &&
		typed_read(&column->type, column->typmod,
				   point ? pnstrdup(text, point - text) : text, &value))
		add_scalar(self, scalar_encode(&self->csp->evaluator->pool,
									   &column->type, value));
}

static void
add_texts(Domains *self, const List *texts)
{
	ListCell *cell;

	foreach(cell, texts)
		add_text(self, lfirst(cell));
}

static const Operand *
literal_of(Domains *self, const ValueType *type, Scalar value)
{
	return operand_from_literal(literal_from_value(
		type->oid,
		value == SCALAR_NULL
			? 0
			: scalar_decode(&self->csp->evaluator->pool, type, value),
		value == SCALAR_NULL));
}

static const Operand *
quoted(const char *text)
{
	return operand_from_literal((Literal){LITERAL_QUOTED, text});
}

/* Leaves the cell's own column, and puts the others' values, or NULL. */
static const Operand *
instantiate(const Operand *leaf, void *arg)
{
	Domains *self = arg;
	const CspCell *cell;
	int number;

	if (leaf->kind == OPERAND_LITERAL)
		return leaf;
	cell = &self->csp->cells
				.items[number = list_nth_int(self->cells, self->next++)];
	if (cell == self->cell)
		return leaf;
	return literal_of(self, &cell->column->type,
					  number < self->csp->assigned ? cell->value : SCALAR_NULL);
}

/* NULL if the operand has no value. */
static const char *
text_of(Domains *self, const Operand *operand)
{
	Oid type;

	if (operand->kind == OPERAND_CALL)
		operand =
			operand_reach(operand) == READS_NO_ROW &&
					effort_spend(self->csp->evaluator->effort,
								 STEPS_PER_INVERSE)
				? typed_fold(operand, NULL, false, &type, self->csp->budget)
				: NULL;
	return operand && operand->kind == OPERAND_LITERAL &&
				   operand->literal.kind != LITERAL_NULL
			   ? operand->literal.text
			   : NULL;
}

static const Operand *
apply(Operation operation, const Operand *a, const Operand *b)
{
	return operand_call(operation, b ? list_make2((Operand *) a, (Operand *) b)
									 : list_make1((Operand *) a));
}

/* A shortest text that matches the pattern, with this for each "%". */
static const Operand *
matching_text(const char *pattern, const char *any)
{
	StringInfo text = makeStringInfo();

	for (const char *c = pattern; *c; c++)
	{
		if (*c == '%' || *c == '_')
			appendStringInfoString(text, *c == '%' ? any : "x");
		else
			appendStringInfoChar(text, *(*c == '\\' && c[1] ? ++c : c));
	}
	return quoted(text->data);
}

/* A document with this member. */
static const Operand *
document_with(const Operand *key, const char *name, const char *member,
			  bool as_text)
{
	StringInfo json = makeStringInfo();
	long index =
		key->literal.kind == LITERAL_NUMBER ? strtol(name, NULL, 10) : 0;

	if (key->literal.kind == LITERAL_NUMBER)
	{
		appendStringInfoChar(json, '[');
		for (long i = 0; i < Min(index, MAX_CANDIDATES); i++)
			appendStringInfoString(json, "0, ");
	}
	else
	{
		appendStringInfoChar(json, '{');
		escape_json(json, name);
		appendStringInfoString(json, ": ");
	}
	if (as_text)
		escape_json(json, member);
	else
		appendStringInfoString(json, member);
	appendStringInfoChar(json, key->literal.kind == LITERAL_NUMBER ? ']' : '}');
	return quoted(json->data);
}

/* For the operations on texts and documents, which need the goal's own text. */
static List *
undo_by_text(Domains *self, Operation operation, const Operand *goal,
			 const Operand *other)
{
	const char *text = text_of(self, goal);
	const char *second = other ? text_of(self, other) : "";
	long length;

	if (text == NULL || second == NULL)
		return NIL;
	if (operations[operation].precedence == BINDS_AS_TEST)
		return list_make2(
			(Operand *) matching_text(second, ""),
			(Operand *) matching_text(second, psprintf("%d", self->cell->row)));
	if (operations[operation].precedence == BINDS_AS_ARROW)
		return list_make1((Operand *) document_with(
			other, second, text, operation == OPERATION_MEMBER_TEXT));
	length = Max(Min(strtol(text, NULL, 10), MAX_LENGTH), 0);
	return list_make2(
		(Operand *) quoted(pnstrdup(
			psprintf("%0*d", (int) length, self->cell->row + 1), length)),
		(Operand *) quoted(memset(palloc0(length + 1), 'a', length)));
}

/* What an argument might be, for the call to come out at the goal. */
static List *
undo(Domains *self, const Operand *call, int arg, const Operand *goal)
{
	const Operand *other =
		list_length(call->args) == 2 ? list_nth(call->args, !arg) : NULL;
	const Operand *exact =
		apply(OPERATION_MULTIPLY, goal,
			  operand_from_literal((Literal){LITERAL_NUMBER, "1.0"}));
	const Operand *result = goal;

	switch (call->operation)
	{
		case OPERATION_ADD:
			result = apply(OPERATION_SUBTRACT, goal, other);
			break;
		case OPERATION_SUBTRACT:
			result = arg == 0 ? apply(OPERATION_ADD, goal, other)
							  : apply(OPERATION_SUBTRACT, other, goal);
			break;
		case OPERATION_MULTIPLY:
			result = apply(OPERATION_DIVIDE, exact, other);
			break;
		case OPERATION_DIVIDE:
			result = arg == 0 ? apply(OPERATION_MULTIPLY, goal, other)
							  : apply(OPERATION_DIVIDE, other, exact);
			break;
		case OPERATION_MODULO:
			return list_make2((Operand *) goal,
							  (Operand *) apply(OPERATION_ADD, goal, other));
		case OPERATION_NEGATE:
		case OPERATION_ABS:
			return list_make2((Operand *) apply(OPERATION_NEGATE, goal, NULL),
							  (Operand *) goal);
		case OPERATION_LOWER:
		case OPERATION_UPPER:
			return list_make2(
				(Operand *) goal,
				(Operand *) apply(call->operation == OPERATION_LOWER
									  ? OPERATION_UPPER
									  : OPERATION_LOWER,
								  goal, NULL));
		case OPERATION_LIKE:
		case OPERATION_ILIKE:
			if (arg == 1)
				return list_make2((Operand *) other, (Operand *) quoted("%"));
			return undo_by_text(self, call->operation, goal, other);
		case OPERATION_MEMBER:
		case OPERATION_MEMBER_TEXT:
		case OPERATION_LENGTH:
			return arg == 0 ? undo_by_text(self, call->operation, goal, other)
							: NIL;
		default:
			break;
	}
	return list_make1((Operand *) result);
}

/* Adds the boundaries at which an operand of the cell alone meets the goal. */
static void
invert(Domains *self, const Operand *operand, const Operand *goal)
{
	const char *text;
	int arg = 0;
	ListCell *cell;

	check_stack_depth();
	if (list_length(self->boundaries) >= MAX_CANDIDATES ||
		!effort_spend(self->csp->evaluator->effort, STEPS_PER_CANDIDATE))
		return;
	if (operand->kind != OPERAND_CALL)
	{
		if ((text = text_of(self, goal)) != NULL)
			self->boundaries = lappend(self->boundaries, (char *) text);
		return;
	}
	while (operand_reach(list_nth(operand->args, arg)) == READS_NO_ROW)
		arg++;
	foreach(cell, undo(self, operand, arg, goal))
		invert(self, list_nth(operand->args, arg), lfirst(cell));
}

/* A goal that has no value yet, or is NULL, gives way to any value at all. */
static void
follow_hint(Domains *self, const Hint *hint)
{
	const Operand *own;
	const Operand *goal = hint->goal.value;
	ValueType type = {0};
	Scalar value;
	ListCell *cell;

	self->cells = hint->own.cells;
	self->next = 0;
	own = operand_map(hint->own.value, instantiate, self);
	if (goal == NULL || goal->kind != OPERAND_LITERAL)
	{
		value = csp_read(self->csp, &hint->goal, &type);
		if (scalar_is_proper(value) && !scalar_is_failure(value))
			goal = literal_of(self, &type, value);
		else if (own->kind == OPERAND_CALL)
			goal = operand_from_literal((Literal){LITERAL_NUMBER, "1"});
		else
			return;
	}
	invert(self, own, goal);

	/* length() and its like need a step in their result, not their argument. */
	if (own->kind != OPERAND_CALL || goal->literal.kind == LITERAL_NULL ||
		goal->literal.kind == LITERAL_BOOLEAN)
		return;
	type = value_type(OidIsValid(literal_type(&goal->literal))
						  ? literal_type(&goal->literal)
						  : TEXTOID,
					  InvalidOid);
	type.collation = type.oid == TEXTOID ? C_COLLATION_OID : InvalidOid;
	foreach(cell,
			list_truncate(
				texts_near(&type, goal->literal.text, self->cell->row), 3))
	{
		Literal near = goal->literal;

		near.text = lfirst(cell);
		invert(self, own, operand_from_literal(near));
	}
}

/* Meets two hints at once, as 'a%' and '%b', or two members of one document. */
static void
add_mergers(Domains *self)
{
	Oid type = self->cell->column->type.oid;
	int count = Min(list_length(self->boundaries), 2 * MAX_NEAR_HINTS);
	bool is_json = type == JSONBOID || type == JSONOID;

	for (int pair = 0; pair < count * count && (is_json || type_is_text(type));
		 pair++)
	{
		const char *first = list_nth(self->boundaries, pair / count);
		const char *second = list_nth(self->boundaries, pair % count);

		if (!is_json)
			add_text(self, psprintf("%s%s", first, second));
		else if (*first == '{' && *second == '{')
			add_text(self, psprintf("%.*s, %s", (int) strlen(first) - 1, first,
									second + 1));
	}
}

static void
add_labels(Domains *self)
{
	const Alphabet *alphabet = self->csp->alphabet;

	for (uint32 i = 0; i < interner_count(&alphabet->labels); i++)
	{
		if (alphabet->class_of_label[i] == self->cell->label_class)
			add_text(self, interner_get(&alphabet->labels, i));
	}
}

void
candidates_begin(Csp *csp)
{
	Domains self = {csp, &csp->cells.items[csp->assigned]};
	CspCell *cell = self.cell;

	cell->candidates.count = cell->tried = 0;
	cell->widened = false;
	if (cell->copies != NO_CSP_CELL && cell->copies < csp->assigned)
	{
		const CspCell *original = &csp->cells.items[cell->copies];

		add_text(&self,
				 literal_of(&self, &original->column->type, original->value)
					 ->literal.text);
	}
	else if (cell->guess)
		add_text(&self, cell->guess);
	else
	{
		if (cell->prefers_null)
			add_scalar(&self, SCALAR_NULL);
		add_text(&self,
				 linitial(texts_of_type(&cell->column->type, cell->row)));
	}
}

void
candidates_widen(Csp *csp)
{
	Domains self = {csp, &csp->cells.items[csp->assigned]};
	CspCell *cell = self.cell;
	const ValueType *type = &cell->column->type;
	ListCell *item;

	cell->widened = true;
	if (cell->copies != NO_CSP_CELL && cell->copies < csp->assigned)
		return;
	if (cell->label_class != ANY_LABEL)
		add_labels(&self);
	foreach(item, cell->hints)
		follow_hint(&self, lfirst(item));

	/* A product turns round with the sign, which no boundary hints at. */
	if (self.boundaries != NIL && sort_of(type).type.oid == NUMERICOID)
		add_texts(&self, list_make2("0", "-1"));
	add_texts(&self, self.boundaries);
	for (int i = 0; i < Min(list_length(self.boundaries), 4 * MAX_NEAR_HINTS);
		 i++)
		add_texts(&self,
				  texts_near(type, list_nth(self.boundaries, i), cell->row));
	add_mergers(&self);
	add_texts(&self, texts_of_type(type, cell->row));

	/* A guessed type stands for a dense order, which has no such values. */
	if (csp->evaluator->schema->serial != 0 && !OidIsValid(type->collation) &&
		cell->hints != NIL)
		add_texts(&self, list_make3("infinity", "-infinity", "NaN"));
	add_scalar(&self, SCALAR_NULL);
}
