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

permutation move subquery commit
permutation move joined commit
