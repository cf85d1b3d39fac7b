/*
 * probe.c
 *	  Measures the longest that a cancel could have waited.
 *
 * A timer of CPU time raises the server's interrupt flag with nothing behind
 * it.  The next CHECK_FOR_INTERRUPTS() lowers it and carries on, so the time
 * for which it stays up is how long a real cancel would have taken to be seen.
 * One run thus tries every moment of a call, and other load does not count.
 */
#include "postgres.h"

#include <execinfo.h>
#include <signal.h>
#include <sys/time.h>
#include <time.h>

#include "fmgr.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/builtins.h"

PG_MODULE_MAGIC;

#define TICK_MICROSECONDS 1000
#define MAX_FRAMES 32

static double started;
static double raised;
static double longest;
static void *frames[MAX_FRAMES];
static int nframes;

static double
cpu_milliseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double) now.tv_sec * 1e3 + (double) now.tv_nsec / 1e6;
}

static void
tick(int signal_number)
{
	double now = cpu_milliseconds();

	if (!InterruptPending)
		raised = now;
	else if (now - raised > longest)
	{
		longest = now - raised;
		nframes = backtrace(frames, MAX_FRAMES);
	}
	InterruptPending = true;
}

static void
set_timer(int microseconds)
{
	struct itimerval timer = {{0, microseconds}, {0, microseconds}};

	setitimer(ITIMER_PROF, &timer, NULL);
}

PG_FUNCTION_INFO_V1(probe_start);
Datum
probe_start(PG_FUNCTION_ARGS)
{
	/* The first backtrace loads a library, which a signal handler must not. */
	nframes = backtrace(frames, 1);
	longest = 0;
	started = raised = cpu_milliseconds();
	pqsignal(SIGPROF, tick);
	set_timer(TICK_MICROSECONDS);
	PG_RETURN_VOID();
}

/* Lines: the CPU time, the longest wait, and the stack at the end of that. */
PG_FUNCTION_INFO_V1(probe_stop);
Datum
probe_stop(PG_FUNCTION_ARGS)
{
	StringInfoData report;
	char **symbols;

	set_timer(0);
	initStringInfo(&report);
	appendStringInfo(&report, "%f\n%f", cpu_milliseconds() - started, longest);
	symbols = backtrace_symbols(frames, nframes);
	for (int i = 0; symbols && i < nframes; i++)
		appendStringInfo(&report, "\n%s", symbols[i]);
	free(symbols);
	PG_RETURN_TEXT_P(cstring_to_text(report.data));
}
