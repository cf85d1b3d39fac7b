-- What the optimizer makes of each kind of query, and that the work is then linear.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

SET rrdpq.cache_size = 0;
CREATE TABLE nodes (id int PRIMARY KEY, k int, email text UNIQUE) WITH (autovacuum_enabled = off);
INSERT INTO nodes SELECT i, i, 'u' || i FROM generate_series(0, 20000) i;

-- A chain of "a" edges in time order, and a hub 0 with "b" edges to and from 5,000 nodes.
CREATE TABLE edges (source int, label text, target int, ts int) WITH (autovacuum_enabled = off);
INSERT INTO edges SELECT i, 'a', i + 1, i FROM generate_series(1, 19999) i;
INSERT INTO edges SELECT i, 'b', 0, 2 * i FROM generate_series(1, 5000) i;
INSERT INTO edges SELECT 0, 'b', i, 2 * i + 1 FROM generate_series(1, 5000) i;
CREATE INDEX ON edges (source, label);
CREATE INDEX ON edges (target, label);
ANALYZE nodes, edges;

-- The number of answers, the plan, and what was done.
CREATE FUNCTION plan(query text, condition text DEFAULT 'true', shown text DEFAULT 'Direction|by Scan: [1-9]')
RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    rows text := format('rrdpq_eval(''edges'', ''nodes'', %L) WHERE %s', query, condition);
    lines text := analyzed('SELECT * FROM ' || rows, 'Search Plan|Rewritten|' || shown);
    answers bigint;
BEGIN
    EXECUTE 'SELECT count(*) FROM ' || rows INTO answers;
    RETURN answers || ': ' || lines;
END $$;

-- Whether it takes under two million configurations; the square of the hub's degree is 25 million.
CREATE FUNCTION is_linear(query text, condition text DEFAULT 'true') RETURNS boolean
RETURN substring(plan(query, condition, 'Configurations') FROM 'Configurations: (\d+)')::bigint < 2000000;

-- A test that fixes an end's id is a seed, wherever it stands.
SELECT plan(q) FROM unnest(ARRAY[
    '[cur.id = 19997] a+', 'a+ [first.id in (19997, 19999)]', 'a [pred.id = 19997] a*', '@x a+ [@x.id = 19997]',
    'a+ [cur.id = 4]', '[last.id = 4] a+', '[cur.id = 1] a | [2 = cur.id] a a', '[cur.id = 1] a+ [cur.id = 3]',
    'Ans(x, y) <- (x, a, z), (z, [cur.id = 7] a, y)']) q;
SELECT plan(rrdpq_bind('[cur.id = $1] a', i)::text) FROM unnest(ARRAY[5, 99999, NULL]) i;
-- These fix nothing.
SELECT plan(q) FROM unnest(ARRAY['a [cur.id = 7] a', '[cur.id = 7] a | b']) q;

-- Another test is served by an index, or by one scan of the nodes.
SELECT plan($$a+ [cur.email = 'u4']$$);
SELECT plan('a+ [cur.k = 4]');
SELECT plan('a+ [cur.k = 19999]', 'source = 19997');

-- Cycles.  k is as unique as the id, but nothing says so.
SELECT plan(q, shown => 'Method') FROM unnest(ARRAY[
    'a+ [cur.id = first.id]', '@x b+ [cur.id ~ @x.id]', '[not cur.id <> last.id] b b',
    'a a [cur.k = first.k]', 'Ans(x, x) <- (x, b, y), (y, b, x)']) q;
SELECT plan('a+', 'source = target', 'Search Cond'), is_linear('a+', 'target = source');
SELECT is_linear(q) FROM unnest(ARRAY['a+ [cur.id = first.id]', 'b b [cur.id = first.id]', 'b b b [cur.id = first.id]']) q;

-- Registers, from the target.
SELECT plan(q, 'target = 4') FROM unnest(ARRAY[
    '@x a+ [cur.k > @x.k]', 'a* @x a+ [cur.k > @x.k]', 'a* @x a+ [cur.k * @x.k > 4]']) q;

-- Time order.  Each arrival at the hub may take the one departure just after it, or all later ones.
SELECT plan(q, 'source = 1', 'Method') FROM unnest(ARRAY[
    'b (b [edge.ts > pred.edge.ts])*', '(b [edge.ts < suc.edge.ts])* b',
    'b (b [edge.ts - pred.edge.ts between 1 and 2])*']) q;
SELECT rrdpq_count('edges', 'nodes', 'b (b [edge.ts > pred.edge.ts])*'), is_linear('b b [edge.ts = pred.edge.ts + 1]');

-- A node's best bound goes first: the hub is not expanded again for each node of the chain.
SELECT is_linear('(a|b)* @x (a|b)+ [cur.k > @x.k]', 'source = 1');

-- Seeds that remember a value are searched together, but within the memory limit.
SET rrdpq.memory_limit = '16MB';
SELECT rrdpq_count('edges', 'nodes', 'Ans(y) <- (x, a+ [cur.k > first.k + 10000], y)');
SELECT rrdpq_count('edges', 'nodes', 'Ans(y) <- (x, [cur.k > 4800] b b [cur.k = first.k - 1] a?, y)');
RESET rrdpq.memory_limit;

-- A costly query is simplified first, and a small one is not.
SELECT plan('a a [cur.k = first.k or true] | b [cur.k < 1 and cur.k > 2]');
SELECT plan('a [cur.k > 1 and cur.k > 2]', 'source = 7');
-- What was dropped must still exist.
SELECT plan('a a | a a [cur.nothing = 1]');

-- From both ends, neither side reads the hub's edges.
SELECT plan('b+', 'source = 1 AND target = 2', 'Direction|Edges Read');
SELECT plan('a* b b a*', 'source = 19990 AND target = 3', 'Direction|Edges Read');

-- A fan that stops is not taken for one that goes on.
CREATE TABLE fan WITH (autovacuum_enabled = off) AS
    SELECT 0 AS source, i AS target FROM generate_series(1, 60) i
    UNION ALL SELECT 1 + i % 60, 100 + i FROM generate_series(0, 1199) i
    UNION ALL SELECT 10000 + i / 5, 10000 + i FROM generate_series(0, 199999) i;
CREATE INDEX ON fan (source);
ANALYZE fan;
SELECT analyzed($$SELECT * FROM rrdpq_eval('fan', NULL, '_+') WHERE source = 0$$, 'Edges Read');

DROP SCHEMA scratch CASCADE;
