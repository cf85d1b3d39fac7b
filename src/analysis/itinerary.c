/*
 * itinerary.c
 *	  Orders the lines so that few junctions are open at once.
 *
 * A junction is open from the first site at it to the last.  Summaries grow
 * with the number of open ones, as they would with the width of a path
 * decomposition, which this approximates greedily.
 */
#include "postgres.h"

#include "analysis/itinerary.h"

/* Best is a line that joins open junctions, and closes them. */
static int
choose_atom(const PathQuery *narrow, const Itinerary *itinerary,
			const bool *taken, const int *sites_left)
{
	int best = 0;
	int best_score = -1;

	for (int a = 0; a < itinerary->nstages; a++)
	{
		const Atom *atom = list_nth(narrow->atoms, a);
		int ends[] = {atom->source, atom->target};
		int score = 0;

		for (int end = 0; end < 2; end++)
			score += 4 * (itinerary->first_sites[ends[end]] != NO_SITE) +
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
take_bank(Itinerary *itinerary, bool *in_use)
{
	int bank = 0;

	while (in_use[bank])
		bank++;
	in_use[bank] = true;
	itinerary->nbanks = Max(itinerary->nbanks, bank + 1);
	return bank;
}

Itinerary *
itinerary_create(const PathQuery *narrow, Budget *budget, Effort *effort)
{
	int natoms = list_length(narrow->atoms);
	int njunctions = list_length(narrow->variables);
	Itinerary *itinerary = budget_array(budget, Itinerary, 1);
	int *sites_left = budget_array(budget, int, njunctions);
	bool *in_use = budget_array(budget, bool, njunctions);
	bool *taken = budget_array(budget, bool, natoms);

	*itinerary = (Itinerary){natoms, budget_array(budget, int, natoms),
							 budget_array(budget, Stop, 2 * natoms),
							 budget_array(budget, int, njunctions)};
	for (int site = 0; site < 2 * natoms; site++)
	{
		const Atom *atom = list_nth(narrow->atoms, SITE_ATOM(site));
		int junction = SITE_END(site) ? atom->target : atom->source;

		itinerary->stops[site] = (Stop){site, junction, NO_BANK};
		itinerary->first_sites[junction] = NO_SITE;
		sites_left[junction]++;
	}
	for (int stage = 0; stage < natoms; stage++)
	{
		int atom = choose_atom(narrow, itinerary, taken, sites_left);
		Stop *stops = &itinerary->stops[SITE(atom, 0)];

		effort_spend(effort, natoms);
		itinerary->atoms[stage] = atom;
		taken[atom] = true;
		for (Stop *stop = stops; stop < stops + 2; stop++)
		{
			int *first = &itinerary->first_sites[stop->junction];

			stop->opens = *first == NO_SITE;
			stop->closes = --sites_left[stop->junction] == 0;
			if (stop->opens)
				*first = stop->site;
			stop->bank = stop->opens && !stop->closes
							 ? take_bank(itinerary, in_use)
							 : itinerary->stops[*first].bank;
		}

		/* Only now, since an empty line is at both its ends at once. */
		for (Stop *stop = stops; stop < stops + 2; stop++)
		{
			if (stop->closes && stop->bank != NO_BANK)
				in_use[stop->bank] = false;
		}
	}
	return itinerary;
}
