/* program.h: a query compiled for evaluation. */
#ifndef RRDPQ_PROGRAM_H
#define RRDPQ_PROGRAM_H

#include "automaton/automaton.h"

typedef struct ProgramAtom
{
	int variables[2]; /* source and target */

	/*
	 * By Direction: from source to target, and the mirror image, which is NULL
	 * if the atom has registers, or a test that could not be run that way.
	 */
	const Automaton *automata[2];

	const struct AtomPlan *plan; /* the optimizer's; may be NULL */
} ProgramAtom;

typedef struct Program
{
	const PathQuery *query;
	Vocabulary vocabulary;
	int natoms;
	ProgramAtom *atoms; /* in the order of their spellings */
	bool *class_used;	/* by class: whether any transition crosses it */
	int *value_fields;	/* the field of each of the query's values */

	/* The rest is set only in an instance of a template; see template.h. */
	const char *shape; /* equal for programs that differ only in literals */
	const struct Program **branches; /* by field; NULL if there are none */
	struct Template *template;
	uint64 *last_work; /* of the template's latest call; zero before any */
	List *literals;
} Program;

/* Allocates in the budget's context, which must be the current one. */
extern Program *program_compile(const PathQuery *query, Budget *budget);

/* Raises 0A000 if a test would make the search take exponential time. */
extern void program_check_tractable(const PathQuery *query);

/* Splits some computations, given by their numbers in program_compile(). */
extern Program *program_compile_split(const PathQuery *query,
									  const Bitmapset *splits, Budget *budget);

#endif
