/*
 * id_format.c
 *	  Inverting the expressions that make text ids, as scanf inverts printf.
 *
 * 'order:' || tenant || '/' || id has the format "order:%d/%d".  The id
 * order:7/900 then gives the keys 7 and 900, which an index on the table's own
 * columns can find.  order:7/0900 gives none, since 900 does not print so.
 *
 * Invariant: keys that are found, none of them NULL, are the only ones that can
 * give the text.  An integer must end at a character that it cannot hold.  A
 * key such as a string, which can hold any, ends at the next literal, provided
 * that the text has no spare copy of that: with "%s:%s", a:b gives a and b, but
 * a:b:c leaves them open.
 */
#include "postgres.h"

#include "common/int.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/uuid.h"

#include "tables/schema/id_format.h"
#include "tables/schema/input.h"

#define UUID_TEXT_LENGTH 36

/* A format being made: "after" has the literal that no key has followed yet. */
typedef struct Draft
{
	IdFormat format;
	List *keys;
} Draft;

static void
add_literal(Draft *draft, const char *literal)
{
	const char *before = draft->format.after;

	draft->format.after = *before ? psprintf("%s%s", before, literal) : literal;
}

static bool
add_key(Draft *draft, Expr *expression, bool in_row)
{
	IdFormat *format = &draft->format;
	ValueType type;
	KeyKind kind;

	expression = strip_lossless_casts(expression);
	type = expression_type(expression);
	if (type_is_integer(type.oid))
		kind = KEY_INTEGER;
	else if (type.oid == UUIDOID)
		kind = KEY_UUID;
	else if (type_is_text(type.oid) && type_is_exact(type.oid, type.collation))
		kind = KEY_TEXT;
	else if (ids_survive_text(type.oid) && type.oid != RECORDOID &&
			 OidIsValid(type_equality(type.oid)))
		kind = KEY_OTHER;
	else
		return false;
	if (format->nkeys == INDEX_MAX_KEYS)
		return false;
	format->keys[format->nkeys++] =
		(FormatKey){format->after, kind, type, in_row};
	format->after = "";
	draft->keys = lappend(draft->keys, expression);
	return true;
}

/* The text that an output function gives. */
static bool
add_output(Draft *draft, Expr *value)
{
	ListCell *cell;

	if (!IsA(value, RowExpr))
		return add_key(draft, value, false);
	foreach(cell, ((RowExpr *) value)->args)
	{
		add_literal(draft, foreach_current_index(cell) == 0 ? "(" : ",");
		if (!add_key(draft, lfirst(cell), true))
			return false;
	}
	add_literal(draft, ")");
	return ((RowExpr *) value)->args != NIL;
}

/* An argument of concat() or format(). */
static bool
add_argument(Draft *draft, Expr *value)
{
	const Const *literal = (Const *) value;

	if (IsA(value, Const) && literal->constisnull)
		return true;
	if (IsA(value, Const) && literal->consttype == UNKNOWNOID)
		add_literal(draft, DatumGetCString(literal->constvalue));
	else if (IsA(value, Const) && type_is_text(literal->consttype))
		add_literal(draft, TextDatumGetCString(literal->constvalue));
	else if (add_key(draft,
					 IsA(value, CoerceViaIO) &&
							 type_is_text(exprType((Node *) value))
						 ? ((CoerceViaIO *) value)->arg
						 : value,
					 false))
		draft->format.keys[draft->format.nkeys - 1].in_concat = true;
	else
		return false;
	return true;
}

static bool
add_concat(Draft *draft, List *arguments)
{
	ListCell *cell;

	foreach(cell, arguments)
	{
		if (!add_argument(draft, lfirst(cell)))
			return false;
	}
	return true;
}

/* A call of format() that has only plain "%s". */
static bool
add_formatted(Draft *draft, List *arguments)
{
	const Const *pattern = linitial(arguments);
	char *rest;
	char *mark;

	if (!IsA(pattern, Const) || pattern->constisnull)
		return false;
	rest = TextDatumGetCString(pattern->constvalue);
	for (int next = 1; (mark = strchr(rest, '%')) != NULL; rest = mark + 2)
	{
		*mark = '\0';
		add_literal(draft, rest);
		if (mark[1] != 's' || next == list_length(arguments) ||
			!add_argument(draft, list_nth(arguments, next++)))
			return false;
	}
	add_literal(draft, rest);
	return true;
}

