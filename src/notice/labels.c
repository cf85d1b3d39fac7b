/*
 * labels.c
 *	  The notice for a label that no edge has, with the nearest that one does.
 *
 * Nearly any word is a label, so the syntax of other languages parses too:
 * "a or b" is three edges in a row, and "a*2" is "a*" and then an edge "2".
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "notice/notice.h"
#include "query/hints.h"
#include "query/printer.h"
#include "tables/facts/sorts.h"
#include "tables/load/census.h"

/* Longer labels are compared, and shown, by their beginnings. */
#define MAX_LABEL_BYTES 120
#define MAX_EXAMINED 8

typedef struct Suspect
{
	const char *label;
	bool certain;
	const char *nearest; /* NULL if no label is known */
	bool close;			 /* near enough to be a slip of the pen */
	const char *hint;
} Suspect;

static char *
clipped(const char *label)
{
	return pnstrdup(label,
					pg_mbcliplen(label, (int) strlen(label), MAX_LABEL_BYTES));
}

static char *
spelled(const char *label)
{
	StringInfoData text;

	initStringInfo(&text);
	print_label(&text, clipped(label));
	return text.data;
}

/* Without case and punctuation: ACTED_IN, actedIn and :acted-in are alike. */
static char *
folded(const char *label)
{
	char *result = clipped(label);
	char *to = result;

	for (const char *from = result; *from != '\0'; from++)
	{
		if (strchr("_-: ", *from) == NULL)
			*to++ = (char) pg_ascii_tolower(*from);
	}
	*to = '\0';
	return result;
}

/* Labels that are numbered, as wdt:P31 is, differ by little on purpose. */
static void
find_nearest(Suspect *suspect, List *present)
{
	char *wanted = folded(suspect->label);
	int length = (int) strlen(wanted);
	int least = PG_INT32_MAX;
	ListCell *cell;

	foreach(cell, present)
	{
		char *other = folded(lfirst(cell));
		int distance = varstr_levenshtein_less_equal(
			wanted, length, other, (int) strlen(other), 1, 1, 1,
			Min(least, MAX_LABEL_BYTES), true);

		CHECK_FOR_INTERRUPTS();
		if (distance < least)
		{
			least = distance;
			suspect->nearest = lfirst(cell);
		}
		pfree(other);
	}
	suspect->close =
		least == 0 ||
		(strpbrk(wanted, "0123456789") == NULL &&
		 least <= (suspect->certain ? (length + 1) / 3 : length > 5));
}

static int
rank(const Suspect *suspect)
{
	if (suspect->label == NULL || !(suspect->certain || suspect->close))
		return 0;
	return 1 + suspect->close + 2 * (suspect->hint != NULL);
}

/* The label that says most about what went wrong. */
static Suspect
choose_suspect(const Census *census)
{
	List *labels = list_concat_copy(census->missing, census->unseen);
	Suspect best = {0};

	for (int i = 0; i < Min(list_length(labels), MAX_EXAMINED); i++)
	{
		Suspect suspect = {list_nth(labels, i),
						   i < list_length(census->missing)};

		find_nearest(&suspect, census->present);
		suspect.hint = hint_for_label(suspect.label);
		if (rank(&suspect) > rank(&best))
			best = suspect;
	}
	return best;
}

/* What an enum lacks no edge has.  Its values stand in for those present. */
static Census
census_of_enum(const Binding *binding)
{
	Oid type = binding->roles[ROLE_LABEL].type.oid;
	Census census = {0};
	ListCell *cell;
	ListCell *value;

	/* A cast of the user's may spell the values otherwise. */
	if (binding->label_cast == NULL || !IsA(binding->label_cast, CoerceViaIO) ||
		!type_is_enum(type))
		return census;
	foreach(cell, type_values(type))
		census.present = lappend(
			census.present, DatumGetCString(DirectFunctionCall1(
								enum_out, ObjectIdGetDatum(lfirst_oid(cell)))));
	foreach(cell, binding->labels[OTHER_LABELS])
	{
		bool found = false;

		CHECK_FOR_INTERRUPTS();
		foreach(value, census.present)
			found = found || strcmp(lfirst(value), lfirst(cell)) == 0;
		if (!found)
			census.missing = lappend(census.missing, lfirst(cell));
	}
	return census;
}

const char *
nearest_label(const char *label, List *present)
{
	Suspect suspect = {label};

	find_nearest(&suspect, present);
	return suspect.nearest;
}

bool
notice_missing_label(Loader *loader)
{
	const char *relation =
		RelationGetRelationName(loader->edges.reader->relation);
	Census of_enum = census_of_enum(loader->binding);
	Census census = of_enum.missing ? of_enum : census_take(loader, false);
	Suspect suspect = choose_suspect(&census);
	const char *hint = suspect.hint;
	const char *detail = NULL;

	if (suspect.label == NULL)
		return false;
	if (loader->binding->default_label)
	{
		detail = psprintf("It has no label column, so every edge is labelled "
						  "with its name, %s.",
						  spelled(relation));
		hint = "Write _ for any edge, or name the label column with columns => "
			   "'{\"label\": \"...\"}'.";
	}
	else if (suspect.nearest && of_enum.missing)
		detail = psprintf(
			"The nearest value of the enum %s is %s.",
			format_type_be(loader->binding->roles[ROLE_LABEL].type.oid),
			spelled(suspect.nearest));
	else if (suspect.nearest)
		detail = psprintf("The nearest label that an edge has is %s.",
						  spelled(suspect.nearest));
	if (hint == NULL && suspect.nearest && suspect.close)
		hint = psprintf("Perhaps you meant %s; a label must match exactly.",
						spelled(suspect.nearest));
	ereport(NOTICE,
			suspect.certain
				? errmsg("no edge of \"%s\" has the label \"%s\"", relation,
						 clipped(suspect.label))
				: errmsg("going by its statistics, no edge of \"%s\" has the "
						 "label \"%s\"",
						 relation, clipped(suspect.label)),
			detail ? errdetail("%s", detail) : 0,
			errhint("%s", hint
							  ? hint
							  : "Each word outside brackets is the label of an "
								"edge; _ is any edge."));
	return true;
}
