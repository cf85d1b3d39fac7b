/* problem.h: two queries, compiled to be compared. */
#ifndef RRDPQ_PROBLEM_H
#define RRDPQ_PROBLEM_H

#include "analysis/counterexample/canonical_graph.h"
#include "automaton/program.h"

struct Problem;

typedef struct ProblemOptions
{
	bool of_walks; /* compare the walks that they match, not their answers */

	/*
	 * Some column of the nodes is really one of a walk's positions.  So a proof
	 * must read both queries along one walk, and in one direction.
	 */
	bool has_position_columns;

	List *side_patterns; /* to be compiled as well */

	/* NULL, or says whether a confirmed counterexample is to end the search. */
	bool (*accept)(void *arg, struct Problem *problem, Line *const *lines);
	void *arg;
} ProblemOptions;

/* Whether q1 contains q2. */
typedef struct Problem
{
	const PathQuery *q1; /* NULL has no answers */
	const PathQuery *q2;
	ProblemOptions options;
	Budget *budget;
	Effort *effort;

	Vocabulary vocabulary;
	const Theory *theory;
	Model *models[(MODEL_REALISTIC | MODEL_ANY_ORDER) + 1];

	/* By atom. */
	const Automaton **q1_automata;	  /* without their registers */
	const Automaton **whole_automata; /* the same with them */
	const Automaton **q2_automata[2]; /* by Direction; a mirror may be NULL */
	bool weakened; /* taking out the registers may have lost walks */

	Truth turns; /* the path query q1 does; open until it is asked */

	List *side_automata;
	Program *programs[2]; /* q1 and q2, once needed */

	const CanonicalGraph *counterexample;
	bool doubtful; /* it needs one order of the uninterpreted constants */
} Problem;

/* Lives in the budget, whose context must be the current one. */
extern Problem *problem_create(const PathQuery *q1, const PathQuery *q2,
							   ProblemOptions options, Budget *budget,
							   Effort *effort);

/* Whether q2 has no loop, so that its lines are finitely many. */
extern bool problem_is_finite(const Problem *problem);

/* Whether both are path queries. */
extern bool problem_is_of_paths(const Problem *problem);

/* Whether, besides, the verdict is just that on the two automata's walks. */
extern bool problem_is_inclusion(Problem *problem);

/* Leaves out the options that would change nothing. */
extern const Model *problem_model(Problem *problem, int options);

/* Whether inclusion is proved, in every order of the constants. */
extern bool problem_proves(Problem *problem, const Automaton *q1,
						   const Automaton *q2);

/*
 * Has the evaluator try the canonical graph with these lines.  Returns whether
 * it is a counterexample beyond doubt.  The first doubtful one is kept too.
 */
extern bool problem_try(Problem *problem, Line *const *lines, int options);

#endif
