/*
 * search_key.c
 *	  When a condition on an id's text can be turned into ids.
 *
 * "source::int = 1" holds of the texts '1' and '01'.  If the ids are integers,
 * only the first is the text of one, and the search may start there.  If they
 * are strings it may not.  The same goes for
 *
 *	  rrdpq_key(source, 'film')::int = 1
 *
 * which gives the id film:1 only if each part whose ids can begin with "film:"
 * makes them as 'film:' || an integer.
 *
 * A column of rrdpq_match is a cast too: the keys (1,a) and (1,A) are equal
 * in a row that is declared with a citext field.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "call/search_key.h"

typedef struct Prefix
{
	const char *text;
	Oid rest; /* the type whose text is all that follows, or InvalidOid */
} Prefix;

static List *
add_prefix(List *prefixes, const IdFormat *format)
{
	Prefix prefix = {format ? format->keys[0].before : ""};
	const Prefix *last = prefixes ? llast(prefixes) : NULL;

	if (format && format->nkeys == 1 && *format->after == '\0' &&
		type_is_exact(format->keys[0].type.oid, format->keys[0].type.collation))
		prefix.rest = format->keys[0].type.oid;
	if (last && last->rest == prefix.rest && !strcmp(last->text, prefix.text))
		return prefixes;
	prefix.text = pstrdup(prefix.text);
	return lappend(prefixes,
				   memcpy(palloc(sizeof(Prefix)), &prefix, sizeof(Prefix)));
}

static Oid
declared_type(const Loader *loader, Role role, int32 *typmod)
{
	const Node *column = (Node *) loader->binding->roles[role].expression;

	*typmod = exprTypmod(column);
	return getBaseTypeAndTypmod(exprType(column), typmod);
}

static void
find_declared_type(const Loader *loader, IdTypes *ids)
{
	int32 typmod;

	ids->declared = declared_type(
		loader, loader->nodes.reader ? ROLE_ID : ROLE_SOURCE, &ids->typmod);
	if (loader->nodes.reader == NULL &&
		(declared_type(loader, ROLE_TARGET, &typmod) != ids->declared ||
		 typmod != ids->typmod))
		ids->declared = InvalidOid;
}

static int32
part_typmod(const Loader *loader, Role role, int number, Oid type)
{
	const Column *part = list_nth(loader->binding->roles[role].parts, number);
	const Node *column = (Node *) part->expression;
	int32 typmod = exprTypmod(column);

	return getBaseTypeAndTypmod(exprType(column), &typmod) == type ? typmod
																   : -1;
}

static void
add_field(const Loader *loader, int number, IdTypes *ids)
{
	Oid type = TupleDescAttr(loader->binding->ids.row, number)->atttypid;
	int32 typmod = part_typmod(
		loader, loader->nodes.reader ? ROLE_ID : ROLE_SOURCE, number, type);

	if (loader->nodes.reader == NULL &&
		part_typmod(loader, ROLE_TARGET, number, type) != typmod)
		typmod = -1;
	ids->fields = lappend_oid(ids->fields, type);
	ids->field_typmods = lappend_int(ids->field_typmods, typmod);
}

/* Nodes of type citext meet edges of type text as text, where a is not A. */
static bool
is_finer_than_type(const Binding *binding)
{
	const ValueType *own = &binding->roles[ROLE_ID].type;

	return binding->ids.casts[ROLE_ID] == NULL && !type_is_text(own->oid) &&
		   !type_is_exact(own->oid, own->collation) &&
		   type_equality(own->oid) != type_equality(binding->ids.type.oid);
}

/* With a node relation, an answer has only ids that it has. */
IdTypes *
id_types_of(const Loader *loader)
{
	const Table *table = loader->nodes.reader ? &loader->nodes : &loader->edges;
	TupleDesc row = loader->binding->ids.row;
	IdTypes *ids = palloc0(sizeof(IdTypes));

	ids->type = loader->binding->roles[ROLE_ID].type.oid;
	ids->finer_than_type = is_finer_than_type(loader->binding);
	find_declared_type(loader, ids);
	for (int i = 0; ids->type == RECORDOID && i < row->natts; i++)
		add_field(loader, i, ids);
	for (int p = 0; type_is_text(ids->type) && p < table->nparts; p++)
	{
		for (int end = 0; end < (table == &loader->nodes ? 1 : 2); end++)
			ids->prefixes =
				add_prefix(ids->prefixes, table->parts[p].ids[end].format);
	}
	return ids;
}

static bool
casts_back(Oid cast, Oid own)
{
	return cast == own || (type_is_integer(cast) && type_is_integer(own));
}

static bool
casts_back_to_field(Form_pg_attribute field, Oid own, int32 own_typmod)
{
	int32 typmod = field->atttypmod;
	Oid type = getBaseTypeAndTypmod(field->atttypid, &typmod);

	if (OidIsValid(field->attcollation) &&
		!get_collation_isdeterministic(field->attcollation))
		return false;
	if (typmod >= 0)
		return type == own && typmod == own_typmod;
	return casts_back(type, own) || (type_is_text(type) && type_is_text(own));
}

/* A composite key has no type of its own, so any with such fields will do. */
static bool
casts_back_to_row(Oid cast, const IdTypes *ids)
{
	TupleDesc row = lookup_type_cache(cast, TYPECACHE_TUPDESC)->tupDesc;
	int count = 0;

	if (row == NULL)
		return false;

	/* Looking up a field's type may drop the cache's descriptor. */
	row = CreateTupleDescCopy(row);
	for (int i = 0; i < row->natts; i++)
	{
		if (TupleDescAttr(row, i)->attisdropped)
			continue;
		if (count == list_length(ids->fields) ||
			!casts_back_to_field(TupleDescAttr(row, i),
								 list_nth_oid(ids->fields, count),
								 list_nth_int(ids->field_typmods, count)))
			return false;
		count++;
	}
	return count == list_length(ids->fields);
}

static bool
casts_back_to_key(const SearchKey *key, List *prefixes)
{
	const char *wanted = key->table ? psprintf("%s:", key->table) : "";
	ListCell *cell;

	foreach(cell, prefixes)
	{
		const Prefix *prefix = lfirst(cell);

		if (strncmp(prefix->text, wanted,
					Min(strlen(prefix->text), strlen(wanted))) == 0 &&
			(strcmp(prefix->text, wanted) != 0 ||
			 !casts_back(key->cast, prefix->rest)))
			return false;
	}
	return prefixes != NIL && ids_survive_text(key->cast);
}

bool
key_tells_ids_apart(const SearchKey *key, const IdTypes *ids)
{
	if (!OidIsValid(key->declared))
		return true;
	return ids->fields ? casts_back_to_row(key->declared, ids)
					   : !ids->finer_than_type;
}

bool
key_finds_ids(const SearchKey *key, const IdTypes *ids)
{
	if (!key_tells_ids_apart(key, ids) ||
		(key->cast == ids->type && ids->finer_than_type))
		return false;
	if (!OidIsValid(key->cast))
		return type_is_integer(key->type) || key->type == UUIDOID ||
			   ids_survive_text(ids->type);
	if (key->has_typmod)
		return key->table == NULL && key->cast == ids->declared &&
			   key->typmod == ids->typmod && ids_survive_text(ids->type);

	/* A view may have made the text of the type that it is cast back to. */
	if (key->table || type_is_text(ids->type))
		return casts_back_to_key(key, ids->prefixes);
	return ids_survive_text(ids->type) &&
		   (ids->fields ? casts_back_to_row(key->cast, ids)
						: casts_back(key->cast, ids->type));
}
