/* edits.h: guesses at what could stand for a part of a query. */
#ifndef RRDPQ_EDITS_H
#define RRDPQ_EDITS_H

#include "simplify/algebra/algebra.h"

/* What an edit may do to the walks of a part; proofs must rule out each. */
#define MAY_LOSE 1
#define MAY_GAIN 2
#define MAY_DIFFER (MAY_LOSE | MAY_GAIN)

/* Is offered a Pattern or a Test; returns true to hear no more offers. */
typedef bool (*EditCallback)(void *arg, const void *replacement, int risks);

typedef struct Editor
{
	HashCons *cons;
	bool folds; /* whether edges can be needless, as where a walk turns */
	EditCallback try_edit;
	void *arg;
} Editor;

/* These offer the boldest edits first, and return whether to stop. */
extern bool edits_of_pattern(const Editor *editor, const Pattern *pattern);
extern bool edits_of_test(const Editor *editor, const Test *test);

#endif
