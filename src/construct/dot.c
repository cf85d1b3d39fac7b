/*
 * dot.c
 *	  An automaton as Graphviz source.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "construct/dot.h"

/* Graphviz refuses 16 kB of text without a break, and very wide labels. */
#define CHARACTERS_PER_LINE 200

void
dot_append_text(StringInfo out, const char *text)
{
	for (int column = 0; *text; column++)
	{
		int length = pg_encoding_mblen(GetDatabaseEncoding(), text);

		if (column == CHARACTERS_PER_LINE || *text == '\n')
		{
			appendStringInfoString(out, *text == '\n' ? "\\n" : "\\n\\\n");
			column = 0;
		}
		if (*text == '"' || *text == '\\')
			appendStringInfo(out, "\\%c", *text);
		else if (*text == '&')
			appendStringInfoString(out, "&amp;");
		else if ((unsigned char) *text >= ' ' || *text == '\t')
			appendBinaryStringInfo(out, text, length);
		else if (*text != '\n') /* SVG allows no control characters */
			appendStringInfo(out, "\\\\x%02x", *text);
		text += length;
	}
}

char *
dot_of_automaton(Construction *construction, const Automaton *automaton)
{
	StringInfo out = makeStringInfo();

	appendStringInfo(
		out,
		"digraph automaton {\n  rankdir=LR;\n  node [shape=circle];\n  start [shape=point];\n  start -> %d;\n",
		INITIAL_STATE);
	for (int s = 0; s < automaton->nstates; s++)
	{
		const State *state = &automaton->states[s];

		if (state->final)
			appendStringInfo(out, "  %d [shape=doublecircle];\n", s);
		for (const Transition *t = state->edges;
			 t < state->stays + state->nstays; t++)
		{
			ListCell *cell;

			appendStringInfo(out, "  %d -> %d [label=\"", s, t->target);
			foreach(cell, construction_print(construction, t))
			{
				if (!construction_spend(construction,
										4 + (int64) strlen(lfirst(cell)) / 4))
					construction_give_up(construction);
				if (foreach_current_index(cell) > 0)
					appendStringInfoString(out, "\\n");
				dot_append_text(out, lfirst(cell));
			}
			appendStringInfoString(
				out, t < state->stays ? "\"];\n" : "\", style=dashed];\n");
		}
	}
	appendStringInfoChar(out, '}');
	return out->data;
}
