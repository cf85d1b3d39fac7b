/*
 * decomposition.c
 *	  A greedy path decomposition of q2: the order in which its lines are read.
 *
 * A junction is the node of one of q2's variables, and is open from the first
 * line's end at it to the last.  The chain (x, a, y), (z, c, u), (y, b, z) is
 * read as a, b, c, with one junction open at a time; as written, it would have
 * two.  Summaries grow with that number, the decomposition's width.
 */
#include "postgres.h"

#include "analysis/refinement/decomposition.h"

/* Best is a line that joins open junctions, and closes them. */
static int
choose_atom(const PathQuery *q2, const Decomposition *decomposition,
			const bool *taken, const int *sites_left)
{
	int best = 0;
	int best_score = -1;

	for (int a = 0; a < decomposition->nstages; a++)
	{
		const Atom *atom = list_nth(q2->atoms, a);
		int ends[] = {atom->source, atom->target};
		int score = 0;

		for (int end = 0; end < 2; end++)
			score += 4 * (decomposition->first_sites[ends[end]] != NO_SITE) +
					 (2 - end) * (sites_left[ends[end]] == 1);
		if (!taken[a] && score > best_score)
		{
			best = a;
			best_score = score;
		}
	}
	return best;
}

static int
take_bank(Decomposition *decomposition, bool *in_use)
{
	int bank = 0;

	while (in_use[bank])
		bank++;
	in_use[bank] = true;
	decomposition->nbanks = Max(decomposition->nbanks, bank + 1);
	return bank;
}

Decomposition *
decomposition_create(const PathQuery *q2, Budget *budget, Effort *effort)
{
	int natoms = list_length(q2->atoms);
	int njunctions = list_length(q2->variables);
	Decomposition *decomposition = budget_array(budget, Decomposition, 1);
	int *sites_left = budget_array(budget, int, njunctions);
	bool *in_use = budget_array(budget, bool, njunctions);
	bool *taken = budget_array(budget, bool, natoms);

	*decomposition = (Decomposition){natoms, budget_array(budget, int, natoms),
									 budget_array(budget, Endpoint, 2 * natoms),
									 budget_array(budget, int, njunctions)};
	for (int site = 0; site < 2 * natoms; site++)
	{
		const Atom *atom = list_nth(q2->atoms, SITE_ATOM(site));
		int junction = SITE_END(site) ? atom->target : atom->source;

		decomposition->endpoints[site] = (Endpoint){site, junction, NO_BANK};
		decomposition->first_sites[junction] = NO_SITE;
		sites_left[junction]++;
	}
	for (int stage = 0; stage < natoms; stage++)
	{
		int atom = choose_atom(q2, decomposition, taken, sites_left);
		Endpoint *endpoints = &decomposition->endpoints[SITE(atom, 0)];

		effort_spend(effort, natoms);
		decomposition->atoms[stage] = atom;
		taken[atom] = true;
		for (Endpoint *endpoint = endpoints; endpoint < endpoints + 2;
			 endpoint++)
		{
			int *first = &decomposition->first_sites[endpoint->junction];

			endpoint->opens = *first == NO_SITE;
			endpoint->closes = --sites_left[endpoint->junction] == 0;
			if (endpoint->opens)
				*first = endpoint->site;
			endpoint->bank = endpoint->opens && !endpoint->closes
								 ? take_bank(decomposition, in_use)
								 : decomposition->endpoints[*first].bank;
		}

		/* Only now, since an empty line is at both its ends at once. */
		for (Endpoint *endpoint = endpoints; endpoint < endpoints + 2;
			 endpoint++)
		{
			if (endpoint->closes && endpoint->bank != NO_BANK)
				in_use[endpoint->bank] = false;
		}
	}
	return decomposition;
}
