/*
 * theory.c
 *	  Sort inference: which columns have like values, and how the literals that
 *	  they meet are ordered.
 *
 * Columns that tests compare with each other form a family (a sort, found by
 * union-find), with the literals that they meet.  A number, date, timestamp or
 * boolean among these fixes the family's kind, and quoted literals are then
 * read as that kind, as SQL would.  In
 *
 *	[cur.a < pred.b and cur.b = 1.0 and cur.a <> '1' and cur.c < 'x']
 *
 * a and b are one family of numbers, with the one constant 1, and c is a family
 * of texts.
 *
 * Invariant: a family's constants are distinct and ascending.  Texts go by
 * their bytes, which is only one of the orders that a type and a collation
 * could give them, so wherever that matters they are marked as uninterpreted.
 */
#include "postgres.h"

#include <ctype.h>
#include <float.h>
#include <math.h>

#include "lib/qunique.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/datetime.h"

#include "analysis/constraints/theory.h"

#define MAX_NUMBER_LENGTH 1000
#define WHITE_SPACE " \t\n\v\f\r"

static const ValueKind kind_of_literal[] = {[LITERAL_NUMBER] = KIND_NUMBER,
											[LITERAL_QUOTED] = KIND_TEXT,
											[LITERAL_BOOLEAN] = KIND_BOOLEAN,
											[LITERAL_DATE] = KIND_INSTANT,
											[LITERAL_TIMESTAMP] = KIND_INSTANT};

