/*
 * template.c
 *	  Auto-parameterization: compiling a query without its literals' values.
 *
 * "a [edge.day < date '2024-01-31' and edge.x > 7]" has the skeleton
 * "a [edge.day < date '0' and edge.x > 1]", in which each literal keeps its
 * type and is replaced by its number.  The skeleton is compiled and planned
 * once.  A query's program is then a shallow copy with its own fields.
 *
 * Invariant: a template never sees a value, so nothing in it can depend on one.
 * Only an instance's query, fields and computations have the real literals; its
 * automata and formulas are the template's.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "optimize/optimize.h"
#include "optimize/template.h"
#include "query/expression.h"
#include "query/literal.h"
#include "query/printer.h"

struct Template
{
	Program *program;
	uint64 last_work;
	Template **branches; /* by field; NULL if there are none */
	List *variants;		 /* of Template: with splits, made as they are needed */
};

typedef struct Numbering
{
	Interner keys;
	List *literals;
} Numbering;

static bool
is_numbered(const Operand *leaf)
{
	return leaf->kind == OPERAND_LITERAL &&
		   leaf->literal.kind != LITERAL_BOOLEAN &&
		   leaf->literal.kind != LITERAL_NULL;
}

/* Equal literals get one number, so that equal expressions stay equal. */
static const Operand *
number_literal(const Operand *leaf, void *arg)
{
	Numbering *numbering = arg;
	Oid type;
	Size length;
	char *key;
	char *digits;
	int number;

	if (!is_numbered(leaf))
		return leaf;
	type = literal_type(&leaf->literal);
	length = strlen(leaf->literal.text);
	key = palloc(sizeof(type) + length);
	memcpy(key, &type, sizeof(type));
	memcpy(key + sizeof(type), leaf->literal.text, length);
	number = (int) interner_add(&numbering->keys, key, sizeof(type) + length);
	pfree(key);
	if (number == list_length(numbering->literals))
		numbering->literals = lappend(numbering->literals, (Operand *) leaf);
	digits = palloc(MAXINT8LEN + 1);
	pg_ltoa(number, digits);
	return operand_from_literal((Literal){!OidIsValid(type) ? LITERAL_QUOTED
										  : literal_keyword(type)
											  ? LITERAL_TYPED
											  : LITERAL_NUMBER,
										  digits, .type = type});
}

static const Operand *
restore_literal(const Operand *leaf, void *literals)
{
	if (!is_numbered(leaf))
		return leaf;
	return list_nth(literals, pg_strtoint32(leaf->literal.text));
}

Shape
shape_of(const PathQuery *query, Budget *budget)
{
	Numbering numbering = {0};
	const PathQuery *skeleton;
	StringInfoData text;
	ListCell *cell;

	interner_init(&numbering.keys, budget);
	skeleton = query_map_leaves(query, number_literal, &numbering);
	initStringInfo(&text);
	appendStringInfoString(&text, print_query(skeleton));
	foreach(cell, skeleton->values)
	{
		appendStringInfoString(&text, " ; ");
		print_operand(&text, lfirst(cell));
	}
	return (Shape){skeleton, text.data, numbering.literals};
}

static Template *
compile(const PathQuery *skeleton, const char *text, const Bitmapset *splits,
		Budget *budget)
{
	Template *template = budget_array(budget, Template, 1);
	const Vocabulary *vocabulary;

	check_stack_depth();
	template->program = program_compile_split(skeleton, splits, budget);
	template->program->shape = text;
	template->program->last_work = &template->last_work;
	optimize_program(template->program);
	vocabulary = &template->program->vocabulary;
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		const Field *field = &vocabulary->fields.items[f];

		if (field->branch == NULL)
			continue;
		if (template->branches == NULL)
			template->branches =
				budget_array(budget, Template *, vocabulary->fields.count);
		template->branches[f] =
			compile(field->branch, print_query(field->branch), NULL, budget);
	}
	return template;
}

Template *
template_compile(const Shape *shape, Budget *budget)
{
	return compile(shape->skeleton, shape->text, NULL, budget);
}

