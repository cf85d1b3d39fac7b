# After waiting for a row, READ COMMITTED runs the plan again for its new version.

setup
{
    CREATE TABLE edges AS SELECT i AS source, i + 1 AS target FROM generate_series(1, 4) i;
    CREATE TABLE totals AS SELECT 1 AS node, 0::bigint AS reached;
}

teardown { DROP TABLE edges, totals; }

session first
setup         { BEGIN; }
step move     { UPDATE totals SET node = 3; }
step commit   { COMMIT; }

session second
step subquery { UPDATE totals SET reached = (SELECT count(*) FROM rrdpq_eval('edges', NULL, '_+') WHERE source = node) RETURNING *; }
step joined   { UPDATE totals SET reached = target FROM rrdpq_eval('edges', NULL, '_+') WHERE source = 1 AND target = 5 RETURNING totals.*; }
step keyed    { UPDATE totals SET reached = target FROM rrdpq_eval('edges', NULL, '_') WHERE source = node RETURNING totals.*; }
step ranged   { UPDATE totals SET reached = target FROM rrdpq_paths('edges', NULL, '_+') p WHERE source = 1 AND target = 4 AND node < target RETURNING totals.*, p; }
step locked   { SELECT * FROM totals LEFT JOIN rrdpq_eval('edges', NULL, '_') ON source = node FOR UPDATE OF totals; }
step semi     { DELETE FROM totals WHERE node IN (SELECT source FROM rrdpq_eval('edges', NULL, '_+') WHERE target = 5) RETURNING *; }

permutation move subquery commit
permutation move joined commit

# As a table's, a call's row stays the one that was joined before the wait.
permutation move keyed commit
permutation move ranged commit
permutation move locked commit
permutation move semi commit
