/*
 * program.c
 *	  Compiles all atoms of a query, each both ways, over one vocabulary, so
 *	  that one reading of the tables serves them all.
 */
#include "postgres.h"

#include "automaton/program.h"
#include "query/expression.h"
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

/* Whether a column is of a position that may lie any distance ahead. */
static bool
looks_far_ahead(const Test *test)
{
	ListCell *column;
	ListCell *cell;

	foreach(column, test_columns(test))
	{
		foreach(cell, ((const Operand *) lfirst(column))->steps)
		{
			const Step *step = lfirst(cell);

			if (step->kind == STEP_LAST ||
				(step->kind == STEP_SUC && step->subscript))
				return true;
		}
	}
	return false;
}

/*
 * Whether the test leaves one more computation to be finished at each turn of a
 * loop.  A search must then tell apart the sets of them, which are many.
 */
static bool
piles_up(const Test *test, bool repeated, void *vocabulary)
{
	return repeated && test_mixes_rows(test) && looks_far_ahead(test) &&
		   !vocabulary_splits(vocabulary, test);
}

/* A difference may yet be split, once its types are known. */
static bool
refuse_piling(const Test *test, bool repeated, void *arg)
{
	Difference difference;
	StringInfoData text;

	if (test->kind == TEST_EXISTS)
		program_check_tractable(test->branch);
	if (!repeated || !test_mixes_rows(test) || !looks_far_ahead(test) ||
		test_is_difference(test, &difference))
		return false;
	initStringInfo(&text);
	print_test(&text, test);
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("a repeated test cannot compute with both a position far "
				   "ahead and another"),
			errdetail("The test is %s.", text.data),
			errhint("Give each position its own side of the comparison, as in "
					"last.x > 2 * cur.x, or write the path in reverse."));
	pg_unreachable();
}

void
program_check_tractable(const PathQuery *query)
{
	ListCell *cell;

	foreach(cell, query->atoms)
		pattern_visit_tests(((const Atom *) lfirst(cell))->pattern,
							refuse_piling, NULL);
}

/* NULL if the atom cannot be searched from its target. */
static Automaton *
build_mirror(Vocabulary *vocabulary, const Atom *atom)
{
	const Pattern *mirror;

	if (atom->has_registers)
		return NULL;
	mirror = pattern_normalize(atom->pattern, true);
	if (vocabulary->computations.count > 0 &&
		pattern_visit_tests(mirror, piles_up, vocabulary))
		return NULL;
	return automaton_build(vocabulary, mirror);
}

Program *
program_compile(const PathQuery *query, Budget *budget)
{
	return program_compile_split(query, NULL, budget);
}

Program *
program_compile_split(const PathQuery *query, const Bitmapset *splits,
					  Budget *budget)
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
	vocabulary->splits = bms_copy(splits);
	for (int i = 0; i < program->natoms; i++)
	{
		const Atom *atom = sorted[i].atom;

		program->atoms[i].variables[0] = atom->source;
		program->atoms[i].variables[1] = atom->target;
		for (int d = FORWARD; d <= BACKWARD; d++)
		{
			Automaton *automaton =
				d == FORWARD ? automaton_build(vocabulary, atom->pattern)
							 : build_mirror(vocabulary, atom);

			program->atoms[i].automata[d] = automaton;
			if (automaton != NULL)
				automata = lappend(automata, automaton);
		}
	}

	program->value_fields =
		budget_array(budget, int, list_length(query->values));
	foreach(cell, query->values)
		program->value_fields[foreach_current_index(cell)] =
			vocabulary_add_field(vocabulary, lfirst(cell));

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
