/*
 * cascade.c
 *	  Abstraction refinement, through a fixed sequence of ever finer
 *	  abstractions.
 *
 * Each level makes two plain queries, which portfolio.c decides.  A proof for
 * them is a proof.  A counterexample to them counts once realize.c has found
 * real values for it.  If it finds none, the next level knows more.
 *
 * Does [cur >= 4] contain [cur > 3], on an integer column?  The first two
 * levels answer with a value between the two, which no integer is.  The third
 * forbids that gap, and has a proof.  Most pairs end at the first level, and so
 * pay nothing for what they do not need.
 *
 * Without a schema, proofs must hold whatever the types, but values need some.
 * So a level that ends in a counterexample is run again with guessed types, and
 * from that run only a counterexample is taken.
 */
#include "postgres.h"

#include "analysis/abstraction/abstraction.h"
#include "analysis/cascade.h"
#include "analysis/portfolio.h"
#include "analysis/realize/guess.h"
#include "analysis/realize/realize.h"
#include "analysis/side_branches.h"
#include "query/parser.h"

/* Beside those of AbstractionOption. */
#define WITH_VIOLATIONS 32
#define HOIST_Q2 64
#define HOIST_Q1 128
#define PERSIST 256
#define BREAK_KEYS 512

#define ALL_KNOWLEDGE (ABSTRACT_LINEAR | ABSTRACT_AXIOMS | ABSTRACT_GAPS)

/* The abstract counterexamples that a level takes; with PERSIST, many. */
#define FEW_TRIES 2
#define MANY_TRIES 24

/* A level leaves one part in so many of the steps to those after it. */
#define RESERVE_SHARE 8

/* A proof about side branches gets this share, and at most these steps. */
#define BRANCH_SHARE 32
#define BRANCH_STEPS 4000000

static const int levels[] = {ABSTRACT_LINEAR,
							 ABSTRACT_LINEAR | ABSTRACT_AXIOMS,
							 ALL_KNOWLEDGE,
							 ALL_KNOWLEDGE & ~ABSTRACT_LINEAR,
							 ALL_KNOWLEDGE | WITH_VIOLATIONS,
							 ALL_KNOWLEDGE | WITH_VIOLATIONS | HOIST_Q2,
							 ALL_KNOWLEDGE | HOIST_Q2 | HOIST_Q1,
							 ALL_KNOWLEDGE | ABSTRACT_NO_MIXED,
							 ALL_KNOWLEDGE | ABSTRACT_ALL_FACTS,
							 ALL_KNOWLEDGE | PERSIST,
							 ALL_KNOWLEDGE | BREAK_KEYS};

typedef struct Cascade
{
	const PathQuery *given[2]; /* q1 and q2 */
	const PathQuery *hoisted[2];
	bool of_walks;
	const Schema *schema;
	const Schema *guessed; /* once it is needed */
	Budget *budget;
	Effort *effort;
	List *branches;
	List *facts;  /* on those branches */
	bool related; /* the facts have been sought */
	int relevant; /* the options that can make a difference */
	bool untyped;
} Cascade;

static bool
prove_of_branches(const PathQuery *q1, const PathQuery *q2, void *arg)
{
	Cascade *cascade = arg;
	Effort *effort = cascade->effort;
	Budget *budget = budget_child(cascade->budget);
	MemoryContext caller = MemoryContextSwitchTo(budget->context);
	bool only_proofs = effort->only_proofs;
	int64 limit = effort_begin_attempt(
		effort,
		Min((effort->limit - effort->spent) / BRANCH_SHARE, BRANCH_STEPS));
	Verdict verdict = UNDECIDED_LIMIT;

	effort->only_proofs = true;
	if (effort_spend(effort, 2000))
		verdict = cascade_decide(q1, q2, false, cascade->schema, budget, effort)
					  .verdict;
	effort->only_proofs = only_proofs;
	effort_end_attempt(effort, limit);
	MemoryContextSwitchTo(caller);
	budget_delete(budget);
	return verdict_is_proof(verdict);
}

/* Decides one abstraction and, with a schema, realizes its counterexamples. */
static Finding
decide_abstractly(Cascade *cascade, int level, const Schema *schema,
				  Budget *budget)
{
	const PathQuery *q1 =
		(level & HOIST_Q1 ? cascade->hoisted : cascade->given)[0];
	const PathQuery *q2 =
		(level & HOIST_Q2 ? cascade->hoisted : cascade->given)[1];
	ProblemOptions options = {cascade->of_walks};
	bool realizes = schema && !cascade->effort->only_proofs;
	Abstraction *abstraction;
	Realizer realizer = {0};
	Finding finding;

	if (level & WITH_VIOLATIONS)
		branches_add_violations(&q1, &q2, cascade->branches, cascade->of_walks);
	abstraction = abstraction_create(
		q1, q2, level & ABSTRACT_AXIOMS ? cascade->facts : NIL, schema, level,
		budget, cascade->effort);
	cascade->relevant |= abstraction->relevant;
	cascade->untyped |= abstraction->untyped;
	if (effort_exhausted(cascade->effort))
		return (Finding){UNDECIDED_LIMIT};
	options.has_position_columns = abstraction->has_mixed;
	if (realizes)
		realizer_init(&realizer, abstraction, cascade->given[0],
					  cascade->given[1],
					  level & PERSIST ? MANY_TRIES : FEW_TRIES, &options);
	realizer.may_break_keys = (level & BREAK_KEYS) != 0;
	finding = portfolio_decide(abstraction->q1, abstraction->q2, options,
							   budget, cascade->effort);
	if (realizes && realizer.tries == 0)
		cascade->relevant |= PERSIST;
	if (realizer.met_key)
		cascade->relevant |= BREAK_KEYS;
	finding.counterexample = realizer.result;
	finding.breaks_keys = realizer.breaks_keys;
	if (realizer.result)
		finding.verdict = REFUTED;
	return finding;
}

