/*
 * ddl.c
 *	  Names as SQL, and the creation of a view.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "executor/spi.h"
#include "nodes/makefuncs.h"
#include "tcop/utility.h"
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

/* The usual errors come first, since CREATE VIEW's would quote all its text. */
void
ddl_create_view(const char *argument, const char *prefix, const char *suffix,
				const char *select)
{
	char *name = psprintf("%s_%s", prefix, suffix);
	Oid schema;
	AclResult allowed;

	if (strlen(name) >= NAMEDATALEN)
		ereport(ERROR, errcode(ERRCODE_NAME_TOO_LONG),
				errmsg("view name \"%s\" is too long", name),
				errhint("Use a shorter %s.", argument));
	PreventCommandIfReadOnly("CREATE VIEW");
	schema = RangeVarGetCreationNamespace(makeRangeVar(NULL, name, -1));
	allowed = compat_schema_aclcheck(schema, GetUserId(), ACL_CREATE);
	if (allowed != ACLCHECK_OK)
		aclcheck_error(allowed, OBJECT_SCHEMA, get_namespace_name(schema));
	if (OidIsValid(get_relname_relid(name, schema)))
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
