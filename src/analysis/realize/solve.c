/*
 * solve.c
 *	  Backtracking with conflict-directed backjumping (Prosser).
 *
 * Cells take their values in order.  If no candidate for an edge's amount is
 * above the first edge's, the search goes straight back to that one, past all
 * the ids and labels in between, which are not to blame.
 *
 * Invariant: a cell's conflicts are the earlier cells that had a part in
 * turning away any candidate of its own, or of a later cell that jumped back to
 * it.
 */
#include "postgres.h"

#include "analysis/realize/candidates.h"
#include "analysis/realize/solve.h"

/* Gives the first cell without a value its next consistent candidate. */
static bool
advance(Csp *csp, bool *met_key)
{
	CspCell *cell = &csp->cells.items[csp->assigned];

	while (effort_spend(csp->evaluator->effort, 20))
	{
		Consistency consistency;

		if (cell->tried == cell->candidates.count && !cell->widened)
			candidates_widen(csp);
		if (cell->tried == cell->candidates.count)
			return false;
		cell->value = cell->candidates.items[cell->tried++];
		csp->assigned++;
		if ((consistency = csp_check(csp, &cell->conflicts)) == CONSISTENT)
			return true;
		csp->assigned--;
		*met_key |= consistency == BREAKS_KEY;
	}
	return false;
}

/* Returns false if no earlier cell is to blame. */
static bool
jump_back(Csp *csp)
{
	const CspCell *stuck = &csp->cells.items[csp->assigned];
	Bitmapset *conflicts = stuck->conflicts;
	int culprit;

	/* Its one candidate came from there. */
	if (stuck->copies != NO_CSP_CELL)
		conflicts = bms_add_member(conflicts, stuck->copies);
	for (culprit = -1;
		 (culprit = bms_prev_member(conflicts, culprit)) >= csp->assigned;)
		continue;
	if (culprit < 0)
		return false;
	csp->cells.items[culprit].conflicts =
		bms_join(csp->cells.items[culprit].conflicts, conflicts);
	csp->assigned = culprit;
	return true;
}

bool
csp_solve(Csp *csp, bool *met_key)
{
	bool is_new = true;

	while (csp->assigned < (int) csp->cells.count)
	{
		if (is_new)
		{
			csp->cells.items[csp->assigned].conflicts = NULL;
			candidates_begin(csp);
		}
		budget_check(csp->budget, 0);
		is_new = advance(csp, met_key);
		if (!is_new &&
			(effort_exhausted(csp->evaluator->effort) || !jump_back(csp)))
			return false;
	}
	return true;
}
