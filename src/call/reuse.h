/* reuse.h: calls that are made again and again within one statement. */
#ifndef RRDPQ_REUSE_H
#define RRDPQ_REUSE_H

#include "call/call.h"

extern void reuse_install(void);

/*
 * As call_open(), but gives a call that this statement has released, with all
 * that it has read, if there is one for the same graph and query.
 */
extern Call *call_acquire(const Signature *signature, const NullableDatum *args,
						  bool has_keys, MemoryContext parent);

/* As call_close(), but may keep an acquired call until the statement ends. */
extern void call_release(Call *call);

#endif
