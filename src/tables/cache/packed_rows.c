/*
 * packed_rows.c
 *	  Frame-of-reference coding of a page's rows, and the difference of two.
 *
 * The column 1003, 1000, 1006 is stored as the base 1000 and the three-bit
 * codes 3, 0, 6.  A value passed by reference is stored once for the page, and
 * its offset is coded in its place, so a label takes two or three bits.
 *
 * Invariant: packed rows depend on nothing outside themselves.  They can be
 * moved with memcpy(), and a page whose rows did not change packs to the same
 * bytes.  Rows are told apart by content alone, since a line pointer is reused.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "port/pg_bitutils.h"
#include "utils/datum.h"

#include "tables/cache/packed_rows.h"

/* Of the table that finds a value's earlier copy; over twice BATCH_ROWS. */
#define NBUCKETS (BLCKSZ / 8)

#define SHORT_VALUE 4

RowBatch *
batch_create(const StoredColumn *stored, int ncolumns)
{
	RowBatch *batch = palloc(sizeof(RowBatch));

	*batch =
		(RowBatch){stored, ncolumns, 0, palloc(ncolumns * sizeof(BatchColumn))};
	return batch;
}

static inline Size
value_size(const StoredColumn *column, const char *value)
{
	return column->length == -1
			   ? VARSIZE_ANY(value)
			   : datumGetSize(PointerGetDatum(value), false, column->length);
}

/* Appends zeroes, from an aligned place.  Returns the offset of the first. */
static uint32
append_zeroes(StringInfo buffer, Size size)
{
	int offset = MAXALIGN(buffer->len);

	enlargeStringInfo(buffer, (int) (offset - buffer->len + size));
	memset(buffer->data + buffer->len, 0, offset - buffer->len + size);
	buffer->len = (int) (offset + size);
	return offset;
}

/* Labels are mostly a few bytes long, which is not worth a call. */
static inline uint32
hash_value(const char *value, Size size)
{
	uint32 hash = 0;

	if (size > SHORT_VALUE)
		return hash_bytes((const unsigned char *) value, (int) size);
	while (size-- > 0)
		hash = hash * 31 + (uint8) *value++;
	return hash;
}

static inline bool
same_bytes(const char *a, const char *b, Size size)
{
	if (size > SHORT_VALUE)
		return memcmp(a, b, size) == 0;
	while (size > 0 && a[size - 1] == b[size - 1])
		size--;
	return size == 0;
}

/* Appends each distinct value, and gives the rows their offsets. */
static void
store_values(const RowBatch *batch, int c, StringInfo buffer, Datum *offsets)
{
	const StoredColumn *stored = &batch->stored[c];
	const BatchColumn *column = &batch->columns[c];
	uint32 buckets[NBUCKETS] = {0};

	for (int r = 0; r < batch->count; r++)
	{
		const char *value = DatumGetPointer(column->values[r]);
		Size size;
		uint32 i;

		offsets[r] = 0;
		if (column->nulls[r])
			continue;
		size = value_size(stored, value);
		for (i = hash_value(value, size); buckets[i %= NBUCKETS] != 0; i++)
		{
			const char *known = buffer->data + buckets[i];

			if (value_size(stored, known) == size &&
				same_bytes(known, value, size))
				break;
		}
		if (buckets[i] == 0)
		{
			if (stored->length != -1 || !VARATT_IS_SHORT(value))
				append_zeroes(buffer, 0);
			buckets[i] = buffer->len;
			appendBinaryStringInfo(buffer, value, (int) size);
		}
		offsets[r] = buckets[i];
	}
}

/* A spare word lets every code be read as two. */
static inline Size
code_bytes(uint32 count, int bits)
{
	return bits == 0 ? 0 : ((Size) count * bits + 63) / 64 * 8 + 8;
}

static inline void
write_codes(uint64 *codes, const Datum *words, const bool *nulls, int count,
			PackedColumn packed)
{
	uint64 word = 0;
	int used = 0;

	for (int r = 0; r < count; r++)
	{
		uint64 code = nulls[r] ? 0 : words[r] - packed.base;

		word |= code << used;
		if (used + packed.bits >= 64)
		{
			*codes++ = word;
			word = code >> 1 >> (63 - used);
		}
		used = (used + packed.bits) % 64;
	}
	*codes = word;
}

static PackedColumn
pack_words(const Datum *words, const bool *nulls, int count, StringInfo buffer)
{
	PackedColumn packed;
	int64 min = PG_INT64_MAX;
	int64 max = PG_INT64_MIN;
	uint64 *codes;

	memset(&packed, 0, sizeof(packed));
	for (int r = 0; r < count; r++)
	{
		packed.has_nulls |= nulls[r];
		min = nulls[r] ? min : Min(min, (int64) words[r]);
		max = nulls[r] ? max : Max(max, (int64) words[r]);
	}
	packed.base = min;
	packed.bits =
		min < max ? pg_leftmost_one_pos64((uint64) max - packed.base) + 1 : 0;
	packed.offset =
		append_zeroes(buffer, code_bytes(count, packed.bits) +
								  (packed.has_nulls ? BITMAPLEN(count) : 0));
	codes = (uint64 *) (buffer->data + packed.offset);
	if (packed.bits > 0)
		write_codes(codes, words, nulls, count, packed);
	for (int r = 0; packed.has_nulls && r < count; r++)
		((uint8 *) codes)[code_bytes(count, packed.bits) + r / 8] |= nulls[r]
																	 << (r % 8);
	return packed;
}

