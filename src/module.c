/*
 * module.c
 *	  Loading the library.  Nothing here needs shared_preload_libraries.
 */
#include "postgres.h"

#include "fmgr.h"

#include "base/compat.h"
#include "call/settings.h"
#include "planner/custom_scan.h"

PG_MODULE_MAGIC;

void
_PG_init(void)
{
	settings_define();
	planner_install();
}
