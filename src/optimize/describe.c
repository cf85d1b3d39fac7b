/*
 * describe.c
 *	  What a plan comes to on one graph, in words.
 *
 * It asks the search's own code which variant and which ranges would be used,
 * so that EXPLAIN cannot say one thing while the search does another.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "optimize/describe.h"
#include "search/path/searcher.h"
#include "search/path/seeds.h"
#include "search/plan/plan.h"

static List *
add_phrase(List *phrases, char *phrase)
{
	ListCell *cell;

	foreach(cell, phrases)
	{
		if (strcmp(lfirst(cell), phrase) == 0)
			return phrases;
	}
	return lappend(phrases, phrase);
}

static const char *
end_name(const Searcher *searcher, Direction end)
{
	const PathQuery *query = searcher->evaluation->subgraph->program->query;

	if (query->conjunctive)
		return list_nth(query->variables, searcher->atom->variables[end]);
	return end == FORWARD ? "source" : "target";
}

static char *
describe_scan(const Subgraph *subgraph, const RangeScan *scan)
{
	const Vocabulary *vocabulary = &subgraph->program->vocabulary;
	StringInfoData text;

	initStringInfo(&text);
	appendStringInfoString(&text, "edges sorted by");
	for (int k = 0; k < scan->keys.count; k++)
	{
		uint32 field = 0;

		while (subgraph->cell_of_field[field] != scan->keys.keys[k].cell)
			field++;
		appendStringInfo(&text, "%s %s", k > 0 ? " and" : "",
						 vocabulary->fields.items[field].column);
	}
	return text.data;
}

static List *
describe_ranges(List *phrases, Evaluation *evaluation,
				const Automaton *automaton)
{
	Machine *machine;

	if (evaluation->subgraph->class_cell != NO_CELL)
		return phrases;
	machine = machine_create(evaluation, automaton, evaluation->budget, false);
	for (int s = 0; s < automaton->nstates; s++)
	{
		StateInfo *info = machine_info(machine, s);

		for (uint32 ports = info->ports; ports != 0; ports &= ports - 1)
		{
			const RangeScans *ranges;

			machine_move(machine, info, __builtin_ctz(ports), NULL);
			ranges = ranges_of(machine, info, __builtin_ctz(ports));
			for (int i = 0; ranges && i < ranges->count; i++)
			{
				if (ranges->scans[i].order)
					phrases =
						add_phrase(phrases, describe_scan(evaluation->subgraph,
														  &ranges->scans[i]));
			}
		}
	}
	return phrases;
}

static List *
describe_atom(List *phrases, const Searcher *searcher)
{
	Evaluation *evaluation = searcher->evaluation;
	const AtomPlan *plan = searcher->atom->plan;
	bool reshaped = !(evaluation->forced & STRATEGY_NO_RESHAPING);

	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		if (plan->ends[d].check && !(evaluation->forced & STRATEGY_NO_SEEDS))
			phrases = add_phrase(phrases,
								 psprintf(seeds_are_named(evaluation->subgraph,
														  plan->ends[d].formula)
											  ? "%s fixed by id"
											  : "%s narrowed by its test",
										  end_name(searcher, d)));
	}
	if (searcher->is_cycle)
		phrases = add_phrase(phrases, psprintf("cycle: %s is %s",
											   end_name(searcher, BACKWARD),
											   end_name(searcher, FORWARD)));
	else if (plan->reads_registers_as_first && reshaped)
		phrases = add_phrase(phrases, "register read as first");
	if (plan->postpones_tests && reshaped)
		phrases = add_phrase(phrases, "lookahead postponed");
	if (searcher->automata[BACKWARD] == NULL && searcher->relaxed)
		phrases = add_phrase(phrases, "sources found without the tests");
	else if (searcher->automata[BACKWARD] &&
			 searcher->automata[BACKWARD]->has_registers)
		phrases = add_phrase(phrases, "registers reversible");
	return describe_ranges(phrases, evaluation, searcher->automata[FORWARD]);
}

List *
describe_plan(Subgraph *subgraph, uint32 forced)
{
	const Program *program = subgraph->program;
	List *phrases = NIL;
	Evaluation evaluation;

	evaluation_init(&evaluation, subgraph, forced);
	for (int a = 0; a < program->natoms; a++)
	{
		Searcher searcher;

		CHECK_FOR_INTERRUPTS();
		if (program->atoms[a].plan == NULL)
			continue;
		searcher_init(&searcher, &evaluation, &program->atoms[a]);
		phrases = describe_atom(phrases, &searcher);
	}
	return phrases;
}
