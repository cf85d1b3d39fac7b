/*
 * alphabet.c
 *	  Label classes, by partition refinement.
 *
 * "(a|b|c)+ !c" tells three classes apart: {a, b}, {c} and all others.  These
 * are the "colors" of the server's regex engine.  They come from refining one
 * partition by each set in turn, in time linear in the sizes of the sets.
 *
 * Invariant: two labels are in one class just if every edge form of the query
 * has both or neither.
 */
#include "postgres.h"

#include "lib/qunique.h"
#include "miscadmin.h"

#include "automaton/alphabet.h"

void
alphabet_init(Alphabet *alphabet, Budget *budget)
{
	*alphabet = (Alphabet){.budget = budget};
	interner_init(&alphabet->labels, budget);
	interner_init(&alphabet->set_keys, budget);
}

int
alphabet_add(Alphabet *alphabet, const EdgeForm *form)
{
	LetterSet set;
	int *key;
	int length = 0;
	uint32 number;

	if (form == NULL)
		return ALL_LETTERS;

	/* For each side, the key has the flag, the count and the labels. */
	key = budget_array(alphabet->budget, int,
					   4 + list_length(form->sides[FORWARD].labels) +
						   list_length(form->sides[BACKWARD].labels));
	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		const LabelSet *side = &form->sides[d];
		ListCell *cell;

		key[length++] = side->cofinite;
		key[length++] = list_length(side->labels);
		set.sides[d] =
			(ClassSet){side->cofinite, list_length(side->labels), key + length};
		foreach(cell, side->labels)
			key[length++] = (int) interner_add(&alphabet->labels, lfirst(cell),
											   strlen(lfirst(cell)));
	}
	number = interner_add(&alphabet->set_keys, key, length * sizeof(int));
	if (number == alphabet->sets.count)
		vector_push(alphabet->budget, alphabet->sets, set);
	else
		pfree(key);
	return (int) number;
}

static int
compare_ints(const void *a, const void *b)
{
	return *(const int *) a - *(const int *) b;
}

void
alphabet_finish(Alphabet *alphabet)
{
	int nlabels = (int) interner_count(&alphabet->labels);
	int *class_of = budget_array(alphabet->budget, int, nlabels);
	VECTOR(int) moved_to = {0}; /* for each class, its part in the latest set */

	vector_push(alphabet->budget, moved_to, 0);
	for (uint32 i = 0; i < 2 * alphabet->sets.count; i++)
	{
		const ClassSet *side = &alphabet->sets.items[i / 2].sides[i % 2];
		int first_new = (int) moved_to.count;

		CHECK_FOR_INTERRUPTS();
		for (int m = 0; m < side->count; m++)
		{
			int *class = &class_of[side->members[m]];

			if (moved_to.items[*class] < first_new)
			{
				moved_to.items[*class] = (int) moved_to.count;
				vector_push(alphabet->budget, moved_to, 0);
			}
			*class = moved_to.items[*class];
		}
	}

	/* Number the classes that still have a label. */
	memset(moved_to.items, 0, moved_to.count * sizeof(int));
	alphabet->nclasses = OTHER_LABELS + 1;
	for (int label = 0; label < nlabels; label++)
	{
		int *number = &moved_to.items[class_of[label]];

		if (*number == 0)
			*number = alphabet->nclasses++;
		class_of[label] = *number;
	}
	vector_free(moved_to);
	alphabet->class_of_label = class_of;

	for (uint32 i = 0; i < 2 * alphabet->sets.count; i++)
	{
		ClassSet *side = &alphabet->sets.items[i / 2].sides[i % 2];

		for (int m = 0; m < side->count; m++)
			side->members[m] = class_of[side->members[m]];
		qsort(side->members, side->count, sizeof(int), compare_ints);
		side->count = (int) qunique(side->members, side->count, sizeof(int),
									compare_ints);
	}
}

