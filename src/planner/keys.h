/* keys.h: the conditions that can restrict a search. */
#ifndef RRDPQ_KEYS_H
#define RRDPQ_KEYS_H

#include "planner/costs.h"

/* A call in FROM that is being planned. */
typedef struct KeyContext
{
	PlannerInfo *root;
	const RelOptInfo *rel;
	const Signature *signature;
	CallEstimate estimate;
} KeyContext;

typedef struct KeyCondition
{
	SearchKey key;
	Node *value;
	bool exact; /* the search enforces it fully, so no filter need */
} KeyCondition;

/* The id column that a key could compare in this form, or -1. */
extern int keys_column_of(const KeyContext *context, Node *expression);

extern bool keys_match_condition(const KeyContext *context,
								 const RestrictInfo *condition,
								 KeyCondition *match);

/* A key in a form that a plan can hold; and back, a list of SearchKey. */
extern List *keys_to_list(const SearchKey *key);
extern List *keys_from_lists(List *lists);

#endif
