/*
 * settings.c
 *	  The rrdpq.* settings.
 */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"

#include "base/compat.h"
#include "call/settings.h"
#include "search/machine/evaluation.h"
#include "tables/cache/graph_cache.h"
#include "tables/cache/registry.h"

#define DEFAULT_MEMORY_LIMIT_KB (1024 * 1024)
#define DEFAULT_CACHE_SIZE_KB (512 * 1024)
#define DEFAULT_SHARED_CACHE_SIZE_KB (1024 * 1024)
#define DEFAULT_ANALYSIS_LIMIT 400000000

int rrdpq_analysis_limit = DEFAULT_ANALYSIS_LIMIT;
uint32 rrdpq_strategies = 0;
bool rrdpq_track_queries = true;

static int memory_limit_kb = DEFAULT_MEMORY_LIMIT_KB;
static int cache_size_kb = DEFAULT_CACHE_SIZE_KB;
static char *strategy_words = NULL;

static const struct
{
	const char *word;
	Strategy strategy;
} strategies[] = {{"forward", STRATEGY_FORWARD},
				  {"backward", STRATEGY_BACKWARD},
				  {"meet", STRATEGY_MEET},
				  {"single", STRATEGY_SINGLE},
				  {"condense", STRATEGY_CONDENSE},
				  {"lanes", STRATEGY_LANES},
				  {"portable", STRATEGY_PORTABLE},
				  {"avx2", STRATEGY_AVX2},
				  {"push", STRATEGY_PUSH},
				  {"pull", STRATEGY_PULL},
				  {"sparse", STRATEGY_SPARSE},
				  {"noprune", STRATEGY_NO_PRUNING},
				  {"scan", STRATEGY_SCAN},
				  {"index", STRATEGY_INDEX},
				  {"switch", STRATEGY_SWITCH},
				  {"spi", STRATEGY_SPI},
				  {"shared", STRATEGY_SHARED},
				  {"noseeds", STRATEGY_NO_SEEDS},
				  {"seeds", STRATEGY_SEEDS},
				  {"nocycles", STRATEGY_NO_CYCLES},
				  {"noreshape", STRATEGY_NO_RESHAPING},
				  {"relax", STRATEGY_RELAX},
				  {"noranges", STRATEGY_NO_RANGES},
				  {"ranges", STRATEGY_RANGES},
				  {"norewrite", STRATEGY_NO_REWRITING},
				  {"rewrite", STRATEGY_REWRITE},
				  {"backjump", STRATEGY_BACKJUMP}};

/* Allocates nothing, so that the assign hook can use it too. */
static bool
parse_strategies(const char *words, uint32 *result)
{
	*result = 0;
	while (*(words += strspn(words, ", ")) != '\0')
	{
		size_t length = strcspn(words, ", ");
		size_t i = 0;

		while (i < lengthof(strategies) &&
			   (strlen(strategies[i].word) != length ||
				strncmp(strategies[i].word, words, length) != 0))
			i++;
		if (i == lengthof(strategies))
			return false;
		*result |= strategies[i].strategy;
		words += length;
	}
	return true;
}

static bool
check_strategies(char **words, void **extra, GucSource source)
{
	uint32 ignored;

	return parse_strategies(*words, &ignored);
}

static void
assign_strategies(const char *words, void *extra)
{
	parse_strategies(words, &rrdpq_strategies);
}

static void
assign_cache_size(int kilobytes, void *extra)
{
	graph_cache_resize((int64) kilobytes * 1024);
}

void
settings_define(void)
{
	DefineCustomIntVariable(
		"rrdpq.memory_limit", "Sets the memory that one call may use.", NULL,
		&memory_limit_kb, DEFAULT_MEMORY_LIMIT_KB, 64, INT_MAX, PGC_USERSET,
		GUC_UNIT_KB, NULL, NULL, NULL);
	DefineCustomIntVariable(
		"rrdpq.cache_size",
		"Sets the memory in which a session keeps graphs between calls.",
		"Zero turns the graph cache off.", &cache_size_kb,
		DEFAULT_CACHE_SIZE_KB, 0, INT_MAX, PGC_USERSET, GUC_UNIT_KB, NULL,
		assign_cache_size, NULL);
	DefineCustomIntVariable(
		"rrdpq.shared_cache_size",
		"Sets the shared memory for all copies of tables and their graphs.",
		"Zero keeps none.", &rrdpq_shared_cache_size,
		DEFAULT_SHARED_CACHE_SIZE_KB, 0, INT_MAX, PGC_SIGHUP, GUC_UNIT_KB, NULL,
		NULL, NULL);
	DefineCustomIntVariable(
		"rrdpq.analysis_limit",
		"Sets the steps that analysis may take before it gives up.", NULL,
		&rrdpq_analysis_limit, DEFAULT_ANALYSIS_LIMIT, 0, INT_MAX, PGC_USERSET,
		0, NULL, NULL, NULL);
	DefineCustomBoolVariable(
		"rrdpq.track_queries", "Counts calls in rrdpq_stat_queries.", NULL,
		&rrdpq_track_queries, true, PGC_SUSET, 0, NULL, NULL, NULL);
	DefineCustomStringVariable(
		"rrdpq.debug_strategy",
		"Forces ways of reading and searching, for tests.", NULL,
		&strategy_words, "", PGC_USERSET, GUC_NO_SHOW_ALL | GUC_NOT_IN_SAMPLE,
		check_strategies, assign_strategies, NULL);
	MarkGUCPrefixReserved("rrdpq");
}

int64
settings_memory_limit(void)
{
	return (int64) memory_limit_kb * 1024;
}

Budget *
settings_call_budget(MemoryContext parent)
{
	MemoryContext context = AllocSetContextCreate(
		parent, "rrdpq call", 0, ALLOCSET_DEFAULT_INITSIZE, 1 << 20);
	Budget *budget = MemoryContextAlloc(context, sizeof(Budget));

	budget_init(budget, context, settings_memory_limit());
	return budget;
}
