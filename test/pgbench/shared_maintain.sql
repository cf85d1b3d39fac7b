\if random(0, 1)
VACUUM (INDEX_CLEANUP ON) edges, nodes;
\else
VACUUM (FREEZE) edges, nodes;
\endif