static bool
add_text(Draft *draft, Expr *expression)
{
	const OpExpr *op;
	const FuncExpr *call;

	check_stack_depth();
	expression = strip_relabel(expression);
	op = (OpExpr *) expression;
	call = (FuncExpr *) expression;
	if (IsA(expression, Const))
	{
		if (((Const *) expression)->constisnull)
			return false;
		add_literal(draft,
					TextDatumGetCString(((Const *) expression)->constvalue));
		return true;
	}
	if (IsA(op, OpExpr) && op->opfuncid == F_TEXTCAT)
		return add_text(draft, linitial(op->args)) &&
			   add_text(draft, lsecond(op->args));

	/* Where the planner has not inlined "text || anything". */
	if (IsA(op, OpExpr) && op->opfuncid == F_TEXTANYCAT &&
		IsA(lsecond(op->args), RowExpr))
		return add_text(draft, linitial(op->args)) &&
			   add_output(draft, lsecond(op->args));
	if (IsA(expression, CoerceViaIO))
		return add_output(draft, ((CoerceViaIO *) expression)->arg);
	if (IsA(call, FuncExpr) && call->funcid == F_CONCAT && !call->funcvariadic)
		return add_concat(draft, call->args);
	if (IsA(call, FuncExpr) && call->funcid == F_FORMAT_TEXT_ANY &&
		!call->funcvariadic)
		return add_formatted(draft, call->args);

	/* The cast of char(n) drops the padding, which its equality ignores. */
	if (IsA(call, FuncExpr) && call->funcid == F_TEXT_BPCHAR)
		expression = linitial(call->args);
	return add_key(draft, expression, false);
}

/* Whether nothing in the key itself shows where it ends. */
static inline bool
is_free(const FormatKey *key)
{
	return key->kind > KEY_UUID && !key->in_row;
}

static bool
can_be_split(const IdFormat *format)
{
	for (int k = 0; k + 1 < format->nkeys; k++)
	{
		const FormatKey *key = &format->keys[k];
		char next = *key[1].before;

		if (key->in_row || key->kind == KEY_UUID)
			continue;
		if (next == '\0' || (!is_free(key) && isdigit((uint8) next)))
			return false;
	}
	return format->nkeys > 0;
}

/* Whether a cast to varchar with this type modifier cuts no text short. */
static bool
fits_length(const IdFormat *format, const Const *modifier)
{
	int64 length = (int64) strlen(format->after);

	for (int k = 0; k < format->nkeys; k++)
	{
		const FormatKey *key = &format->keys[k];

		if (key->kind > KEY_UUID)
			return false;
		length += (int64) strlen(key->before);
		length += key->kind == KEY_UUID		 ? UUID_TEXT_LENGTH
				  : key->type.oid == INT8OID ? MAXINT8LEN
											 : sizeof("-2147483648") - 1;
	}
	return IsA(modifier, Const) && !modifier->constisnull &&
		   length <= (int64) DatumGetInt32(modifier->constvalue) - VARHDRSZ;
}

IdFormat *
id_format_of(Expr *expression, List **keys)
{
	const FuncExpr *cast = (FuncExpr *) strip_relabel(expression);
	bool limited =
		IsA(cast, FuncExpr) && cast->funcid == F_VARCHAR_VARCHAR_INT4_BOOL;
	Draft draft;

	draft.format.nkeys = 0;
	draft.format.after = "";
	draft.keys = NIL;
	if (!add_text(&draft, limited ? linitial(cast->args) : expression) ||
		!can_be_split(&draft.format) ||
		(limited && !fits_length(&draft.format, lsecond(cast->args))))
		return NULL;
	*keys = draft.keys;
	return memcpy(palloc(sizeof(IdFormat)), &draft.format, sizeof(IdFormat));
}

/* Each of these reads from "at", and returns where it ended, or NULL. */