static ClassSet
classes_crossed(const Alphabet *alphabet, const Letter *letters, int count,
				Direction direction)
{
	ClassSet side = {0};
	int next = OTHER_LABELS;

	for (int i = 0; i < count; i++)
		side.cofinite |= letters[i] == LETTER(OTHER_LABELS, direction);
	side.members = budget_array(alphabet->budget, int,
								side.cofinite ? alphabet->nclasses : count);
	for (int i = 0; i < count; i++)
	{
		if (LETTER_DIRECTION(letters[i]) != direction)
			continue;
		while (side.cofinite && next < LETTER_CLASS(letters[i]))
			side.members[side.count++] = next++;
		if (!side.cofinite)
			side.members[side.count++] = LETTER_CLASS(letters[i]);
		next++;
	}
	while (side.cofinite && next < alphabet->nclasses)
		side.members[side.count++] = next++;
	return side;
}

int
alphabet_add_letters(Alphabet *alphabet, const Letter *letters, int count)
{
	int *key = budget_array(alphabet->budget, int, 1 + count);
	uint32 number;

	key[0] = -1; /* the key of a form begins with a flag */
	memcpy(key + 1, letters, count * sizeof(Letter));
	number = interner_add(&alphabet->set_keys, key, (1 + count) * sizeof(int));
	pfree(key);
	if (number == alphabet->sets.count)
	{
		LetterSet set = {{classes_crossed(alphabet, letters, count, FORWARD),
						  classes_crossed(alphabet, letters, count, BACKWARD)}};

		vector_push(alphabet->budget, alphabet->sets, set);
	}
	return (int) number;
}

int
alphabet_classify(const Alphabet *alphabet, const char *label, Size length)
{
	uint32 number = interner_find(&alphabet->labels, label, length);

	return number == NOT_INTERNED ? OTHER_LABELS
								  : alphabet->class_of_label[number];
}

static bool
class_set_has(const ClassSet *set, int class)
{
	return (bsearch(&class, set->members, set->count, sizeof(int),
					compare_ints) != NULL) != set->cofinite;
}

bool
alphabet_set_has(const Alphabet *alphabet, int set, Letter letter)
{
	return set == ALL_LETTERS ||
		   class_set_has(
			   &alphabet->sets.items[set].sides[LETTER_DIRECTION(letter)],
			   LETTER_CLASS(letter));
}

bool
alphabet_set_meets(const Alphabet *alphabet, int set, int other, bool inside)
{
	if (other == ALL_LETTERS)
		return inside;
	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		ClassSet a = alphabet->sets.items[set].sides[d];
		ClassSet b = alphabet->sets.items[other].sides[d];
		const ClassSet *finite = a.cofinite ? &b : &a;

		b.cofinite ^= !inside;
		if (a.cofinite && b.cofinite)
			return true; /* both have OTHER_LABELS */
		for (int m = 0; m < finite->count; m++)
		{
			if (class_set_has(finite == &a ? &b : &a, finite->members[m]))
				return true;
		}
	}
	return false;
}

static bool
class_sets_equal(const ClassSet *a, const ClassSet *b)
{
	return a->cofinite == b->cofinite && a->count == b->count &&
		   memcmp(a->members, b->members, a->count * sizeof(int)) == 0;
}

int
alphabet_invert(Alphabet *alphabet, int set)
{
	LetterSet inverse;

	if (set == ALL_LETTERS)
		return set;
	for (int d = FORWARD; d <= BACKWARD; d++)
		inverse.sides[d] = alphabet->sets.items[set].sides[!d];
	for (uint32 i = 0; i < alphabet->sets.count; i++)
	{
		const ClassSet *sides = alphabet->sets.items[i].sides;

		if (class_sets_equal(&sides[FORWARD], &inverse.sides[FORWARD]) &&
			class_sets_equal(&sides[BACKWARD], &inverse.sides[BACKWARD]))
			return (int) i;
	}
	vector_push(alphabet->budget, alphabet->sets, inverse);
	return (int) alphabet->sets.count - 1;
}