static void
restore_field(Field *field, List *literals)
{
	StringInfoData text;

	if (field->expression)
	{
		field->expression =
			operand_map(field->expression, restore_literal, literals);
		initStringInfo(&text);
		print_operand(&text, field->expression);
		field->column = text.data;
	}
	else if (field->kind == FIELD_LITERAL)
		field->literal = restore_literal(&(Operand){OPERAND_LITERAL,
													.literal = field->literal},
										 literals)
							 ->literal;
}

static bool
collect_branch(const Test *test, bool repeated, void *arg)
{
	List **branches = arg;

	if (test->kind == TEST_EXISTS)
		*branches = lappend(*branches, (PathQuery *) test->branch);
	return false;
}

/* A query and its skeleton give theirs in the same order. */
static List *
branches_of(const PathQuery *query)
{
	List *branches = NIL;
	ListCell *cell;

	foreach(cell, query->atoms)
		pattern_visit_tests(((const Atom *) lfirst(cell))->pattern,
							collect_branch, &branches);
	return branches;
}

static void
instantiate_branches(Program *program, const Template *template, Budget *budget)
{
	Vocabulary *vocabulary = &program->vocabulary;
	List *skeletons = branches_of(template->program->query);
	List *queries = branches_of(program->query);

	program->branches =
		budget_array(budget, const Program *, vocabulary->fields.count);
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		Field *field = &vocabulary->fields.items[f];
		StringInfoData text;
		int at = 0;

		if (field->branch == NULL)
			continue;
		while (list_nth(skeletons, at) != field->branch)
			at++;
		field->branch = list_nth(queries, at);
		initStringInfo(&text);
		print_test(&text, &(Test){TEST_EXISTS, .branch = field->branch});
		field->column = text.data;
		program->branches[f] = template_instantiate(
			template->branches[f], field->branch, program->literals, budget);
	}
}

static void *
copy_items(Budget *budget, const void *items, Size size)
{
	return size == 0 ? NULL : memcpy(budget_alloc(budget, size), items, size);
}

const Program *
template_instantiate(Template *template, const PathQuery *query, List *literals,
					 Budget *budget)
{
	Program *program = copy_items(budget, template->program, sizeof(Program));
	Vocabulary *vocabulary = &program->vocabulary;

	check_stack_depth();
	program->query = query;
	program->template = template;
	program->literals = literals;
	vocabulary->fields.items =
		copy_items(budget, vocabulary->fields.items,
				   vocabulary->fields.count * sizeof(Field));
	vocabulary->computations.items =
		copy_items(budget, vocabulary->computations.items,
				   vocabulary->computations.count * sizeof(Computation));
	for (uint32 c = 0; c < vocabulary->computations.count; c++)
	{
		Computation *computation = &vocabulary->computations.items[c];

		computation->test =
			test_map(computation->test, restore_literal, literals);
	}
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		CHECK_FOR_INTERRUPTS();
		restore_field(&vocabulary->fields.items[f], literals);
	}
	if (template->branches)
		instantiate_branches(program, template, budget);
	return program;
}

static Template *
find_variant(Template *template, const Bitmapset *splits)
{
	const Program *program = template->program;
	Budget *budget = program->vocabulary.budget;
	MemoryContext caller;
	StringInfoData text;
	Template *variant;
	ListCell *cell;

	foreach(cell, template->variants)
	{
		variant = lfirst(cell);
		if (bms_equal(variant->program->vocabulary.splits, splits))
			return variant;
	}
	caller = MemoryContextSwitchTo(budget->context);
	initStringInfo(&text);
	appendStringInfo(&text, "%s --", program->shape);
	for (int c = -1; (c = bms_next_member(splits, c)) >= 0;)
		appendStringInfo(&text, " %d", c);
	variant = compile(program->query, text.data, splits, budget);
	template->variants = lappend(template->variants, variant);
	MemoryContextSwitchTo(caller);
	return variant;
}

const Program *
program_split(const Program *program, const Bitmapset *splits, Budget *budget)
{
	return template_instantiate(find_variant(program->template, splits),
								program->query, program->literals, budget);
}
