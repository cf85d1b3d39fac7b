/* scope.h: the server's resources that one call holds. */
#ifndef RRDPQ_SCOPE_H
#define RRDPQ_SCOPE_H

#include "lib/ilist.h"
#include "portability/instr_time.h"
#include "utils/resowner.h"
#include "utils/snapshot.h"

typedef struct Scope
{
	dlist_node link;
	MemoryContextCallback on_reset;
	Oid edges;
	Oid nodes;
	Oid user;

	ResourceOwner owner; /* NULL once it has been released */
	ResourceOwner outer; /* the current one outside; NULL unless entered */
	bool ending;		 /* the server is about to release the owner itself */
	Snapshot snapshot;	 /* its own copy of the one that it began under */

	/* The last subtransaction whose DDL it may have seen. */
	SubTransactionId built_on;
	uint64 changes_seen;

	bool timed;
	instr_time entered;
	instr_time time; /* spent inside, if it is timed */
} Scope;

extern void scope_install(void);

/*
 * Begins a scope for reading these relations, and enters it.  It must lie in
 * CurrentMemoryContext.  Raises 42P17 if they are being read already, by a call
 * that has led to this one.
 */
extern void scope_begin(Scope *scope, Oid edges, Oid nodes, bool timed);

/*
 * Between these two its snapshot is the active one, and what is opened belongs
 * to it.  Entering raises 55000 unless it is intact.
 */
extern void scope_enter(Scope *scope);
extern void scope_leave(Scope *scope);

/*
 * Raises 55000 if this transaction has rewritten a relation since the snapshot
 * was taken, which hides every row from it.  An open table would have stopped
 * that.  The scope must be entered.
 */
extern void scope_check_rewrites(const Scope *scope);

/* Its locks go to the statement.  All else must have been closed. */
extern void scope_end(Scope *scope);

/* If not, all that was opened in it is gone, as after an error. */
static inline bool
scope_is_intact(const Scope *scope)
{
	return scope->owner != NULL;
}

#endif
