/*
 * ddl.c
 *	  Names as SQL, and the creation of a view.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "executor/spi.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/compat.h"
#include "sql/ddl.h"

char *
ddl_name_of(Oid relation)
{
	return quote_qualified_identifier(
		get_namespace_name(get_rel_namespace(relation)),
		get_rel_name(relation));
}

char *
ddl_type_name(Oid type, int32 typmod)
{
	return format_type_extended(
		type, typmod, FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY);
}

void
ddl_create_view(const char *argument, const char *prefix, const char *suffix,
				const char *select)
{
	char *name = psprintf("%s_%s", prefix, suffix);

	if (strlen(name) >= NAMEDATALEN)
		ereport(ERROR, errcode(ERRCODE_NAME_TOO_LONG),
				errmsg("view name \"%s\" is too long", name),
				errhint("Use a shorter %s.", argument));
	if (OidIsValid(get_relname_relid(
			name, RangeVarGetCreationNamespace(makeRangeVar(NULL, name, -1)))))
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_TABLE),
				errmsg("relation \"%s\" already exists", name),
				errhint("Drop it, or use another %s.", argument));
	if (SPI_connect() != SPI_OK_CONNECT ||
		SPI_execute(psprintf("CREATE VIEW %s %s AS %s", quote_identifier(name),
							 COMPAT_INVOKER_VIEW, select),
					false, 0) != SPI_OK_UTILITY)
		elog(ERROR, "could not create view \"%s\"", name);
	SPI_finish();
}
