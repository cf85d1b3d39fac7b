/* attempt.h: running code whose errors are not to end the statement. */
#ifndef RRDPQ_ATTEMPT_H
#define RRDPQ_ATTEMPT_H

/*
 * Gives NULL, or the error that "run" raised if it is one that is tolerated.
 * "only_c" promises that it calls no function in SQL or a procedural language.
 */
extern ErrorData *attempt(void (*run)(void *arg), void *arg, bool only_c,
						  bool (*tolerates)(const ErrorData *error));

#endif
