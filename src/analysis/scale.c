/*
 * scale.c
 *	  What analysis knows of literals without seeing a table.
 *
 * Columns that tests compare with each other form a family, with the literals
 * that they meet.  A number, date, timestamp or boolean among these fixes the
 * family's kind, and quoted literals are then read as that kind, as SQL would:
 * 1, 1.0 and '1' are one constant.  All other literals are sorted too, texts by
 * their bytes, but that order is only one of those possible, so they are loose.
 */
#include "postgres.h"

#include <ctype.h>
#include <float.h>
#include <math.h>

#include "lib/qunique.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/datetime.h"

#include "analysis/scale.h"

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
read_literal(const Scale *scale, int family, const Literal *literal)
{
	ValueKind wanted = scale->families[family].kind;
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
		scale->spellings_coincide && may_be_rounded(constant.number, wanted))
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
add_column(Scale *scale, const Field *field)
{
	char *key = column_key(field);
	int number = (int) interner_add(&scale->column_keys, key, strlen(key));

	if (number == (int) scale->columns.count)
		vector_push(scale->column_keys.budget, scale->columns,
					(Column){field->kind, field->column, number});
	pfree(key);
	return number;
}

static int
find_column(const Scale *scale, const Field *field)
{
	char *key = column_key(field);
	uint32 number = interner_find(&scale->column_keys, key, strlen(key));

	if (number == NOT_INTERNED)
		elog(ERROR, "column \"%s\" is not on the scale", field->column);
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
family_root(Scale *scale, int column)
{
	Column *columns = scale->columns.items;

	while (columns[column].family != column)
		column = columns[column].family =
			columns[columns[column].family].family;
	return column;
}

/* Returns each comparison's family. */
static int *
form_families(Scale *scale, const Vocabulary *vocabulary)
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

			roots[side] = family_root(scale, add_column(scale, &column));
		}
		families[c] = scale->columns.items[roots[1]].family = roots[0];
	}
	scale->families =
		budget_array(vocabulary->budget, Family, scale->columns.count);
	for (int c = 0; c < (int) scale->columns.count; c++)
	{
		scale->columns.items[c].family = family_root(scale, c);
		scale->families[c].kind = KIND_TEXT;
	}
	for (uint32 c = 0; c < vocabulary->comparisons.count; c++)
	{
		const Comparison *comparison = &vocabulary->comparisons.items[c];
		Family *family;

		families[c] = scale->columns.items[families[c]].family;
		family = &scale->families[families[c]];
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
gather_constants(Scale *scale, const Vocabulary *vocabulary,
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
			vector_push(vocabulary->budget, scale->constants,
						read_literal(scale, family, &field->literal));
		if (scale->families[family].kind == KIND_BOOLEAN)
			vector_push(vocabulary->budget, scale->constants,
						read_literal(scale, family, &booleans[i % 2]));
	}
	if (scale->constants.count == 0)
		return;
	qsort(scale->constants.items, scale->constants.count, sizeof(Constant),
		  compare_constants);
	scale->constants.count =
		(uint32) qunique(scale->constants.items, scale->constants.count,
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
survey_constants(Scale *scale)
{
	for (int k = (int) scale->constants.count - 1; k >= 0; k--)
	{
		const Constant *constant = &scale->constants.items[k];
		Family *family = &scale->families[constant->family];

		family->first = k;
		family->count++;
		family->nnative += constant->kind == family->kind;
		family->may_repeat |= may_spell_another(constant, family);
	}
	for (uint32 k = 0; k < scale->constants.count; k++)
	{
		Constant *constant = &scale->constants.items[k];
		Family *family = &scale->families[constant->family];

		constant->loose =
			(constant->kind == KIND_TEXT || constant->kind != family->kind) &&
			family->count > 1 &&
			(family->ordered || family->may_repeat ||
			 (constant->kind == KIND_TEXT && scale->spellings_coincide));
		family->has_loose |= constant->loose;
		scale->has_loose |= constant->loose;
	}
}

Scale *
scale_create(const Vocabulary *vocabulary, bool spellings_coincide)
{
	static const Field value = {FIELD_NODE, VALUE_COLUMN};
	Scale *scale = budget_array(vocabulary->budget, Scale, 1);

	interner_init(&scale->column_keys, vocabulary->budget);
	scale->id_column = NO_COLUMN;
	scale->spellings_coincide = spellings_coincide;
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		const Field *field = &vocabulary->fields.items[f];

		if (field->kind == FIELD_NODE && strcmp(field->column, "id") == 0)
			scale->id_column = add_column(scale, field);
		else if (field->kind == FIELD_NODE || field->kind == FIELD_EDGE)
			add_column(scale, field);
		else if (field->kind == FIELD_EXISTS)
			add_column(scale, &value); /* which defined(pred) names */
	}
	gather_constants(scale, vocabulary, form_families(scale, vocabulary));
	survey_constants(scale);
	return scale;
}

static int
find_constant(const Scale *scale, const Field *column, const Literal *literal)
{
	Constant key = read_literal(
		scale, scale->columns.items[find_column(scale, column)].family,
		literal);
	const Constant *found =
		bsearch(&key, scale->constants.items, scale->constants.count,
				sizeof(Constant), compare_constants);

	if (found == NULL)
		elog(ERROR, "literal \"%s\" is not on the scale", literal->text);
	return (int) (found - scale->constants.items);
}

int *
scale_bind(const Scale *scale, const Vocabulary *vocabulary)
{
	const Field *fields = vocabulary->fields.items;
	int *numbers = palloc(vocabulary->fields.count * sizeof(int));

	for (uint32 f = 0; f < vocabulary->fields.count; f++)
		numbers[f] =
			fields[f].kind == FIELD_NODE || fields[f].kind == FIELD_EDGE
				? find_column(scale, &fields[f])
				: NO_COLUMN;
	for (uint32 i = 0; i < 2 * vocabulary->comparisons.count; i++)
	{
		const Comparison *comparison = &vocabulary->comparisons.items[i / 2];
		int f = comparison->fields[i % 2];
		Field column = compared_column(vocabulary, comparison, (int) i % 2);

		if (fields[f].kind == FIELD_LITERAL)
			numbers[f] = find_constant(scale, &column, &fields[f].literal);
	}
	return numbers;
}