/* It gives REFUTED only with a counterexample, which outlasts the level. */
static Finding
run_level(Cascade *cascade, int level)
{
	Budget *budget = budget_child(cascade->budget);
	MemoryContext caller = MemoryContextSwitchTo(budget->context);
	Finding finding =
		decide_abstractly(cascade, level, cascade->schema, budget);

	if (finding.verdict == REFUTED && cascade->guessed)
	{
		Finding typed =
			decide_abstractly(cascade, level, cascade->guessed, budget);

		finding.counterexample = typed.counterexample;
		if (typed.verdict == UNDECIDED_LIMIT)
			finding.verdict = UNDECIDED_LIMIT;
	}
	if (finding.counterexample == NULL &&
		(finding.verdict == REFUTED ||
		 (finding.verdict == UNDECIDED_UNREAL && cascade->schema)))
		finding.verdict = UNDECIDED_SPURIOUS;
	finding.suspect = finding.suspect ? cascade->given[0] : NULL;
	MemoryContextSwitchTo(caller);
	if (finding.counterexample == NULL)
		budget_delete(budget);
	return finding;
}

static void
prepare_branches(Cascade *cascade)
{
	cascade->branches =
		branches_list(cascade->given[0], cascade->given[1], cascade->budget);
	if (cascade->branches == NIL)
		return;
	cascade->relevant |= WITH_VIOLATIONS;
	for (int i = 0; i < 2 && !cascade->of_walks; i++)
	{
		cascade->hoisted[i] = branches_hoist(cascade->given[i], i == 1);
		if (cascade->hoisted[i] != cascade->given[i])
			cascade->relevant |= i == 0 ? HOIST_Q1 : HOIST_Q2;
	}
}

/* Whether a level would differ from each of those before it. */
static bool
is_new(const Cascade *cascade, int first, int number)
{
	for (int earlier = first; earlier < number; earlier++)
	{
		if (((levels[earlier] ^ levels[number]) & cascade->relevant) == 0)
			return false;
	}
	return true;
}

static Finding
run_levels(Cascade *cascade)
{
	Effort *effort = cascade->effort;
	int64 limit = effort->limit;
	/* Level 0 only makes refuting cheaper: level 1 proves all that it does. */
	int first = effort->only_proofs ? 1 : 0;
	Finding best = {UNDECIDED_OUTSIDE};

	for (int number = first;
		 number < (int) lengthof(levels) && !effort_exhausted(effort); number++)
	{
		int level = number == first ? levels[number]
									: levels[number] & cascade->relevant;
		Finding finding;

		if (!is_new(cascade, first, number) ||
			(effort->only_proofs && (level & ABSTRACT_ALL_FACTS)))
			continue;
		if ((level & ABSTRACT_AXIOMS) && !cascade->related)
			cascade->facts =
				branches_relate(cascade->branches, prove_of_branches, cascade);
		cascade->related |= (level & ABSTRACT_AXIOMS) != 0;
		effort->limit = limit - Max(limit - effort->spent, 0) / RESERVE_SHARE;
		finding = run_level(cascade, level | (levels[number] & ABSTRACT_GAPS));
		effort->limit = limit;
		if (verdict_is_decided(finding.verdict))
			return finding;
		if (best.verdict != UNDECIDED_LIMIT &&
			(number <= 2 || finding.verdict == UNDECIDED_LIMIT))
			best = finding;
	}
	if (effort_exhausted(effort))
		best.verdict = UNDECIDED_LIMIT;
	return best;
}

/* A query of one atom between its two head variables is a path query. */
static const PathQuery *
as_path_if_possible(const PathQuery *query)
{
	const Atom *atom;
	bool mirror;

	if (query == NULL || !query->conjunctive ||
		list_length(query->atoms) != 1 || list_length(query->head) != 2 ||
		linitial_int(query->head) == lsecond_int(query->head))
		return query;
	atom = linitial(query->atoms);
	mirror = linitial_int(query->head) != atom->source;
	if (mirror && atom->has_registers)
		return query;
	return query_from_pattern(pattern_normalize(atom->pattern, mirror),
							  atom->has_registers);
}

Finding
cascade_decide(const PathQuery *q1, const PathQuery *q2, bool of_walks,
			   const Schema *schema, Budget *budget, Effort *effort)
{
	Cascade cascade = {{as_path_if_possible(q1), as_path_if_possible(q2)},
					   {0},
					   of_walks,
					   schema,
					   NULL,
					   budget,
					   effort};
	Finding finding;

	check_stack_depth();
	if (schema == NULL && !(q1 && query_computes(q1)) && !query_computes(q2))
	{
		finding = portfolio_decide(cascade.given[0], cascade.given[1],
								   (ProblemOptions){of_walks}, budget, effort);
		finding.suspect = finding.suspect ? q1 : NULL;
		return finding;
	}
	if (schema == NULL && !effort->only_proofs)
		cascade.guessed = guess_schema(q1, q2, effort);
	prepare_branches(&cascade);
	finding = run_levels(&cascade);
	finding.untyped = cascade.untyped;
	return finding;
}
