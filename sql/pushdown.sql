-- Conditions and joins restrict the search, and never change its answer.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

SET rrdpq.cache_size = 0;

-- 2,500 chains of four nodes: 1 2 3 4, 5 6 7 8, ...
CREATE TABLE nodes (id int PRIMARY KEY, name text) WITH (autovacuum_enabled = off);
CREATE TABLE edges (source int, label text, target int) WITH (autovacuum_enabled = off);
INSERT INTO nodes SELECT i, 'n' || i FROM generate_series(1, 10000) i;
INSERT INTO edges SELECT i, 'a', i + 1 FROM generate_series(1, 10000) i WHERE i % 4 <> 0;
INSERT INTO edges SELECT i, 'rare', i + 4 FROM generate_series(1, 100) i;
CREATE INDEX ON edges (source, label);
CREATE INDEX ON edges (target, label);
CREATE TABLE keys (k int, query text);
INSERT INTO keys VALUES (2, 'a'), (2, 'a'), (7, '^a+'), (4, 'a'), (NULL, 'a'), (-1, NULL);
ANALYZE nodes, edges, keys;

-- The same functions without a support function, which the planner leaves alone.
CREATE SCHEMA plain;
DO $$
DECLARE
    definition text;
BEGIN
    FOR definition IN SELECT pg_get_functiondef(oid) FROM pg_proc WHERE prosupport = 'rrdpq_support'::regproc LOOP
        EXECUTE replace(replace(definition, 'FUNCTION public.', 'FUNCTION plain.'), 'SUPPORT rrdpq_support', '');
    END LOOP;
END $$;

