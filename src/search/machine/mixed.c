/*
 * mixed.c
 *	  Partial application, for tests that compute with several rows.
 *
 * "edge.x * pred.edge.x > 10" is a predicate of two slots, and both are in the
 * frame.  Its mirror image, "suc.edge.x * edge.x > 10", has one that is still
 * open.  The arguments so far, say (open, 4), are then numbered, and a promise
 * carries that number until the next edge fills in the first.
 *
 * Invariant: equal promises have equal arguments.  Nothing is known of how the
 * predicate varies, so unequal ones are never merged; program.c sees to it that
 * a loop cannot pile them up.
 */
#include "postgres.h"

#include "search/machine/mixed.h"

void
mixed_init(MixedArguments *arguments, const Subgraph *subgraph, Budget *budget)
{
	*arguments = (MixedArguments){subgraph, budget};
	interner_init(&arguments->promised, budget);
}

static Verdict
judge_values(MixedArguments *arguments, const Formula *formula)
{
	Predicate *predicate = arguments->subgraph->predicates[formula->comparison];
	bool open = false;

	arguments->values.count = formula->nargs;
	for (int i = 0; i < formula->nargs; i++)
	{
		if (arguments->values.items[i] == SCALAR_UNDEFINED)
			return VERDICT_FALSE;
		open |= scalar_is_open(arguments->values.items[i]);
	}
	return open
			   ? VERDICT_OPEN
			   : (Verdict) predicate->holds(predicate, arguments->values.items);
}

Verdict
mixed_judge(MixedArguments *arguments, const Formula *formula,
			const Scalar *frame)
{
	const Formula *formulas =
		arguments->subgraph->program->vocabulary.formulas.items;

	arguments->values.count = 0;
	vector_reserve(arguments->budget, arguments->values, formula->nargs);
	for (int i = 0; i < formula->nargs; i++)
		arguments->values.items[i] =
			frame[formulas[formula->args[i]].operands[0]];
	return judge_values(arguments, formula);
}

Verdict
mixed_judge_again(MixedArguments *arguments, const Promise *promise,
				  SlotResolver resolve, void *arg)
{
	const Formula *formula = &arguments->subgraph->program->vocabulary.formulas
								  .items[promise->formula];
	const Scalar *old = interner_get(&arguments->promised,
									 SCALAR_OPEN_SLOT(promise->operands[0]));

	/* mixed_judge() has made room, when it first judged this formula. */
	for (int i = 0; i < formula->nargs; i++)
		arguments->values.items[i] =
			scalar_is_open(old[i]) ? resolve(arg, SCALAR_OPEN_SLOT(old[i]))
								   : old[i];
	return judge_values(arguments, formula);
}

/* As an open operand, the number is nothing that promises_reduce() orders. */
Promise
mixed_promise(MixedArguments *arguments, int formula, bool holds)
{
	uint32 number = interner_add(&arguments->promised, arguments->values.items,
								 arguments->values.count * sizeof(Scalar));

	return (Promise){formula, holds, {SCALAR_OPEN(number), SCALAR_ELIDED}};
}
