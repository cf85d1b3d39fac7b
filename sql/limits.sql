-- The limits on a query, on memory and on time.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

CREATE TABLE edges AS SELECT i AS source, 'a' AS label, i % 20000 + 1 AS target FROM generate_series(1, 20000) i;
CREATE INDEX ON edges (source);
CREATE TABLE nodes AS SELECT i AS id, i AS value FROM generate_series(1, 20000) i;
CREATE INDEX ON nodes (id);
ANALYZE edges, nodes;

CREATE FUNCTION outcome(query text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN rrdpq_count('edges', 'nodes', query::rrdpq, '{1}') || ' answers';
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE || ' ' || SQLERRM;
END $$;

-- 1 MB of text
SELECT outcome(rpad('a', 1048576));
SELECT outcome(rpad('a', 1048577));
SELECT rrdpq_count('edges', NULL, repeat('a', 1048577));
-- The stored form has spaces round each "|", and must fit too.
SELECT outcome(repeat('a|', 300000) || 'a');
SELECT rrdpq_count('edges', NULL, repeat('a|', 300000) || 'a', '{1}');

-- 1,000 levels
SELECT outcome(repeat('(', 1000) || 'a' || repeat(')', 1000));
SELECT outcome(repeat('(', 1001) || 'a' || repeat(')', 1001));
SELECT outcome(repeat('(', 500000));
SELECT outcome(repeat('(a | b ', 1000) || 'a' || repeat(')', 1000));
SELECT outcome('[' || repeat('not ', 1000) || 'true]');
SELECT outcome('[' || repeat('not ', 1001) || 'true]');
SELECT outcome('[' || repeat('(', 1001) || 'true' || repeat(')', 1001) || ']');
SELECT outcome('a' || repeat('?', 2000));
SELECT outcome('a{1000} [pred^1000 = 1]');
SELECT outcome('[pred^1001 = 1]');
SELECT outcome('[' || repeat('suc(', 1001) || 'cur' || repeat(')', 1001) || ' = 1]');

-- 100,000 states
SELECT outcome('a{99999}');
SELECT outcome('a{100000}');
SELECT outcome('((a{1000}){1000}){1000}');
SELECT outcome('a{99999999999999999999}');
SELECT outcome('Ans(x, y) <- (x, a{60000}, z), (z, a{60000}, y)');
SELECT 'a{0,200000}'::text::rrdpq;

-- 1,000 atoms
SELECT outcome('Ans(x, y) <- (x, a, y)' || repeat(', (x, a, y)', 999));
SELECT outcome('Ans(x, y) <- (x, a, y)' || repeat(', (x, a, y)', 1000));

-- Memory.  A small search fits where a large one does not, and an error spoils nothing.
SELECT name, setting, unit FROM pg_settings WHERE name IN ('rrdpq.cache_size', 'rrdpq.memory_limit') ORDER BY 1;
SET rrdpq.memory_limit = '256kB';
SELECT outcome('a{3}');
SELECT rrdpq_count('edges', 'nodes', 'a+', '{1}');
\echo :LAST_ERROR_SQLSTATE
SELECT outcome('a{3}');
SELECT failure($$SELECT * FROM rrdpq_paths('edges', 'nodes', 'a+', '{1}')$$);
SELECT failure($$SELECT rrdpq_accepts('a*', array_fill(1, '{100001}'), array_fill('a'::text, '{100000}'))$$);
RESET rrdpq.memory_limit;
SELECT outcome('a+');

-- Unknown ids do not pile up over the rescans of a nested loop.
CREATE TABLE words AS SELECT i::text AS source, (i + 1)::text AS target FROM generate_series(1, 3) i;
SET rrdpq.memory_limit = '256kB';
SELECT array_agg(target) FROM generate_series(-20000, 3) i,
    LATERAL rrdpq_eval('edges', NULL, 'a', ARRAY[i]);
SELECT array_agg(target) FROM generate_series(-20000, 3) i,
    LATERAL rrdpq_eval_text('words', NULL, '_', ARRAY[i::text]);
RESET rrdpq.memory_limit;

-- A large graph in the cache does not count against a small search.
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT outcome('a+');
SET LOCAL rrdpq.memory_limit = '256kB';
SELECT outcome('a{3}');
COMMIT;

-- Cancellation.  Each of these would run for a long time.
SET statement_timeout = '100ms';
SELECT rrdpq_count('edges', 'nodes', '@x a+ @y a+ [@x <> @y and cur <> @x and cur <> @y]');
SELECT count(*) FROM rrdpq_eval('edges', 'nodes', 'a+');
SELECT count(nodes) FROM rrdpq_paths('edges', 'nodes', 'a+');
SELECT count(*) FROM rrdpq_match('edges', 'nodes', 'Ans(x, y, z) <- (x, a, u), (y, a, v), (z, a, w)')
    AS t(x bigint, y bigint, z bigint);
RESET statement_timeout;
SELECT outcome('a+');

-- Settings are checked.
SELECT left(failure('SET rrdpq.memory_limit = 0'), 72);
SET rrdpq.debug_strategy = 'fastest';

DROP SCHEMA scratch CASCADE;
