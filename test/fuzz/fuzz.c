/*
 * fuzz.c
 *	  libFuzzer inside a backend.
 *
 * A target is a SQL function of one bytea (targets.sql), so inputs take the way
 * that a user's do.  Each runs in a subtransaction.  An error is the right
 * answer to most of them; a finding is an internal error, a failed ASSERT, a
 * sanitizer's report, or a call that never checks for a cancel.
 */
#include "postgres.h"

#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include "access/xact.h"
#include "catalog/pg_type_d.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/resowner.h"

#include "call/programs.h"
#include "call/settings.h"

/*
 * Some queries are slow by right, so an input is cancelled after this many
 * allocations and interrupt checks.  A timer would make no two runs alike.
 */
#define MAX_FAULT_POINTS 200000

extern int LLVMFuzzerRunDriver(int *argc, char ***argv,
							   int (*test)(const uint8 *data, size_t size));

static FmgrInfo target;
static MemoryContext scratch;

static void
judge_error(const ErrorData *error)
{
	int class = ERRCODE_TO_CATEGORY(error->sqlerrcode);

	if (class != ERRCODE_INTERNAL_ERROR && class != ERRCODE_PLPGSQL_ERROR &&
		error->sqlerrcode != ERRCODE_OUT_OF_MEMORY)
		return;
	fprintf(stderr, "%s: %s\n%s\n", unpack_sql_state(error->sqlerrcode),
			error->message, error->context ? error->context : "");
	abort();
}

static int
run_input(const uint8 *data, size_t size)
{
	ResourceOwner owner = CurrentResourceOwner;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(scratch);
	PG_TRY();
	{
		fault_plan(MAX_FAULT_POINTS, true);
		FunctionCall1(&target, PointerGetDatum(cstring_to_text_with_len(
								   (const char *) data, (int) size)));
		fault_plan(0, false);
	}
	PG_CATCH();
	{
		fault_plan(0, false);
		MemoryContextSwitchTo(scratch);
		judge_error(CopyErrorData());
		FlushErrorState();
	}
	PG_END_TRY();
	RollbackAndReleaseCurrentSubTransaction();
	CurrentResourceOwner = owner;
	MemoryContextReset(scratch);
	return 0;
}

/* (target regproc, log text, options text[]).  libFuzzer ends the process. */
PG_FUNCTION_INFO_V1(rrdpq_fuzz);
Datum
rrdpq_fuzz(PG_FUNCTION_ARGS)
{
	int log = open(text_to_cstring(PG_GETARG_TEXT_PP(1)),
				   O_WRONLY | O_CREAT | O_APPEND, 0644);
	Datum *options;
	char **argv;
	int argc;

	if (log < 0 || dup2(log, STDERR_FILENO) < 0)
		elog(ERROR, "could not open the log: %m");
	deconstruct_array(PG_GETARG_ARRAYTYPE_P(2), TEXTOID, -1, false,
					  TYPALIGN_INT, &options, NULL, &argc);
	argv = palloc0((argc + 1) * sizeof(char *));
	for (int i = 0; i < argc; i++)
		argv[i] = TextDatumGetCString(options[i]);
	fmgr_info(PG_GETARG_OID(0), &target);
	scratch = AllocSetContextCreate(CurrentMemoryContext, "rrdpq fuzz",
									ALLOCSET_DEFAULT_SIZES);

	/* libFuzzer watches for hangs only if this signal is free. */
	pqsignal(SIGALRM, SIG_DFL);
	PG_RETURN_INT32(LLVMFuzzerRunDriver(&argc, &argv, run_input));
}

/*
 * (query text): parses and compiles, without printing or binding.  Returns the
 * size of the head, or NULL if none was written.
 */
PG_FUNCTION_INFO_V1(rrdpq_fuzz_compile);
Datum
rrdpq_fuzz_compile(PG_FUNCTION_ARGS)
{
	Budget *budget = settings_call_budget(CurrentMemoryContext);
	const Program *program =
		program_get(text_to_cstring(PG_GETARG_TEXT_PP(0)), budget);

	if (!program->query->conjunctive)
		PG_RETURN_NULL();
	PG_RETURN_INT32(list_length(program->query->head));
}

/* (message bytea) returns rrdpq: what COPY BINARY and binary parameters do. */
PG_FUNCTION_INFO_V1(rrdpq_fuzz_receive);
Datum
rrdpq_fuzz_receive(PG_FUNCTION_ARGS)
{
	bytea *bytes = PG_GETARG_BYTEA_PP(0);
	int length = (int) VARSIZE_ANY_EXHDR(bytes);
	StringInfoData message = {palloc0(length + 1), length, length + 1};
	Oid function;
	Oid parameter;

	memcpy(message.data, VARDATA_ANY(bytes), length);
	getTypeBinaryInputInfo(get_func_rettype(fcinfo->flinfo->fn_oid), &function,
						   &parameter);
	return OidReceiveFunctionCall(function, &message, parameter, -1);
}
