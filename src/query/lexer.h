/* lexer.h: reading query text, for the parser's files and the printer. */
#ifndef RRDPQ_LEXER_H
#define RRDPQ_LEXER_H

#include "query/tree.h"

typedef struct Lexer
{
	const char *text; /* in the database's encoding, zero-terminated */
	int at;			  /* a byte offset */
	int depth;		  /* levels of nesting now open */
	bool in_test;	  /* for hints */
	bool binding;	  /* "$n" is a parameter */
	int odd_comment;  /* just past the first "--" that looks like an arrow */
} Lexer;

typedef enum WordKind
{
	WORD_LABEL, /* letters, digits, _, : and single inner hyphens */
	WORD_NAME	/* letters, digits, _ and $ */
} WordKind;

/* The bytes in the word that "text" begins with; 0 if there is none. */
extern int lexer_word_length(const char *text, WordKind kind);

/* Whether the word is the keyword, in any letter case. */
extern bool lexer_spells(const char *word, int length, const char *keyword);

static inline int
count_digits(const char *text)
{
	return (int) strspn(text, "0123456789");
}

/* Whether "$n" begins right here.  Unless binding, it is a plain name. */
static inline bool
lexer_at_parameter(const Lexer *lexer)
{
	const char *here = lexer->text + lexer->at;

	return lexer->binding && *here == '$' && count_digits(here + 1) > 0;
}

/* Turns each non-breaking space, or other beyond ASCII, into a plain one. */
extern void lexer_plain_spaces(char *text);

/* Whether the word is the letter epsilon. */
extern bool lexer_is_epsilon(const char *word, int length);

extern int lexer_skip_blanks(Lexer *lexer);

/* Moves past white space and comments, and returns the new offset. */
static inline int
lexer_skip(Lexer *lexer)
{
	char next = lexer->text[lexer->at];

	/* The parser asks many times at each token. */
	if (next > ' ' && next != '-' && !IS_HIGHBIT_SET(next))
		return lexer->at;
	return lexer_skip_blanks(lexer);
}

/*
 * These skip white space, then look for something, and the accept functions
 * move past it.  A symbol is given in ASCII; its other spellings match too.
 */
extern bool lexer_at_end(Lexer *lexer);
extern bool lexer_sees(Lexer *lexer, const char *symbol);
extern bool lexer_accept(Lexer *lexer, const char *symbol);
extern bool lexer_accept_keyword(Lexer *lexer, const char *keyword);
extern char *lexer_accept_word(Lexer *lexer, WordKind kind);
extern char *lexer_accept_quoted(Lexer *lexer, char quote);
extern bool lexer_accept_count(Lexer *lexer, int *count);

/* Brackets a level of nesting; error 54000 past MAX_NESTING. */
extern void lexer_enter(Lexer *lexer);
extern void lexer_leave(Lexer *lexer);
extern void lexer_check_depth(Lexer *lexer, int depth, int offset);

/* The number, from 1, of the character at a byte offset. */
extern int lexer_position(const Lexer *lexer, int offset);

/*
 * For an error context callback, once the text has been parsed: gives the error
 * the position of these tokens, if they stand in the text exactly once.
 */
extern void lexer_point_at(const char *text, const char *fragment);

/* Raises "sqlstate" at a byte offset.  The hint may be NULL. */
extern void lexer_error(Lexer *lexer, int offset, int sqlstate,
						const char *message, const char *detail,
						const char *hint) __attribute__((noreturn));

/*
 * A syntax error: "what" was expected in place of the next token.  The hint
 * gives way to that of a well-known slip; see hints.c.
 */
extern void lexer_expected(Lexer *lexer, const char *what, const char *hint)
	__attribute__((noreturn));

#endif