PackedRows *
batch_pack(const RowBatch *batch, StringInfo buffer)
{
	PackedRows *rows;

	if (batch->count == 0)
		return NULL;
	resetStringInfo(buffer);
	append_zeroes(buffer,
				  sizeof(PackedRows) + batch->ncolumns * sizeof(PackedColumn));
	for (int c = 0; c < batch->ncolumns; c++)
	{
		const BatchColumn *column = &batch->columns[c];
		Datum offsets[BATCH_ROWS];
		PackedColumn packed;

		if (!batch->stored[c].by_value)
			store_values(batch, c, buffer, offsets);
		packed =
			pack_words(batch->stored[c].by_value ? column->values : offsets,
					   column->nulls, batch->count, buffer);
		rows = (PackedRows *) buffer->data;
		rows->columns[c].base = packed.base;
		rows->columns[c].offset = packed.offset;
		rows->columns[c].bits = packed.bits;
		rows->columns[c].has_nulls = packed.has_nulls;
	}
	append_zeroes(buffer, 0);
	rows = (PackedRows *) buffer->data;
	rows->size = buffer->len;
	rows->count = batch->count;
	return rows;
}

void
batch_unpack(RowBatch *batch, const PackedRows *rows)
{
	int count = batch->count = rows ? (int) rows->count : 0;

	for (int c = 0; rows && c < batch->ncolumns; c++)
	{
		PackedColumn packed = rows->columns[c];
		BatchColumn *column = &batch->columns[c];
		const uint64 *codes =
			(const uint64 *) ((const char *) rows + packed.offset);
		const uint8 *nulls =
			(const uint8 *) codes + code_bytes(count, packed.bits);
		uint64 base =
			packed.base + (batch->stored[c].by_value ? 0 : (uintptr_t) rows);
		uint64 mask =
			packed.bits == 0 ? 0 : PG_UINT64_MAX >> (64 - packed.bits);

		for (uint32 r = 0, at = 0; r < (uint32) count; r++, at += packed.bits)
			column->values[r] =
				base + (mask ? (codes[at / 64] >> (at % 64) |
								codes[at / 64 + 1] << 1 << (63 - at % 64)) &
								   mask
							 : 0);
		memset(column->nulls, false, count);
		for (int r = 0; packed.has_nulls && r < count; r++)
		{
			if ((column->nulls[r] = nulls[r / 8] >> (r % 8) & 1))
				column->values[r] = 0;
		}
	}
}

void
differ_init(Differ *differ, const StoredColumn *stored, int ncolumns,
			ChangeSink sink, void *arg)
{
	*differ = (Differ){.sink = sink, .arg = arg};
	for (int side = 0; side < 2; side++)
	{
		differ->versions[side] = batch_create(stored, ncolumns);
		differ->changes[side] = batch_create(stored, ncolumns);
	}
}

static inline bool
rows_equal(const RowBatch *a, int i, const RowBatch *b, int j)
{
	for (int c = 0; c < a->ncolumns; c++)
	{
		const StoredColumn *stored = &a->stored[c];
		Datum x = a->columns[c].values[i];
		Datum y = b->columns[c].values[j];

		if (a->columns[c].nulls[i] != b->columns[c].nulls[j])
			return false;
		if (x != y &&
			(stored->by_value || !datumIsEqual(x, y, false, stored->length)))
			return false;
	}
	return true;
}

static void
flush_changes(Differ *differ)
{
	for (int added = 0; added < 2; added++)
	{
		if (differ->changes[added]->count > 0)
			differ->sink(differ->arg, differ->changes[added], added);
		differ->changes[added]->count = 0;
	}
}

static void
note_change(Differ *differ, bool added, int row)
{
	const RowBatch *from = differ->versions[added];
	RowBatch *to = differ->changes[added];

	if (to->count == BATCH_ROWS)
		flush_changes(differ);
	for (int c = 0; c < to->ncolumns; c++)
	{
		to->columns[c].values[to->count] = from->columns[c].values[row];
		to->columns[c].nulls[to->count] = from->columns[c].nulls[row];
	}
	to->count++;
}

/* Rows keep their order, so each is first sought just after the last match. */
void
differ_add(Differ *differ, const PackedRows *old, const PackedRows *new)
{
	RowBatch *before = differ->versions[0];
	RowBatch *after = differ->versions[1];
	bool matched[BATCH_ROWS] = {0};
	int next = 0;

	if (packed_equal(old, new))
		return;
	batch_unpack(before, old);
	batch_unpack(after, new);
	for (int i = 0; i < before->count; i++)
	{
		int left = after->count;

		/* A fruitless round ends where it began. */
		for (; left > 0; left--, next++)
		{
			next = next == after->count ? 0 : next;
			if (!matched[next] && rows_equal(before, i, after, next))
				break;
		}
		if (left > 0)
			matched[next++] = true;
		else
			note_change(differ, false, i);
	}
	for (int j = 0; j < after->count; j++)
	{
		if (!matched[j])
			note_change(differ, true, j);
	}
}

void
differ_finish(Differ *differ)
{
	flush_changes(differ);
}
