/* alphabet.h: labels grouped into the classes that a query can tell apart. */
#ifndef RRDPQ_ALPHABET_H
#define RRDPQ_ALPHABET_H

#include "base/interner.h"
#include "query/tree.h"

/* The class of the NULL label, and of all that the query does not name. */
#define OTHER_LABELS 0

/* A class of labels crossed in one direction. */
typedef int Letter;

#define LETTER(class, direction) (2 * (class) + (int) (direction))
#define LETTER_CLASS(letter) ((letter) >> 1)
#define LETTER_DIRECTION(letter) ((Direction) ((letter) &1))

/* The listed classes or, if cofinite, all others. */
typedef struct ClassSet
{
	bool cofinite;
	int count;
	int *members; /* ascending; label numbers until alphabet_finish() */
} ClassSet;

typedef struct LetterSet
{
	ClassSet sides[2]; /* by Direction */
} LetterSet;

/* In place of a set's number: every letter. */
#define ALL_LETTERS (-1)

typedef struct Alphabet
{
	Budget *budget;
	Interner labels;
	Interner set_keys;
	VECTOR(LetterSet) sets;
	int nclasses;
	int *class_of_label;
} Alphabet;

extern void alphabet_init(Alphabet *alphabet, Budget *budget);

/* The number of the set of letters that the form, which may be NULL, has. */
extern int alphabet_add(Alphabet *alphabet, const EdgeForm *form);

/* Works out the classes.  The functions below need them. */
extern void alphabet_finish(Alphabet *alphabet);

/* The number of the set of these letters, which are ascending. */
extern int alphabet_add_letters(Alphabet *alphabet, const Letter *letters,
								int count);

extern int alphabet_classify(const Alphabet *alphabet, const char *label,
							 Size length);

/*
 * The number of the set of the same edges crossed the other way.  After this,
 * alphabet_add_letters() may only be asked for a set that it has made.
 */
extern int alphabet_invert(Alphabet *alphabet, int set);

extern bool alphabet_set_has(const Alphabet *alphabet, int set, Letter letter);

/* Whether some letter of "set" is in "other" (or, if not "inside", is not). */
extern bool alphabet_set_meets(const Alphabet *alphabet, int set, int other,
							   bool inside);

#endif
