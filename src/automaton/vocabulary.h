/*
 * vocabulary.h: the letters, columns, slots and tests that automata refer to
 * by number.  Automata that share a vocabulary share one frame.
 */
#ifndef RRDPQ_VOCABULARY_H
#define RRDPQ_VOCABULARY_H

#include "nodes/bitmapset.h"

#include "automaton/alphabet.h"

#define MAX_SLOTS 30000

typedef enum FieldKind
{
	FIELD_NODE,	   /* a value of each node */
	FIELD_EDGE,	   /* a value of each edge */
	FIELD_LITERAL, /* a constant, once for each field that it meets */
	FIELD_EXISTS,  /* the same everywhere; what defined() reads */

	/* A column that an expression reads.  It is not kept, and has no slot. */
	FIELD_NODE_INPUT,
	FIELD_EDGE_INPUT
} FieldKind;

/*
 * A field is a column of a table or a literal, unless it has an expression or a
 * branch.  Then "column" is only its spelling, for messages.
 */
typedef struct Field
{
	FieldKind kind;
	const char *column;
	Literal literal;

	const Operand *expression; /* a call, all of whose terms are cur */
	int *inputs;			   /* fields, as by operand_columns() */

	/* Of a node: some value if the path has a walk from it, and else none. */
	const PathQuery *branch;
} Field;

static inline bool
field_is_derived(const Field *field)
{
	return field->expression != NULL || field->branch != NULL;
}

static inline bool
field_is_column(const Field *field)
{
	return field->kind != FIELD_LITERAL && field->kind != FIELD_EXISTS &&
		   !field_is_derived(field);
}

typedef enum SlotKind
{
	SLOT_HERE, /* the field at this position */
	SLOT_PRED,
	SLOT_SUC,
	SLOT_FIRST,
	SLOT_LAST,
	SLOT_REGISTER
} SlotKind;

/*
 * A term with the field that it reads, as its first step from cur followed by
 * a shorter term, the suffix.  A suffix has a lower number than its slot.
 */
typedef struct Slot
{
	SlotKind kind;
	int field;
	int suffix;	 /* not for HERE or REGISTER */
	int letters; /* for PRED and SUC: the subscript's set */
	int register_number;
} Slot;

/* An operator applied to two fields. */
typedef struct Comparison
{
	int fields[2];
	bool ordered; /* "<" rather than "=" */
} Comparison;

/* A test with an expression that reads several rows. */
typedef struct Computation
{
	const Test *test; /* as first written; others differ in their terms */
	int *inputs;	  /* fields, as by test_columns(); NULL if it is split */
} Computation;

/* An operand is a slot's number or, for a literal, a negative number. */
#define LITERAL_OPERAND(field) (-1 - (field))
#define OPERAND_IS_LITERAL(operand) ((operand) < 0)
#define OPERAND_FIELD(operand) (-1 - (operand))

/*
 * A compiled test.  GT and LE have become LT and GE.  The arguments of IN are
 * the EQ tests that it is the disjunction of.  A test with one operand has it
 * in both places.
 *
 * COMPUTED has no operands.  Its "comparison" is a Computation, and it has an
 * argument for each input of that: a DEFINED test of the slot to be read.
 */
typedef struct Formula
{
	TestKind kind;
	int operands[2];
	int comparison;
	int nargs;
	int *args; /* formulas, by number */

	bool may_fail; /* it reads an expression, which may raise an error */

	/* As first written, and borrowed; NULL for a mere member of a list. */
	const Test *source;
} Formula;

typedef struct Vocabulary
{
	Budget *budget;
	Alphabet alphabet;
	VECTOR(Field) fields;
	VECTOR(Slot) slots;
	VECTOR(Comparison) comparisons;
	VECTOR(Computation) computations;
	VECTOR(Formula) formulas;
	Interner registers;
	Interner field_keys;
	Interner slot_keys;
	Interner comparison_keys;
	Interner computation_keys;
	Interner formula_keys;

	/*
	 * The computations, each a Difference, that become comparisons of their
	 * minuend with an end of a window.  Only the types can tell if they may.
	 */
	const Bitmapset *splits;
} Vocabulary;

extern void vocabulary_init(Vocabulary *vocabulary, Budget *budget);

/* These return a number; equal arguments get equal numbers. */
extern int vocabulary_add_test(Vocabulary *vocabulary, const Test *test);
extern int vocabulary_add_register(Vocabulary *vocabulary, const char *name);
extern int vocabulary_add_slot(Vocabulary *vocabulary, Slot slot);

/* The field of an operand that reads one row, or none. */
extern int vocabulary_add_field(Vocabulary *vocabulary, const Operand *operand);

/* Whether a test that mixes rows, and has been added, is among the splits. */
extern bool vocabulary_splits(Vocabulary *vocabulary, const Test *test);

/* Borrows the formula's arguments. */
extern int vocabulary_add_formula(Vocabulary *vocabulary, Formula formula);

static inline bool
formula_has_operands(const Formula *formula)
{
	return formula->kind >= TEST_DEFINED;
}

#endif
