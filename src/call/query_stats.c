/*
 * query_stats.c
 *	  Cumulative statistics by normalized query, as in pg_stat_statements.
 *
 * "a [edge.day < '2024-01-31' and cur in (1, 2)]" is counted under the text
 * "a [edge.day < $1 and cur in ($2)]", which rrdpq_bind() takes.  So no literal
 * reaches shared memory.
 *
 * The entries are a hash table of fixed size with linear probing.  Where a key
 * finds no room within its window, it replaces the entry there that has taken
 * least time, so slow queries stay.  No entry is freed but by a reset, so a
 * search ends at the first free one.
 *
 * The area's lock is shared to find an entry and exclusive to make one.  Each
 * entry's counters have a spinlock.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "storage/spin.h"

#include "base/shared_area.h"
#include "call/query_stats.h"
#include "call/settings.h"
#include "query/expression.h"
#include "query/printer.h"

#define MAX_ENTRIES 1024
#define WINDOW 32
#define MEMO_SIZE 64

typedef struct Entry
{
	slock_t mutex;
	QueryStats stats;
} Entry;

static SharedArea area = {"rrdpq queries", MAX_ENTRIES * sizeof(Entry)};

/* From the hash of a program's shape to that of its text, to spare printing. */
static struct
{
	uint64 shape;
	uint64 query;
} memo[MEMO_SIZE];

static const Operand *
placeholder(const Operand *leaf, void *count)
{
	if (leaf->kind != OPERAND_LITERAL)
		return leaf;
	return operand_from_literal(
		(Literal){LITERAL_NUMBER, psprintf("$%d", ++*(int *) count)});
}

/* The "true" of a LIKE is no literal of the user's.  A list counts as one. */
static const Test *
normalize_test(const Test *test, void *count)
{
	Test *copy = memcpy(palloc(sizeof(Test)), test, sizeof(Test));

	if (test->kind == TEST_EXISTS)
		copy->branch = query_map_tests(test->branch, normalize_test, count);
	else if (test_is_match(test))
		copy->left = operand_map(test->left, placeholder, count);
	else
	{
		copy->args = list_truncate(list_copy(test->args), 1);
		return test_map(copy, placeholder, count);
	}
	return copy;
}

static char *
normalized_text(const Program *program)
{
	int count = 0;

	return print_query(query_map_tests(program->query, normalize_test, &count));
}

static uint64
hash_text(const char *text)
{
	return hash_bytes_extended((const uint8 *) text, (int) strlen(text), 0);
}

static uint64
query_hash(const Program *program)
{
	uint64 shape = hash_text(program->shape);
	int at = (int) (shape % MEMO_SIZE);

	if (memo[at].shape != shape)
	{
		memo[at].query = hash_text(normalized_text(program));
		memo[at].shape = shape;
	}
	return memo[at].query;
}

static bool
has_key(const Entry *entry, const QueryKey *key)
{
	return memcmp(&entry->stats.key, key, sizeof(QueryKey)) == 0;
}

static bool
is_free(const Entry *entry)
{
	return !OidIsValid(entry->stats.key.database);
}

/* The key's entry, or else the one that it should take.  Hold the lock. */
static Entry *
find_entry(const QueryKey *key)
{
	uint32 home = hash_bytes((const uint8 *) key, sizeof(QueryKey));
	Entry *cheapest = NULL;

	for (uint32 i = 0; i < WINDOW; i++)
	{
		Entry *entry = (Entry *) area.data + (home + i) % MAX_ENTRIES;

		if (has_key(entry, key) || is_free(entry))
			return entry;
		if (cheapest == NULL || entry->stats.counters.milliseconds <
									cheapest->stats.counters.milliseconds)
			cheapest = entry;
	}
	return cheapest;
}

static void
begin_entry(Entry *entry, const QueryKey *key, const char *text)
{
	entry->stats = (QueryStats){*key, .encoding = GetDatabaseEncoding()};
	memcpy(entry->stats.text, text,
		   pg_mbcliplen(text, (int) strlen(text), QUERY_STATS_TEXT_SIZE - 1));
	SpinLockInit(&entry->mutex);
}

bool
query_stats_begin(void)
{
	static bool had_no_room = false;

	if (!rrdpq_track_queries || had_no_room)
		return false;
	had_no_room = !shared_area_attach(&area, true);
	return !had_no_room;
}

void
query_stats_record(const Scope *scope, const Program *program,
				   CallCounters counters)
{
	QueryKey key = {MyDatabaseId, scope->user, scope->edges, scope->nodes,
					query_hash(program)};
	Entry *entry;

	LWLockAcquire(area.lock, LW_SHARED);
	if (!has_key(entry = find_entry(&key), &key))
	{
		char *text;

		LWLockRelease(area.lock);
		text = normalized_text(program);
		LWLockAcquire(area.lock, LW_EXCLUSIVE);
		if (!has_key(entry = find_entry(&key), &key))
			begin_entry(entry, &key, text);
	}
	SpinLockAcquire(&entry->mutex);
	counters_add(&entry->stats.counters, &counters);
	SpinLockRelease(&entry->mutex);
	LWLockRelease(area.lock);
}

List *
query_stats_list(void)
{
	List *list = NIL;

	if (!shared_area_attach(&area, false))
		return NIL;
	LWLockAcquire(area.lock, LW_SHARED);
	for (int i = 0; i < MAX_ENTRIES; i++)
	{
		Entry *entry = (Entry *) area.data + i;
		QueryStats *copy;

		if (is_free(entry))
			continue;
		copy = palloc(sizeof(QueryStats));
		SpinLockAcquire(&entry->mutex);
		*copy = entry->stats;
		SpinLockRelease(&entry->mutex);
		list = lappend(list, copy);
	}
	LWLockRelease(area.lock);
	return list;
}

void
query_stats_reset(void)
{
	if (!shared_area_attach(&area, false))
		return;
	LWLockAcquire(area.lock, LW_EXCLUSIVE);
	memset(area.data, 0, area.size);
	LWLockRelease(area.lock);
}
