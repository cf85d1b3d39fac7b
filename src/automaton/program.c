/*
 * program.c
 *	  Compiles all atoms of a query, each both ways, over one vocabulary, so
 *	  that one reading of the tables serves them all.
 */
#include "postgres.h"

#include "miscadmin.h"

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
mark_used_classes(Program *program, const Automaton *automaton, bool *set_seen)
{
	const Alphabet *alphabet = &program->vocabulary.alphabet;

	for (int s = 0; s < automaton->nstates; s++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int t = 0; t < automaton->states[s].nedges; t++)
		{
			int set = automaton->states[s].edges[t].on;

			for (int d = FORWARD; d <= BACKWARD && !set_seen[set]; d++)
			{
				const ClassSet *side = &alphabet->sets.items[set].sides[d];

				for (int c = 0; side->cofinite && c < alphabet->nclasses; c++)
					program->class_used[c] =
						program->class_used[c] ||
						alphabet_set_has(alphabet, set, LETTER(c, d));
				for (int m = 0; !side->cofinite && m < side->count; m++)
					program->class_used[side->members[m]] = true;
			}
			set_seen[set] = true;
		}
	}
}

Program *
program_compile(const PathQuery *query, Budget *budget)
{
	Program *program = budget_array(budget, Program, 1);
	Vocabulary *vocabulary = &program->vocabulary;
	SpelledAtom *sorted = sort_atoms(query);
	List *automata = NIL;
	bool *set_seen;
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
	program->class_used =
		budget_array(budget, bool, vocabulary->alphabet.nclasses);
	set_seen = budget_array(budget, bool, vocabulary->alphabet.sets.count);
	foreach(cell, automata)
	{
		automaton_analyze(lfirst(cell));
		mark_used_classes(program, lfirst(cell), set_seen);
	}
	return program;
}
