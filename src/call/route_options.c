/*
 * route_options.c
 *	  Reading mode, keep, cost, max_cost and carry.  NULL means the default.
 */
#include "postgres.h"

#include "common/int.h"
#include "parser/scansup.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "call/route_options.h"

EdgeValues
read_edge_values(const NullableDatum *args)
{
	EdgeValues values = {.carries = !args[ARG_CARRY].isnull};
	ArrayIterator names;
	NullableDatum name;

	if (!args[ARG_COST].isnull)
		values.cost = TextDatumGetCString(args[ARG_COST].value);
	if (!values.carries)
		return values;
	names = array_create_iterator(DatumGetArrayTypeP(args[ARG_CARRY].value), 0,
								  NULL);
	while (array_iterate(names, &name.value, &name.isnull))
	{
		if (name.isnull || list_length(values.carry) == MaxHeapAttributeNumber)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					name.isnull ? errmsg("carry must not contain NULL")
								: errmsg("carry has more than %d names",
										 MaxHeapAttributeNumber),
					errhint("List columns of the edges, as in carry => "
							"'{id,price}'."));
		values.carry = lappend(values.carry, TextDatumGetCString(name.value));
	}
	return values;
}

bool
has_edge_values(const NullableDatum *args, const EdgeValues *values)
{
	EdgeValues given = read_edge_values(args);
	StringInfoData keys[2];
	bool same;

	for (int i = 0; i < 2; i++)
	{
		initStringInfo(&keys[i]);
		edge_values_append(&keys[i], i ? values : &given);
	}
	same = keys[0].len == keys[1].len &&
		   memcmp(keys[0].data, keys[1].data, keys[0].len) == 0;
	pfree(keys[0].data);
	pfree(keys[1].data);
	return same;
}

/* Steps past the word, in any case, and the spaces around it. */
static bool
accept_word(const char **text, const char *word)
{
	const char *at = *text;

	while (scanner_isspace(*at))
		at++;
	if (pg_strncasecmp(at, word, strlen(word)) != 0)
		return false;
	at += strlen(word);
	if (*word != '\0' && *at != '\0' && !scanner_isspace(*at))
		return false;
	while (scanner_isspace(*at))
		at++;
	*text = at;
	return true;
}

static PathMode
read_mode(const char *text)
{
	static const char *const names[] = {[MODE_WALK] = "walk",
										[MODE_TRAIL] = "trail",
										[MODE_ACYCLIC] = "acyclic",
										[MODE_SIMPLE] = "simple"};

	for (PathMode mode = 0; mode < lengthof(names); mode++)
	{
		const char *rest = text;

		if (accept_word(&rest, names[mode]) && *rest == '\0')
			return mode;
	}
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("unknown mode \"%s\"", text),
			errhint("Use 'walk', 'trail', 'acyclic' or 'simple'. For the "
					"shortest routes, pass keep => 'shortest'."));
	pg_unreachable();
}

static void
read_selector(const char *text, RouteOptions *options)
{
	const char *rest = text;
	bool all = accept_word(&rest, "all");
	bool shortest = accept_word(&rest, "shortest");

	options->selector = !all	   ? KEEP_SHORTEST
						: shortest ? KEEP_ALL_SHORTEST
								   : KEEP_ALL;
	options->count = !isdigit((unsigned char) *rest);

	/* More than a bigint can count is as good as no end. */
	for (; shortest && !all && isdigit((unsigned char) *rest); rest++)
	{
		if (pg_mul_s64_overflow(options->count, 10, &options->count) ||
			pg_add_s64_overflow(options->count, *rest - '0', &options->count))
			options->count = PG_INT64_MAX;
	}
	accept_word(&rest, "");
	if (*rest != '\0' || !(all || shortest) || options->count == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("unknown selector \"%s\" for keep", text),
				errhint("Use 'all', 'shortest', 'all shortest', or 'shortest' "
						"and a positive number, as in 'shortest 3'."));
}

static void
find_cost(const Loader *loader, RouteOptions *options)
{
	options->cost_field = loader->subgraph.program->value_fields[0];
	options->cost_type = loader->binding->typing.types[options->cost_field].oid;
	if (!weights_take_type(options->cost_type))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("cost must be a number or an interval, not of type %s",
					   format_type_be(options->cost_type)),
				errhint("Name a numeric column, as in cost => 'edge.price', or "
						"cast the column in a view."));
}

RouteOptions
read_route_options(const NullableDatum *args, const EdgeValues *values,
				   const Loader *loader)
{
	RouteOptions options = {MODE_WALK, KEEP_ALL, .cost_field = NO_FIELD};

	if (!args[ARG_MODE].isnull)
		options.mode = read_mode(TextDatumGetCString(args[ARG_MODE].value));
	if (!args[ARG_KEEP].isnull)
		read_selector(TextDatumGetCString(args[ARG_KEEP].value), &options);
	if (values->cost)
		find_cost(loader, &options);
	if (args[ARG_MAX_COST].isnull)
		return options;
	options.max_cost = DatumGetNumericCopy(args[ARG_MAX_COST].value);
	if (numeric_is_nan(options.max_cost))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("max_cost must not be NaN"),
				errhint("Pass NULL for no limit."));
	return options;
}
