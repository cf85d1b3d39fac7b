/*
 * module.c
 *	  Loading the library.  Nothing here needs shared_preload_libraries.
 */
#include "postgres.h"

#include "fmgr.h"

#include "base/compat.h"
#include "call/reuse.h"
#include "call/settings.h"
#include "planner/planner.h"
#include "tables/cache/registry.h"

PG_MODULE_MAGIC;

void
_PG_init(void)
{
	settings_define();
	registry_install();
	scope_install();
	reuse_install();
	planner_install_paths();
	planner_install_locks();
}
