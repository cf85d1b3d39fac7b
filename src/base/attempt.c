/*
 * attempt.c
 *	  Catching an error, and cleaning up after it.
 *
 * That takes a subtransaction.  Where none may begin, a resource owner does as
 * much for a function in C.  It does not for one in SQL or a procedural
 * language, which gives itself away by the context that it adds.  That error
 * stands.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/resowner.h"

#include "base/attempt.h"
#include "base/compat.h"

static void
begin_attempt(bool nested)
{
	if (nested)
		BeginInternalSubTransaction(NULL);
	else
		CurrentResourceOwner =
			ResourceOwnerCreate(CurrentResourceOwner, "rrdpq attempt");
}

static void
end_attempt(bool nested, bool succeeded, ResourceOwner owner)
{
	if (nested && succeeded)
		ReleaseCurrentSubTransaction();
	else if (nested)
		RollbackAndReleaseCurrentSubTransaction();
	else
	{
		for (ResourceReleasePhase phase = RESOURCE_RELEASE_BEFORE_LOCKS;
			 phase <= RESOURCE_RELEASE_AFTER_LOCKS; phase++)
			ResourceOwnerRelease(owner, phase, succeeded, false);
		CurrentResourceOwner = ResourceOwnerGetParent(owner);
		ResourceOwnerDelete(owner);
	}
}

ErrorData *
attempt(void (*run)(void *arg), void *arg, bool only_c,
		bool (*tolerates)(const ErrorData *error))
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner outer = CurrentResourceOwner;
	ResourceOwner inner;
	bool nested = compat_allows_subtransaction();
	ErrorData *volatile error = NULL;

	begin_attempt(nested);
	inner = CurrentResourceOwner;
	MemoryContextSwitchTo(caller);
	PG_TRY();
	{
		error_context_stack = NULL;
		run(arg);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
		if (!nested && error->context && !only_c)
			ReThrowError(error);
	}
	PG_END_TRY();
	end_attempt(nested, error == NULL, inner);
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = outer;
	if (error && !tolerates(error))
		ReThrowError(error);
	return error;
}
