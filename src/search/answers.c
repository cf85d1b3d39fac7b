/*
 * answers.c
 *	  The way into evaluation: walks go to routes.c, the pairs of a lone path to
 *	  pairs.c, and the rest to join.c.
 */
#include "postgres.h"

#include "search/answers.h"

static bool
is_lone_path(const Program *program)
{
	const PathQuery *query = program->query;

	return program->natoms == 1 && list_length(query->variables) == 2 &&
		   list_member_int(query->head, 0) && list_member_int(query->head, 1);
}

void
answers_init(Answers *answers, Evaluation *evaluation, Goal goal)
{
	const Program *program = evaluation->subgraph->program;

	*answers = (Answers){.nvariables = list_length(program->query->variables)};
	answers->subgraph = evaluation->subgraph;
	answers->seeds = seeds_create(evaluation);
	if (goal == GOAL_WALKS)
		answers->routes = routes_create(evaluation, &program->atoms[0]);
	else if (is_lone_path(program))
		answers->pairs = pairs_create(evaluation, &program->atoms[0], goal);
	else
		answers->join = join_create(evaluation, goal);
}

void
answers_start(Answers *answers, Domain *const *domains)
{
	answers->none = false;
	if (answers->seeds)
		domains = seeds_narrow(answers->seeds, domains);
	for (int v = 0; v < answers->nvariables; v++)
		answers->none |= domains[v] && domains[v]->nodes.count == 0;
	if (answers->none)
		return;
	if (answers->routes)
		routes_start(answers->routes, domains, answers->ends_agree);
	else if (answers->pairs)
		pairs_start(answers->pairs, domains, answers->ends_agree);
	else
		join_start(answers->join, domains);
}

bool
answers_next(Answers *answers, Run *run)
{
	if (answers->none)
		return false;
	if (answers->routes)
		return routes_next(answers->routes, run);
	return answers->pairs ? pairs_next(answers->pairs, run)
						  : join_next(answers->join, run);
}
