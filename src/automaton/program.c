/*
 * program.c
 *	  Compiles all atoms of a query, each both ways, over one vocabulary, so
 *	  that one reading of the tables serves them all.
 */
#include "postgres.h"

#include "automaton/program.h"
#include "query/printer.h"

typedef struct SpelledAtom
{
	const Atom *atom;
	char *text;
} SpelledAtom;

static int
compare_spellings(const void *a, const void *b)
{
	return strcmp(((const SpelledAtom *) a)->text,
				  ((const SpelledAtom *) b)->text);
}

/* Ties in the join are broken by position, so fix that by the atoms' text. */
static SpelledAtom *
sort_atoms(const PathQuery *query)
{
	int count = list_length(query->atoms);
	SpelledAtom *atoms = palloc0(count * sizeof(SpelledAtom));

	for (int i = 0; i < count; i++)
	{
		const Atom *atom = atoms[i].atom = list_nth(query->atoms, i);
		StringInfoData text;

		if (count == 1)
			break;
		initStringInfo(&text);
		print_pattern(&text, atom->pattern);
		appendStringInfo(&text, " %s %s",
						 (char *) list_nth(query->variables, atom->source),
						 (char *) list_nth(query->variables, atom->target));
		atoms[i].text = text.data;
	}
	qsort(atoms, count, sizeof(SpelledAtom), compare_spellings);
	return atoms;
}

static void
mark_crossed_sets(const Automaton *automaton, bool *crossed)
{
	for (int s = 0; s < automaton->nstates; s++)
	{
		for (int t = 0; t < automaton->states[s].nedges; t++)
			crossed[automaton->states[s].edges[t].on] = true;
	}
}

/* A class is used if a crossed set lists it, or some cofinite one does not. */
static bool *
find_used_classes(const Alphabet *alphabet, const bool *crossed)
{
	bool *used = budget_array(alphabet->budget, bool, alphabet->nclasses);
	int *excluded = budget_array(alphabet->budget, int, alphabet->nclasses);
	int cofinite = 0;

	for (uint32 i = 0; i < 2 * alphabet->sets.count; i++)
	{
		const ClassSet *side = &alphabet->sets.items[i / 2].sides[i % 2];

		if (!crossed[i / 2])
			continue;
		cofinite += side->cofinite;
		for (int m = 0; m < side->count; m++)
		{
			used[side->members[m]] |= !side->cofinite;
			excluded[side->members[m]] += side->cofinite;
		}
	}
	for (int c = 0; c < alphabet->nclasses; c++)
		used[c] |= excluded[c] < cofinite;
	pfree(excluded);
	return used;
}

Program *
program_compile(const PathQuery *query, Budget *budget)
{
	Program *program = budget_array(budget, Program, 1);
	Vocabulary *vocabulary = &program->vocabulary;
	SpelledAtom *sorted = sort_atoms(query);
	List *automata = NIL;
	bool *crossed;
	ListCell *cell;

	program->query = query;
	program->natoms = list_length(query->atoms);
	program->atoms = budget_array(budget, ProgramAtom, program->natoms);
	vocabulary_init(vocabulary, budget);
	for (int i = 0; i < program->natoms; i++)
	{
		const Atom *atom = sorted[i].atom;

		program->atoms[i].variables[0] = atom->source;
		program->atoms[i].variables[1] = atom->target;
		for (int d = FORWARD; d <= (atom->has_registers ? FORWARD : BACKWARD);
			 d++)
		{
			Automaton *automaton = automaton_build(
				vocabulary, d == FORWARD
								? atom->pattern
								: pattern_normalize(atom->pattern, true));

			program->atoms[i].automata[d] = automaton;
			automata = lappend(automata, automaton);
		}
	}

	alphabet_finish(&vocabulary->alphabet);
	crossed = budget_array(budget, bool, vocabulary->alphabet.sets.count);
	foreach(cell, automata)
	{
		automaton_analyze(lfirst(cell));
		mark_crossed_sets(lfirst(cell), crossed);
	}
	program->class_used = find_used_classes(&vocabulary->alphabet, crossed);
	return program;
}