-- The rows, which the plain functions must give too, and what was pushed down.
CREATE FUNCTION try(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    collect text := 'SELECT coalesce(string_agg(q::text, '' '' ORDER BY q::text COLLATE "C"), ''none'') FROM (%s) q';
    ours text;
    theirs text;
BEGIN
    EXECUTE format(collect, statement) INTO ours;
    EXECUTE format(collect, regexp_replace(statement, 'rrdpq_(?!key)', 'plain.rrdpq_', 'g')) INTO theirs;
    RETURN concat_ws(E'\n    ', '    ' || ours, 'BUT PLAINLY ' || nullif(theirs, ours),
                     analyzed(statement, 'Search Cond|Function Scan|Direction|Edges Read by Scan: [1-9]'));
END $$;
\set reach 'rrdpq_eval(''edges'', ''nodes'', ''a+'')'
CREATE FUNCTION try_reach(statement text) RETURNS text LANGUAGE sql
RETURN try(replace(statement, 'REACH', :'reach'));

EXPLAIN (COSTS OFF) SELECT * FROM :reach WHERE source = 1 AND target <> 3;
EXPLAIN (COSTS OFF) SELECT * FROM rrdpq_eval('edges', 'nodes', 'a', '{1,2}', '{3}');
EXPLAIN (COSTS OFF) SELECT name FROM keys JOIN :reach ON source = k JOIN nodes ON id = target WHERE query = '^a+';
SELECT regexp_replace(analyzed(format('SELECT * FROM %s WHERE target = 4', :'reach'), '^(?! *Buffers)'),
                      '(Memory|Configurations): \d+', '\1: N', 'g');

-- Constants and lists
SELECT try_reach('SELECT * FROM REACH WHERE source = 2');
SELECT try_reach('SELECT * FROM REACH WHERE 3::smallint = target');
SELECT try_reach('SELECT * FROM REACH WHERE source = 1 AND target = 4');
SELECT try_reach('SELECT * FROM REACH WHERE source IN (3, 3, NULL, -1, 7)');
SELECT try_reach($$SELECT * FROM REACH WHERE target = ANY ('{{2},{6}}'::int[])$$);
SELECT try_reach($$SELECT * FROM REACH WHERE source = ANY ('{}')$$);
SELECT try_reach('SELECT * FROM REACH WHERE source = ANY (NULL)');
SELECT try_reach('SELECT * FROM REACH WHERE source IN (1, 3) AND source IN (3, 5)');
SELECT try($$SELECT * FROM rrdpq_eval('edges', 'nodes', 'a', '{1, 2, 2, NULL}') WHERE source IN (2, 3)$$);
SELECT try_reach('SELECT count(*) FROM REACH WHERE source = 1');

-- These are only filters, but for the last, which makes the path a cycle.
SELECT try_reach('SELECT * FROM REACH WHERE source = 3 OR target = 2');
SELECT try_reach('SELECT * FROM REACH WHERE source = 3.0');
SELECT try_reach($$SELECT * FROM REACH WHERE source = ALL ('{3,3}')$$);
SELECT try_reach('SELECT * FROM REACH WHERE source = 3 + (random() * 0)::int');
SELECT try_reach('SELECT * FROM REACH WHERE source = target');

-- Parameters
SET plan_cache_mode = force_generic_plan;
PREPARE between(int, bigint[], text) AS
SELECT * FROM rrdpq_eval('edges', 'nodes', $3) WHERE source = $1 AND target = ANY ($2) ORDER BY 2;
EXPLAIN (COSTS OFF) EXECUTE between(1, '{2,4}', 'a+');
EXECUTE between(1, '{2,4,8}', 'a+');
EXECUTE between(8, '{2,4,7}', '^a');
EXECUTE between(NULL, '{2,4}', 'a+');
RESET plan_cache_mode;

-- Joins
SELECT try_reach('SELECT k, target FROM keys JOIN REACH ON source = k');
SELECT try_reach('SELECT source, k FROM REACH JOIN keys ON target = k - 1');
SELECT try_reach('SELECT source, target FROM keys s, keys t, REACH WHERE source = s.k AND target = t.k');
SELECT try_reach('SELECT k, target FROM keys LEFT JOIN REACH ON source = k');
SELECT try_reach('SELECT k, one FROM keys LEFT JOIN (SELECT *, 1 AS one FROM REACH) r ON source = k AND target = 8');
SELECT try_reach('SELECT count(*), count(k) FROM keys RIGHT JOIN REACH ON source = k');
SELECT try_reach('SELECT count(*), count(k) FROM keys FULL JOIN REACH ON source = k');
SELECT try_reach('SELECT a.source, b.source FROM REACH a JOIN REACH b USING (target) WHERE a.source = 3');

-- LATERAL and subqueries
SELECT try_reach('SELECT * FROM keys, LATERAL (SELECT max(target) FROM REACH WHERE source = k) r WHERE k > 0');
SELECT try($$SELECT k, target FROM keys, rrdpq_eval('edges', 'nodes', 'a', ARRAY[k])$$);
SELECT try($$SELECT k, target FROM keys, rrdpq_eval('edges', 'nodes', query) WHERE source = k$$);
SELECT try_reach('SELECT k FROM keys WHERE EXISTS (SELECT FROM REACH WHERE source = k)');
SELECT try_reach('SELECT k FROM keys WHERE NOT EXISTS (SELECT FROM REACH WHERE source = k)');
SELECT try_reach('SELECT * FROM REACH WHERE source IN (SELECT k FROM keys)');
SELECT try_reach('SELECT * FROM REACH WHERE source = (SELECT max(k) FROM keys)');
SELECT try_reach('SELECT * FROM (SELECT * FROM REACH UNION ALL SELECT 3::bigint, 0::bigint) u WHERE source = 3');
SELECT try_reach('WITH RECURSIVE r(n) AS (SELECT 2::bigint UNION SELECT target FROM r JOIN REACH ON source = n) TABLE r');

-- Every function that returns pairs.  As text, '03' is not '3'.
SELECT try($$SELECT * FROM rrdpq_eval_text('edges', 'nodes', 'a') WHERE source IN ('2', '03', 'x')$$);
SELECT try($$SELECT k, target FROM keys JOIN rrdpq_eval_text('edges', 'nodes', 'a') ON source = k::text$$);
SELECT try($$SELECT nodes FROM rrdpq_paths('edges', 'nodes', 'a+') WHERE target = 3$$);
SELECT try($$SELECT nodes FROM rrdpq_paths_text('edges', 'nodes', 'a+') WHERE source = '2'$$);
SELECT try($$SELECT * FROM rrdpq_match('edges', 'nodes', 'Ans(x, y, z) <- (x, a, y), (y, a+, z)')
             AS t(x int, y text, z bigint) WHERE z = 4 AND y = '2'$$);
SELECT try($$SELECT k, y FROM keys JOIN rrdpq_match('edges', 'nodes', 'Ans(x, y) <- (x, a, z), (z, a, y)')
             AS t(x int, y int) ON x = k$$);
SELECT try($$SELECT count(*) FROM rrdpq_match('edges', 'nodes', 'Ans(x) <- (x, rare, y)') AS t(x varchar(3))
             WHERE x = '10'$$);

-- Declined: the plain function runs.
SELECT try_reach('SELECT source, target FROM REACH WITH ORDINALITY WHERE source = 3');
SELECT try_reach('SELECT source, target FROM ROWS FROM (REACH, generate_series(1, 2)) WHERE source = 3');
SELECT try($$SELECT * FROM rrdpq_eval('edges', 'nodes', 'a', ARRAY[3 + (random() * 0)::int])$$);
SELECT rrdpq_eval('edges', 'nodes', 'a', ARRAY[k]) FROM keys WHERE k = 7;
SELECT count(*) FROM (SELECT rrdpq_eval('edges', 'nodes', 'a') LIMIT 2) q;

-- The whole row, which a statement that locks or changes rows needs too.
SELECT try_reach('SELECT r FROM REACH r WHERE source = 3');
SELECT try_reach('SELECT k FROM keys JOIN REACH r ON r = (k::bigint, 8::bigint)');
SELECT try_reach('SELECT name FROM nodes JOIN REACH ON id = target WHERE source = 3 FOR UPDATE OF nodes');
SELECT try_reach('SELECT to_jsonb(r) FROM REACH r(a) WHERE a = 7 AND r IS NOT NULL');
BEGIN;
UPDATE nodes SET name = 'reached' FROM :reach WHERE source = 3 AND id = target RETURNING id;
DELETE FROM nodes USING :reach WHERE source = 7 AND id = target RETURNING id;
SELECT analyzed(format('DELETE FROM nodes WHERE id IN (SELECT target FROM %s WHERE source = 1)', :'reach'),
                'Search Cond');
ROLLBACK;

-- Cursors
BEGIN;
DECLARE scrolled SCROLL CURSOR FOR SELECT target FROM :reach WHERE source = 1;
DECLARE held CURSOR WITH HOLD FOR SELECT target FROM :reach WHERE source = 5;
DECLARE abandoned CURSOR FOR SELECT target FROM :reach WHERE source = 9;
FETCH 2 scrolled;
FETCH BACKWARD scrolled;
FETCH LAST scrolled;
SAVEPOINT before;
FETCH held;
FETCH abandoned;
ROLLBACK TO before;
FETCH abandoned;
COMMIT;
FETCH ALL held;
CLOSE held;

-- LIMIT stops the search, and rescans read no row twice.
CREATE TABLE line AS SELECT i AS source, i + 1 AS target FROM generate_series(1, 10000) i;
CREATE INDEX ON line (source);
ANALYZE line;
\set three 'SELECT * FROM rrdpq_eval(''line'', NULL, ''line+'') WHERE source = 1 LIMIT 3'
SELECT figure(:'three', 'Edges Read by Index') < 20, figure(:'three', 'Edges Read by Scan');
SELECT figure($$SELECT * FROM rrdpq_eval('line', NULL, 'line+') LIMIT 3$$, 'Configurations') < 100000;
SELECT analyzed(format('SELECT (SELECT count(*) FROM %s WHERE source = i %% 3 + 1) FROM generate_series(1, 60) i',
                       :'reach'), 'Custom|Edges Read');

-- A range of integer ids restricts the search, and stays as a filter.
SELECT try_reach('SELECT * FROM REACH WHERE source < 3');
SELECT try_reach('SELECT * FROM REACH WHERE 4::smallint >= target AND target > 2');
SELECT try_reach('SELECT * FROM REACH WHERE source = 1 AND target >= 4');
SELECT try_reach('SELECT * FROM REACH WHERE source > 9223372036854775807');
SELECT try_reach('SELECT * FROM REACH WHERE source <= (SELECT NULL::int)');
SELECT figure(format('SELECT * FROM %s WHERE source BETWEEN 2 AND 3', :'reach'), 'Configurations');

-- Text that is rounded, ambiguous or made by a user's cast does not lead back to its id; it only filters.
CREATE TABLE thirds AS SELECT 1 / 3.0::float8 AS source, 2 / 3.0::float8 AS target;
SET extra_float_digits = -12;
SELECT * FROM rrdpq_eval_text('thirds', NULL, '_') WHERE source = '0.333';
RESET extra_float_digits;
CREATE TABLE calls AS SELECT 'abs(int)'::regprocedure::regproc AS source, 'now'::regproc AS target;
SELECT * FROM rrdpq_eval_text('calls', NULL, '_') WHERE source = 'pg_catalog.abs';
CREATE TABLE lists AS SELECT ARRAY[NULL] AS source, ARRAY['a'] AS target;
SET array_nulls = off;
SELECT * FROM rrdpq_eval_text('lists', NULL, '_') WHERE source = '{NULL}';
RESET array_nulls;
CREATE TYPE side AS ENUM ('l', 'r');
CREATE FUNCTION spelled(side) RETURNS text LANGUAGE sql RETURN CASE $1 WHEN 'l' THEN 'left' ELSE 'right' END;
CREATE CAST (side AS text) WITH FUNCTION spelled AS ASSIGNMENT;
CREATE TABLE sides AS SELECT 'l'::side AS source, 'r'::side AS target;
SELECT * FROM rrdpq_eval_text('sides', NULL, '_') WHERE target IN ('right', 'up');

-- A cast back to the ids' own type restricts the search, in a join too.
CREATE VIEW uuids AS SELECT md5(source::text)::uuid AS source, label, md5(target::text)::uuid AS target FROM edges WHERE source < 9;
CREATE VIEW days AS SELECT date '2024-01-01' + source AS source, date '2024-01-01' + target AS target FROM edges WHERE source < 3;
CREATE TYPE cell AS (x int, y bigint);
SELECT try_reach('SELECT * FROM REACH WHERE source::int = 2');
SELECT try($$SELECT k, target FROM keys JOIN rrdpq_eval_text('edges', 'nodes', 'a') ON source::int = k$$);
SELECT try($$SELECT count(*) FROM rrdpq_eval_text('uuids', NULL, 'a+') WHERE source::uuid = md5('1')::uuid$$);
SELECT try($$SELECT target FROM rrdpq_eval_text('days', NULL, '_') WHERE source::date = ANY ('{Jan 2 2024}')$$);
SELECT try($$SELECT target FROM rrdpq_eval_text('edges', NULL, 'a', columns => '{"source": ["source", "source"], "target": ["target", "source"]}')
             WHERE source::cell = (2, 2)::cell$$);

-- So does rrdpq_key, with a cast only if it leads back to a column of that type.
CREATE VIEW prefixed AS SELECT 'n:' || source AS source, label, 'm:' || target AS target FROM edges;
SELECT try($$SELECT target FROM rrdpq_eval_text('prefixed', NULL, 'a') WHERE rrdpq_key(source, 'n') = '2'$$);
SELECT try($$SELECT k, source FROM keys JOIN rrdpq_eval_text('prefixed', NULL, 'a') ON rrdpq_key(target, 'm')::int = k$$);

-- Several strings are cast to one number, so these only filter.
CREATE TABLE spellings AS SELECT * FROM (VALUES ('1', 'n:1'), ('01', 'n:01')) v(source, target);
CREATE VIEW mixed AS SELECT 'n:' || target AS source, 'n:' || source AS target FROM edges WHERE target = 2 UNION ALL TABLE spellings;
SELECT try($$SELECT source FROM rrdpq_eval_text('spellings', NULL, '_') WHERE source::int = 1$$);
SELECT try($$SELECT source FROM rrdpq_eval_text('mixed', NULL, '_') WHERE rrdpq_key(target, 'n')::int = 1$$);
SELECT try($$SELECT source FROM rrdpq_eval_text((SELECT 'spellings'::regclass), NULL, '_') WHERE source::int = 1$$);

-- Row estimates follow the statistics, to within a factor of three.
SELECT statement, figure(statement, 'Plan Rows') / figure(statement, 'Actual Rows') BETWEEN 1.0 / 3 AND 3
FROM unnest(ARRAY[$$SELECT * FROM rrdpq_eval('edges', 'nodes', 'a')$$,
                  $$SELECT * FROM rrdpq_eval('edges', 'nodes', 'rare')$$,
                  $$SELECT * FROM rrdpq_eval('edges', 'nodes', '()')$$,
                  $$SELECT * FROM rrdpq_eval('edges', 'nodes', 'a+')$$,
                  $$SELECT * FROM rrdpq_eval('edges', 'nodes', 'a+') WHERE source = 1$$]) statement;

-- The first query of a session, before the library is loaded.
\connect
EXPLAIN (COSTS OFF) SELECT * FROM rrdpq_eval('scratch.edges', NULL, 'a+') WHERE source = 1;
SET client_min_messages = warning;

DROP SCHEMA scratch CASCADE;
DROP SCHEMA plain CASCADE;