static const char *
read_integer(const char *at, const char *end, Datum *key)
{
	bool negative = at < end && *at == '-';
	const char *digits = at += negative;
	int64 value = 0;

	for (; at < end && isdigit((uint8) *at); at++)
	{
		if (pg_mul_s64_overflow(value, 10, &value) ||
			pg_add_s64_overflow(value, negative ? '0' - *at : *at - '0',
								&value))
			return NULL;
	}
	if (at == digits || (*digits == '0' && (negative || at > digits + 1)))
		return NULL;
	*key = Int64GetDatum(value);
	return at;
}

static const char *
read_uuid(const char *at, const char *end, Datum *key)
{
	static const char hex[16] = {'0', '1', '2', '3', '4', '5', '6', '7',
								 '8', '9', 'a', 'b', 'c', 'd', 'e', 'f'};
	pg_uuid_t uuid = {{0}};

	if (end - at < UUID_TEXT_LENGTH)
		return NULL;
	for (int i = 0; i < 2 * UUID_LEN; i++)
	{
		const char *digit;

		if ((i == 8 || i == 12 || i == 16 || i == 20) && *at++ != '-')
			return NULL;
		if ((digit = memchr(hex, *at++, sizeof(hex))) == NULL)
			return NULL;
		uuid.data[i / 2] = (uint8) (uuid.data[i / 2] << 4 | (digit - hex));
	}
	*key = PointerGetDatum(memcpy(palloc(UUID_LEN), &uuid, UUID_LEN));
	return at;
}

/* A field as record_out() writes it, with quotes and backslashes doubled. */
static const char *
read_field(const char *at, const char *end, StringInfo field)
{
	bool quoted = at < end && *at == '"';

	for (at += quoted; at < end; at++)
	{
		if (quoted && (*at == '"' || *at == '\\') && at + 1 < end &&
			at[1] == *at)
			at++;
		else if (quoted ? *at == '"' : *at == ',' || *at == ')')
			return at + quoted;
		appendStringInfoChar(field, *at);
	}
	return NULL;
}

static const char *
read_key(const FormatKey *key, const char *at, const char *end,
		 NullableDatum *value)
{
	StringInfoData text;

	value->isnull = key->in_row && at < end && (*at == ',' || *at == ')');
	if (value->isnull)
		return at;
	if (key->kind == KEY_INTEGER)
		return read_integer(at, end, &value->value);
	if (key->kind == KEY_UUID)
		return read_uuid(at, end, &value->value);

	initStringInfo(&text);
	if (!key->in_row)
		appendBinaryStringInfo(&text, at, (int) (end - at));
	else if ((end = read_field(at, end, &text)) == NULL)
		return NULL;
	if (!value_try_read(&key->type, &(Cast){0}, text.data, &value->value))
		end = NULL;
	pfree(text.data);
	return end;
}

/* How often a literal occurs, overlaps included.  Sets "first" if it does. */
static int
count_occurrences(const char *literal, const char *at, const char *end,
				  const char **first)
{
	ptrdiff_t length = (ptrdiff_t) strlen(literal);
	int count = 0;

	for (; end - at >= length; at += pg_mblen(at))
	{
		if (memcmp(at, literal, length) == 0 && count++ == 0 && first)
			*first = at;
	}
	return count;
}

/* Where the kth key, which begins at "at", ends at the latest; NULL if open. */
static const char *
limit_of_key(const IdFormat *format, int k, const char *at, const char *end)
{
	const FormatKey *key = &format->keys[k];
	bool last = k + 1 == format->nkeys;
	const char *next = last ? "" : key[1].before;
	int spare;

	if (key->in_concat &&
		(at == end ||
		 (!last &&
		  strncmp(at, next, Min(strlen(next), (Size) (end - at))) == 0)))
		return NULL;

	/* The last field of a row ends at the parenthesis that follows it. */
	if (last || !is_free(key))
		return end + (key->in_row && last);
	spare = count_occurrences(next, at, end, &end);
	while (++k < format->nkeys)
	{
		const char *literal = format->keys[k].before;

		spare -= count_occurrences(next, literal, strchr(literal, '\0'), NULL);
	}
	return spare > 0 ? NULL : end;
}

