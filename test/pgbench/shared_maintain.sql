-- To truncate, a vacuum would wait five seconds for a lock that the other clients never leave free.
\if random(0, 1)
VACUUM (INDEX_CLEANUP ON, TRUNCATE OFF) edges, nodes;
\else
VACUUM (FREEZE, TRUNCATE OFF) edges, nodes;
\endif
