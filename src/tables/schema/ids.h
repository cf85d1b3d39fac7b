/* ids.h: node ids of any type, as the scalars that a graph numbers. */
#ifndef RRDPQ_IDS_H
#define RRDPQ_IDS_H

#include "tables/schema/id_format.h"
#include "tables/schema/id_plan.h"
#include "tables/schema/input.h"

#define NOT_PACKED (-1)

typedef struct Ids
{
	const IdPlan *plan;
	const Column *roles;
	Graph *graph;
	Cast casts[NROLES];
	FmgrInfo hash; /* of inexact ids, if the plan has one */
	MemoryContext scratch;
	List *formats; /* of IdFormat: text that has one is packed */
	bool packs;	   /* an id's scalar is not that of its value */
} Ids;

/* Lives in CurrentMemoryContext. */
extern void ids_init(Ids *ids, const IdPlan *plan, const Column *roles,
					 Graph *graph);

/*
 * Has text of this format packed, if it can be.  Returns a number by which
 * ids_pack() gives what ids_encode() would for the text, or else NOT_PACKED.
 */
extern int ids_add_format(Ids *ids, const IdFormat *format);

/* The id in a column of that role. */
extern Scalar ids_encode(Ids *ids, Role role, Datum datum);

/* An id of one graph as another has it, whose ids have the same plan. */
extern Scalar ids_translate(const Ids *from, Scalar id, Ids *to);

/* ids_encode() from a format's keys, or from the fields of an exact row. */
extern Scalar ids_pack(Ids *ids, int format, const NullableDatum *keys);
extern Scalar ids_pack_row(Ids *ids, const ValueType *types,
						   const Datum *values, const bool *nulls);

/* ids_pack() for a format with one key, an integer that fits. */
static inline Scalar
numbered_id(int format, int64 number)
{
	return ID_IN_SPACE(format + 1, number);
}

/* Reads text as a value of the common type; false if none has it. */
extern bool ids_parse(Ids *ids, const char *text, Datum *value);

/* The id that such a value is. */
extern Scalar ids_encode_common(Ids *ids, Datum value);

/* For inexact ids: whether one equal to this pooled value has been encoded. */
extern bool ids_have_spelling(Ids *ids, Scalar value);

/* The id's format, or NOT_PACKED.  Fills in its keys if that is "wanted". */
extern int ids_unpack(const Ids *ids, Scalar id, NullableDatum *keys,
					  int wanted);

/* The fields of an id that is a row. */
extern void ids_split_row(const Ids *ids, Scalar id, NullableDatum *fields);

extern Datum ids_decode_packed(const Ids *ids, Scalar id);

/* The id's value, which is the pool's or else in CurrentMemoryContext. */
static inline Datum
ids_decode(const Ids *ids, Scalar id)
{
	return ids->packs ? ids_decode_packed(ids, id)
					  : scalar_decode(&ids->graph->pool, &ids->plan->type, id);
}

#endif