static Numeric
read_number(const char *text)
{
	return DatumGetNumeric(
		DirectFunctionCall3(numeric_in, CStringGetDatum(text),
							ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
}

static bool
spells_number(const char *text)
{
	size_t length = strlen(text);
	const char *exponent = strpbrk(text, "eE");
	char *end;

	if (length > MAX_NUMBER_LENGTH ||
		strspn(text, "0123456789+-.eE" WHITE_SPACE) < length ||
		(exponent && fabs(strtod(exponent + 1, NULL)) > MAX_NUMBER_LENGTH))
		return false;
	(void) strtod(text, &end);
	return end > text && end[strspn(end, WHITE_SPACE)] == '\0';
}

Numeric
number_spelled_by(const char *text)
{
	return spells_number(text) ? read_number(text) : NULL;
}

static bool
read_boolean(const char *text, bool *truth)
{
	const char *word = text + strspn(text, WHITE_SPACE);
	size_t length = strcspn(word, WHITE_SPACE);

	return word[length + strspn(word + length, WHITE_SPACE)] == '\0' &&
		   parse_bool_with_len(word, length, truth);
}

/* Only the ISO form without a zone means the same under every setting. */
static Numeric
read_instant(const char *text)
{
	static const char shape[] = "0000-00-00 00:00:00.000000";
	int parts[7] = {0};
	int part = 0;
	size_t length = strlen(text);
	struct pg_tm tm;
	Timestamp instant;

	if (length >= sizeof(shape) ||
		(length != 10 && length != 16 && length < 19))
		return NULL;
	for (size_t i = 0; shape[i]; i++)
	{
		int c = (unsigned char) (i < length ? text[i] : shape[i]);

		if (shape[i] == '0' && isdigit(c))
			parts[part] = parts[part] * 10 + c - '0';
		else if (c == shape[i] || (shape[i] == ' ' && c == 'T'))
			part++;
		else
			return NULL;
	}
	tm = (struct pg_tm){.tm_year = parts[0],
						.tm_mon = parts[1],
						.tm_mday = parts[2],
						.tm_hour = parts[3],
						.tm_min = parts[4],
						.tm_sec = parts[5]};
	if (tm.tm_year < 1 || tm.tm_mon < 1 || tm.tm_mon > MONTHS_PER_YEAR ||
		tm.tm_mday < 1 ||
		tm.tm_mday > day_tab[isleap(tm.tm_year)][tm.tm_mon - 1] ||
		tm.tm_hour >= HOURS_PER_DAY || tm.tm_min >= MINS_PER_HOUR ||
		tm.tm_sec >= SECS_PER_MINUTE ||
		tm2timestamp(&tm, parts[6], NULL, &instant) != 0)
		return NULL;
	return int64_to_numeric(instant);
}

/* A date drops the time of day, and a real keeps 24 bits. */
static bool
may_be_rounded(Numeric number, ValueKind kind)
{
	Datum value = NumericGetDatum(number);
	Datum limit = NumericGetDatum(int64_to_numeric(1 << FLT_MANT_DIG));
	Datum unit = NumericGetDatum(
		int64_to_numeric(kind == KIND_INSTANT ? USECS_PER_DAY : 1));

	if (kind == KIND_NUMBER &&
		DatumGetBool(DirectFunctionCall2(
			numeric_gt, DirectFunctionCall1(numeric_abs, value), limit)))
		return true;
	return kind != KIND_TEXT &&
		   DatumGetBool(DirectFunctionCall2(
			   numeric_ne, DirectFunctionCall2(numeric_mod, value, unit),
			   NumericGetDatum(int64_to_numeric(0))));
}

static Constant
read_literal(const Theory *theory, int family, const Literal *literal)
{
	ValueKind wanted = theory->families[family].kind;
	Constant constant = {family, kind_of_literal[literal->kind], literal->text};
	bool truth;

	CHECK_FOR_INTERRUPTS();
	if (constant.kind != KIND_TEXT)
		wanted = constant.kind;
	if (constant.kind == KIND_INSTANT)
		constant.number = int64_to_numeric(literal->instant);
	else if (constant.kind == KIND_NUMBER ||
			 (wanted == KIND_NUMBER && spells_number(literal->text)))
		constant.number = read_number(literal->text);
	else if (wanted == KIND_BOOLEAN && read_boolean(literal->text, &truth))
	{
		constant.number = int64_to_numeric(truth);
		constant.text = truth ? "true" : "false";
	}
	else if (wanted == KIND_INSTANT || wanted == KIND_TEXT)
		constant.number = read_instant(literal->text);
	if (constant.kind == KIND_TEXT && constant.number &&
		theory->spellings_coincide && may_be_rounded(constant.number, wanted))
		constant.number = NULL;
	if (constant.number)
		constant.kind = wanted;
	return constant;
}

static int
compare_constants(const void *a, const void *b)
{
	const Constant *x = a;
	const Constant *y = b;

	CHECK_FOR_INTERRUPTS();
	if (x->family != y->family)
		return x->family - y->family;
	if (x->kind != y->kind)
		return (int) x->kind - (int) y->kind;
	if (x->kind == KIND_TEXT)
		return strcmp(x->text, y->text);
	return DatumGetInt32(DirectFunctionCall2(
		numeric_cmp, NumericGetDatum(x->number), NumericGetDatum(y->number)));
}

static char *
column_key(const Field *field)
{
	return psprintf("%d %s", field->kind, field->column);
}

static int
add_column(Theory *theory, const Field *field)
{
	char *key = column_key(field);
	int number = (int) interner_add(&theory->column_keys, key, strlen(key));

	if (number == (int) theory->columns.count)
		vector_push(theory->column_keys.budget, theory->columns,
					(TheoryColumn){field->kind, field->column, number});
	pfree(key);
	return number;
}

static int
find_column(const Theory *theory, const Field *field)
{
	char *key = column_key(field);
	uint32 number = interner_find(&theory->column_keys, key, strlen(key));

	if (number == NOT_INTERNED)
		elog(ERROR, "column \"%s\" is not in the theory", field->column);
	pfree(key);
	return (int) number;
}

/* The column on one side of a comparison or else, for a literal, opposite. */
static Field
compared_column(const Vocabulary *vocabulary, const Comparison *comparison,
				int side)
{
	static const char *const names[] = {"number", "instant", "boolean", "text"};
	const Field *own = &vocabulary->fields.items[comparison->fields[side]];
	const Field *other = &vocabulary->fields.items[comparison->fields[!side]];

	if (own->kind != FIELD_LITERAL)
		return *own;
	if (other->kind != FIELD_LITERAL)
		return *other;
	return (Field){.kind = FIELD_LITERAL,
				   .column = names[Min(kind_of_literal[own->literal.kind],
									   kind_of_literal[other->literal.kind])]};
}

static int
family_root(Theory *theory, int column)
{
	TheoryColumn *columns = theory->columns.items;

	while (columns[column].family != column)
		column = columns[column].family =
			columns[columns[column].family].family;
	return column;
}

/* Returns each comparison's family. */
static int *
form_families(Theory *theory, const Vocabulary *vocabulary)
{
	int *families = palloc(vocabulary->comparisons.count * sizeof(int));

	for (uint32 c = 0; c < vocabulary->comparisons.count; c++)
	{
		int roots[2];

		CHECK_FOR_INTERRUPTS();
		for (int side = 0; side < 2; side++)
		{
			Field column = compared_column(
				vocabulary, &vocabulary->comparisons.items[c], side);

			roots[side] = family_root(theory, add_column(theory, &column));
		}
		families[c] = theory->columns.items[roots[1]].family = roots[0];
	}
	theory->families =
		budget_array(vocabulary->budget, Family, theory->columns.count);
	for (int c = 0; c < (int) theory->columns.count; c++)
	{
		theory->columns.items[c].family = family_root(theory, c);
		theory->families[c].kind = KIND_TEXT;
	}
	for (uint32 c = 0; c < vocabulary->comparisons.count; c++)
	{
		const Comparison *comparison = &vocabulary->comparisons.items[c];
		Family *family;

		families[c] = theory->columns.items[families[c]].family;
		family = &theory->families[families[c]];
		family->ordered |= comparison->ordered;
		for (int side = 0; side < 2; side++)
		{
			const Field *field =
				&vocabulary->fields.items[comparison->fields[side]];

			if (field->kind == FIELD_LITERAL)
				family->kind =
					Min(family->kind, kind_of_literal[field->literal.kind]);
		}
	}
	return families;
}

static void
gather_constants(Theory *theory, const Vocabulary *vocabulary,
				 const int *families)
{
	static const Literal booleans[] = {{LITERAL_BOOLEAN, "false"},
									   {LITERAL_BOOLEAN, "true"}};

	for (uint32 i = 0; i < 2 * vocabulary->comparisons.count; i++)
	{
		int number = vocabulary->comparisons.items[i / 2].fields[i % 2];
		const Field *field = &vocabulary->fields.items[number];
		int family = families[i / 2];

		if (field->kind == FIELD_LITERAL)
			vector_push(vocabulary->budget, theory->constants,
						read_literal(theory, family, &field->literal));
		if (theory->families[family].kind == KIND_BOOLEAN)
			vector_push(vocabulary->budget, theory->constants,
						read_literal(theory, family, &booleans[i % 2]));
	}
	if (theory->constants.count == 0)
		return;
	qsort(theory->constants.items, theory->constants.count, sizeof(Constant),
		  compare_constants);
	theory->constants.count =
		(uint32) qunique(theory->constants.items, theory->constants.count,
						 sizeof(Constant), compare_constants);
}

/* 'today' may be any instant, and '0x10' any number. */
static bool
may_spell_another(const Constant *constant, const Family *family)
{
	return constant->kind == KIND_TEXT &&
		   (family->kind == KIND_INSTANT ||
			(family->kind == KIND_NUMBER &&
			 strpbrk(constant->text, "0123456789")));
}

static void
survey_constants(Theory *theory)
{
	for (int k = (int) theory->constants.count - 1; k >= 0; k--)
	{
		const Constant *constant = &theory->constants.items[k];
		Family *family = &theory->families[constant->family];

		family->first = k;
		family->count++;
		family->nnative += constant->kind == family->kind;
		family->may_repeat |= may_spell_another(constant, family);
	}
	for (uint32 k = 0; k < theory->constants.count; k++)
	{
		Constant *constant = &theory->constants.items[k];
		Family *family = &theory->families[constant->family];

		constant->uninterpreted =
			(constant->kind == KIND_TEXT || constant->kind != family->kind) &&
			family->count > 1 &&
			(family->ordered || family->may_repeat ||
			 (constant->kind == KIND_TEXT && theory->spellings_coincide));
		family->has_uninterpreted |= constant->uninterpreted;
		theory->has_uninterpreted |= constant->uninterpreted;
	}
}

Theory *
theory_create(const Vocabulary *vocabulary, bool spellings_coincide)
{
	static const Field value = {FIELD_NODE, VALUE_COLUMN};
	Theory *theory = budget_array(vocabulary->budget, Theory, 1);

	interner_init(&theory->column_keys, vocabulary->budget);
	theory->id_column = NO_COLUMN;
	theory->spellings_coincide = spellings_coincide;
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		const Field *field = &vocabulary->fields.items[f];

		if (field->kind == FIELD_NODE && strcmp(field->column, "id") == 0)
			theory->id_column = add_column(theory, field);
		else if (field->kind == FIELD_NODE || field->kind == FIELD_EDGE)
			add_column(theory, field);
		else if (field->kind == FIELD_EXISTS)
			add_column(theory, &value); /* which defined(pred) names */
	}
	gather_constants(theory, vocabulary, form_families(theory, vocabulary));
	survey_constants(theory);
	return theory;
}

static int
find_constant(const Theory *theory, const Field *column, const Literal *literal)
{
	Constant key = read_literal(
		theory, theory->columns.items[find_column(theory, column)].family,
		literal);
	const Constant *found =
		bsearch(&key, theory->constants.items, theory->constants.count,
				sizeof(Constant), compare_constants);

	if (found == NULL)
		elog(ERROR, "literal \"%s\" is not in the theory", literal->text);
	return (int) (found - theory->constants.items);
}

int *
theory_bind(const Theory *theory, const Vocabulary *vocabulary)
{
	const Field *fields = vocabulary->fields.items;
	int *numbers = palloc(vocabulary->fields.count * sizeof(int));

	for (uint32 f = 0; f < vocabulary->fields.count; f++)
		numbers[f] =
			fields[f].kind == FIELD_NODE || fields[f].kind == FIELD_EDGE
				? find_column(theory, &fields[f])
				: NO_COLUMN;
	for (uint32 i = 0; i < 2 * vocabulary->comparisons.count; i++)
	{
		const Comparison *comparison = &vocabulary->comparisons.items[i / 2];
		int f = comparison->fields[i % 2];
		Field column = compared_column(vocabulary, comparison, (int) i % 2);

		if (fields[f].kind == FIELD_LITERAL)
			numbers[f] = find_constant(theory, &column, &fields[f].literal);
	}
	return numbers;
}
