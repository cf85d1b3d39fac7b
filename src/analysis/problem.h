/* problem.h: two queries, compiled to be compared. */
#ifndef RRDPQ_PROBLEM_H
#define RRDPQ_PROBLEM_H

#include "analysis/specimen.h"
#include "automaton/program.h"

/* Why a would-be counterexample was not accepted. */
typedef enum Objection
{
	OBJECTION_UNREAL = 1,	/* no tables can hold it */
	OBJECTION_ANSWERED = 2, /* the wide query has its answer after all */
	OBJECTION_DOUBTFUL = 4	/* it needs one order of the loose constants */
} Objection;

/* The wide query is the one that may contain the other. */
typedef struct Problem
{
	const PathQuery *wide; /* NULL has no answers */
	const PathQuery *narrow;
	bool of_walks; /* compare the walks that they match, not their answers */
	Budget *budget;
	Effort *effort;

	Vocabulary vocabulary;
	const Scale *scale;
	Model *models[(MODEL_REALISTIC | MODEL_ANY_ORDER) + 1];

	/* By atom. */
	const Automaton **wide_automata; /* without their registers */
	const Automaton *
		*narrow_automata[2]; /* by Direction; a mirror may be NULL */
	bool weakened;			 /* taking out the registers may have lost walks */

	Program *programs[2]; /* wide and narrow, once needed */

	int objections; /* of Objection, so far */
	const Specimen *counterexample;
	bool doubtful; /* the counterexample has OBJECTION_DOUBTFUL */
} Problem;

/* Lives in the budget, whose context must be the current one. */
extern Problem *problem_create(const PathQuery *wide, const PathQuery *narrow,
							   bool of_walks, Budget *budget, Effort *effort);

/* Whether both are path queries. */
extern bool problem_is_of_paths(const Problem *problem);

/* Leaves out the options that would change nothing. */
extern const Model *problem_model(Problem *problem, int options);

/* Whether inclusion is proved, whatever the order of the loose constants. */
extern bool problem_proves(Problem *problem, const Automaton *wide,
						   const Automaton *narrow);

/*
 * Has the evaluator try the canonical graph with these lines.  Returns whether
 * it is a counterexample beyond doubt.  The first doubtful one is kept too.
 */
extern bool problem_try(Problem *problem, Line *const *lines, int options);

#endif