bool
id_format_parse(const IdFormat *format, const char *text, int length,
				NullableDatum *keys)
{
	const char *end = text + length - Min(strlen(format->after), (Size) length);

	if (strncmp(end, format->after, text + length - end) != 0 ||
		strlen(format->after) > (Size) length)
		return false;
	for (int k = 0; k < format->nkeys; k++)
	{
		const FormatKey *key = &format->keys[k];
		ptrdiff_t skipped = (ptrdiff_t) strlen(key->before);
		const char *limit;

		if (end - text < skipped || memcmp(text, key->before, skipped) != 0)
			return false;
		text += skipped;
		if ((limit = limit_of_key(format, k, text, end)) == NULL)
		{
			while (k < format->nkeys)
				keys[k++] = (NullableDatum){.isnull = true};
			return true;
		}
		if ((text = read_key(key, text, limit, &keys[k])) == NULL)
			return false;
	}
	return text == end;
}

bool
id_format_is_exact(const IdFormat *format)
{
	for (int k = 0; k < format->nkeys; k++)
	{
		const FormatKey *key = &format->keys[k];

		if (key->kind == KEY_OTHER || (key->kind == KEY_TEXT && key->in_row))
			return false;
	}
	return true;
}

bool
id_format_is_packable(const IdFormat *format)
{
	for (int k = 0; k < format->nkeys; k++)
	{
		if (format->keys[k].kind > KEY_UUID || format->keys[k].in_concat)
			return false;
	}
	return true;
}

/* As uuid_out() does, without its string buffer. */
static char *
write_uuid(char *at, const pg_uuid_t *uuid)
{
	for (int i = 0; i < UUID_LEN; i++)
	{
		if (i == 4 || i == 6 || i == 8 || i == 10)
			*at++ = '-';
		*at++ = "0123456789abcdef"[uuid->data[i] >> 4];
		*at++ = "0123456789abcdef"[uuid->data[i] & 0xF];
	}
	return at;
}

text *
id_format_print(const IdFormat *format, const NullableDatum *keys)
{
	Size size = VARHDRSZ + strlen(format->after) + 1;
	text *result;
	char *at;

	for (int k = 0; k < format->nkeys; k++)
		size += strlen(format->keys[k].before) + UUID_TEXT_LENGTH;
	result = palloc(size);
	at = VARDATA(result);
	for (int k = 0; k < format->nkeys; k++)
	{
		at = stpcpy(at, format->keys[k].before);
		if (keys[k].isnull)
			continue;
		if (format->keys[k].kind == KEY_INTEGER)
			at += pg_lltoa(DatumGetInt64(keys[k].value), at);
		else
			at = write_uuid(at, DatumGetUUIDP(keys[k].value));
	}
	SET_VARSIZE(result, stpcpy(at, format->after) - (char *) result);
	return result;
}

bool
id_formats_equal(const IdFormat *a, const IdFormat *b)
{
	if (a->nkeys != b->nkeys)
		return false;
	for (int k = 0; k < a->nkeys; k++)
	{
		if (a->keys[k].kind != b->keys[k].kind ||
			a->keys[k].in_row != b->keys[k].in_row ||
			strcmp(a->keys[k].before, b->keys[k].before) != 0)
			return false;
	}
	return strcmp(a->after, b->after) == 0;
}

static bool
may_begin_with(const FormatKey *key, char first)
{
	if (key->in_row && (first == ',' || first == ')'))
		return true;
	return key->kind == KEY_UUID ? isxdigit((uint8) first)
								 : isdigit((uint8) first) || first == '-';
}

/* It looks no further than their first keys. */
bool
id_formats_may_overlap(const IdFormat *a, const IdFormat *b)
{
	const char *left = a->keys[0].before;
	const char *right = b->keys[0].before;

	for (; *left != '\0' && *left == *right; left++)
		right++;
	if (*left != '\0' && *right != '\0')
		return false;
	if (*left == *right)
		return true;
	return *left == '\0' ? may_begin_with(&a->keys[0], *right)
						 : may_begin_with(&b->keys[0], *left);
}
