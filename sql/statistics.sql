-- rrdpq_stat_queries.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

SET rrdpq.cache_size = 0;
CREATE TABLE nodes AS SELECT i AS id, 'n' || i AS name FROM generate_series(1, 5) i;
CREATE TABLE edges AS SELECT i AS source, 'a'::text AS label, i + 1 AS target FROM generate_series(1, 4) i;
CREATE VIEW ours AS SELECT * FROM rrdpq_stat_queries
WHERE dbid = (SELECT oid FROM pg_database WHERE datname = current_database());
SELECT rrdpq_stat_reset();

-- Every function and spelling of one query is one row.  Each row of a statement, and each rescan, is a call.
SELECT count(*) FROM rrdpq_eval('edges', NULL, 'a+');
SELECT rrdpq_count('edges', NULL, 'a{1,}', '{1}');
SELECT count(*) FROM nodes WHERE rrdpq_reaches('edges', NULL, '(a)+', 3, id);
SELECT sum((SELECT count(*) FROM rrdpq_paths('edges', NULL, 'a+') WHERE source = id)) FROM nodes;
SELECT count(*) FROM (SELECT FROM rrdpq_eval('edges', NULL, 'a+') LIMIT 3) q;
SELECT edges, nodes, query, calls, rows, edges_by_index, edges_by_scan, configurations > 0,
       total_time > 0, mean_time = total_time / calls FROM ours;

-- No literal is kept, and lists of any length are one.
SELECT rrdpq_stat_reset();
CREATE INDEX ON edges (source);
SELECT rrdpq_count('edges', 'nodes', $$a [cur.name <> 'secret' and cur.id in (2, 3)]$$, '{1}'),
       rrdpq_count('edges', 'nodes', $$a [cur.name <> 'other' and cur.id in (7, 8, 9)]$$, '{1}'),
       rrdpq_count('edges', 'nodes', rrdpq_bind('a [cur.name like $1 or exists(a [cur.id + $2 > 2])]', 'se%', 1), '{1}');
SELECT nodes, query, calls, rows, edges_by_index > 0, nodes_by_scan > 0 FROM ours ORDER BY query;

-- Neither a call that fails nor one that is only planned counts, nor any while tracking is off.
SELECT rrdpq_stat_reset();
SELECT failure($$SELECT rrdpq_count('edges', NULL, 'a [1 / (edge.source - 1) > 0]')$$);
EXPLAIN (COSTS OFF) SELECT FROM rrdpq_eval('edges', NULL, 'a') WHERE false;
SET rrdpq.track_queries = off;
SELECT rrdpq_count('edges', NULL, 'a');
RESET rrdpq.track_queries;
SELECT count(*) FROM ours;

-- The rows are bounded, and so is their text.
SELECT sum(rrdpq_count('edges', NULL, 'a | é' || i)) FROM generate_series(1, 1500) i;
SELECT count(*) BETWEEN 1000 AND 1024 FROM rrdpq_stat_queries;
SELECT rrdpq_stat_reset();
SELECT rrdpq_count('edges', NULL, 'a | ' || repeat('é', 600) || i) FROM generate_series(1, 2) i;
SELECT octet_length(query), calls FROM ours;

-- A role sees its own, unless it may see all.
CREATE ROLE regress_rrdpq_watcher;
GRANT SELECT ON edges, ours TO regress_rrdpq_watcher;
SET ROLE regress_rrdpq_watcher;
SELECT rrdpq_count('edges', NULL, 'a a');
SELECT userid::regrole, query FROM ours;
SELECT failure('SELECT rrdpq_stat_reset()'), failure('SET rrdpq.track_queries = off');
RESET ROLE;
GRANT pg_read_all_stats TO regress_rrdpq_watcher;
GRANT EXECUTE ON FUNCTION rrdpq_stat_reset TO regress_rrdpq_watcher;
SET ROLE regress_rrdpq_watcher;
SELECT count(*) FROM rrdpq_stat_queries;
SELECT rrdpq_stat_reset();
SELECT count(*) FROM rrdpq_stat_queries;
RESET ROLE;

DROP SCHEMA scratch CASCADE;
DROP OWNED BY regress_rrdpq_watcher;
DROP ROLE regress_rrdpq_watcher;
