-- rrdpq_routes: what users asked for, and then each argument.
CREATE TEMP TABLE e (source int, target int);
INSERT INTO e VALUES (1, 4), (1, 2), (2, 4), (1, 3), (3, 4), (2, 3);
SELECT * FROM rrdpq_routes('e', NULL, '_+', '{1}', '{4}') ORDER BY nodes;

-- The early connection, as well as the late direct flight.
CREATE TEMP TABLE legs (flight text, source text, target text, dep time, arr time);
INSERT INTO legs VALUES ('F1', 'A', 'B', '06:00', '07:00'), ('F2', 'A', 'B', '09:00', '10:00'),
    ('F3', 'B', 'Z', '08:00', '09:00'), ('F4', 'B', 'Z', '10:15', '11:00'), ('F5', 'A', 'Z', '20:00', '22:00');
SELECT jsonb_path_query_array(edges, '$[*].flight') AS flights, edges -> -1 ->> 'arr' AS arrives, cost AS seconds_flown
FROM rrdpq_routes_text('legs', NULL, $$_ (_ [edge.dep >= pred.edge.arr + interval '45 min'])*$$,
                       cost => 'edge.arr - edge.dep', carry => '{flight,arr}')
WHERE source = 'A' AND target = 'Z' ORDER BY 2;

CREATE TEMP TABLE road (id int, source int, target int, cost int);
INSERT INTO road VALUES (10, 1, 2, 7), (11, 1, 2, 1), (12, 1, 3, 9), (13, 2, 3, 1), (14, 3, 4, 2);
SELECT target, cost, edges FROM rrdpq_routes('road', NULL, '_+', '{1}', keep => 'shortest', cost => 'edge.cost',
                                             max_cost => 5, carry => '{id}') ORDER BY 1;

-- A row is the same row in both directions, though it has no key and comes from a view.
CREATE TEMP TABLE hub_a (h int, a int);
CREATE TEMP TABLE hub_b (h int, b int);
CREATE TEMP TABLE b_b (x int, y int);
INSERT INTO hub_a VALUES (1, 1);
INSERT INTO hub_b VALUES (1, 1);
INSERT INTO b_b VALUES (1, 1);
CREATE TEMP VIEW hub AS SELECT 'hub:' || h AS source, 'a:' || a AS target FROM hub_a
    UNION ALL SELECT 'hub:' || h, 'b:' || b FROM hub_b UNION ALL SELECT 'b:' || x, 'b:' || y FROM b_b;
CREATE TEMP VIEW opaque_hub AS SELECT * FROM hub OFFSET 0;
SELECT nodes FROM rrdpq_routes_text('hub', NULL, '(_|^_){3,}', mode => 'trail') WHERE source = 'hub:1';
SELECT nodes, backward FROM rrdpq_routes_text('hub', NULL, '(_|^_){2,}', '{hub:1}', mode => 'trail') ORDER BY 1, 2;
INSERT INTO hub_a VALUES (1, 1);
SELECT nodes, count(*) FROM rrdpq_routes_text('opaque_hub', NULL, '(_|^_){2,3}', '{hub:1}', mode => 'trail')
GROUP BY 1 ORDER BY 1;

-- Modes, on 1 -> 2 -> 3 -> 1 with a loop at 2. Words are taken in any case, and NULL is the default.
CREATE TEMP TABLE ring (source int, target int, ts int, w numeric);
INSERT INTO ring VALUES (1, 2, 1, 0.10), (2, 2, 2, 0), (2, 3, 3, 0.2), (3, 1, 4, 1);
SELECT mode, string_agg(nodes::text, ' ' ORDER BY hops, nodes)
FROM unnest('{acyclic,SIMPLE,trail,NULL}'::text[]) mode, rrdpq_routes('ring', NULL, '_{0,4}', '{1}', '{1,2}', mode, NULL)
GROUP BY 1 ORDER BY lower(mode);
SELECT keep, string_agg(nodes::text || cost, ' ' ORDER BY hops)
FROM unnest('{shortest," Shortest  3 "}'::text[]) keep, rrdpq_routes('ring', NULL, '_+', '{1}', '{3}', keep => keep)
GROUP BY 1 ORDER BY 2;

-- Infinitely many rows, and the ways out.
SELECT * FROM rrdpq_routes('ring', NULL, '_+', '{1}') LIMIT 1;
SELECT * FROM rrdpq_routes('ring', NULL, '_+', '{1}', cost => 'w', max_cost => 0.1);
SELECT * FROM rrdpq_routes('ring', NULL, '_+', '{1}', '{3}', keep => 'all shortest', cost => 'w');
SELECT max_cost, count(*) FROM unnest('{-1,0,2,3.9}'::numeric[]) max_cost,
    rrdpq_routes('ring', NULL, '_*', '{1}', max_cost => max_cost) GROUP BY 1 ORDER BY 1;
SELECT nodes, cost FROM rrdpq_routes('ring', NULL, '_*', '{3}', cost => 'w', max_cost => 1.05) ORDER BY hops;
SELECT nodes, cost FROM rrdpq_routes('ring', NULL, '_ (_ [edge.ts > pred.edge.ts])*', '{1}', '{1}', cost => 'w')
ORDER BY hops;
-- A cycle that leads to no target does not count.
INSERT INTO ring VALUES (0, 1, 0, 1), (0, 9, 0, 1);
SELECT nodes FROM rrdpq_routes('ring', NULL, '_+') WHERE source = 0 AND target = 9;
SELECT nodes FROM rrdpq_routes('ring', NULL, '_+ [cur.id > 5]') WHERE source = 0;

-- Costs add exactly.
CREATE TEMP TABLE sums (source int, target int, big bigint, wide numeric, f float8, r real);
INSERT INTO sums VALUES (1, 2, 9223372036854775807, 1e40, 0.1, 0.1), (2, 3, 9223372036854775807, 1e-40, 0.2, 0.2),
    (1, 3, 0, 1e40, 0.3, 0.3);
SELECT c, hops, cost FROM unnest('{big,wide,2.50,edge.f / 3}'::text[]) c,
    rrdpq_routes('sums', NULL, '_+', '{1}', '{3}', cost => c) ORDER BY 1, 2;
SELECT c, hops FROM unnest('{wide,f,r}'::text[]) c,
    rrdpq_routes('sums', NULL, '_+', '{1}', '{3}', keep => 'all shortest', cost => c) ORDER BY 1, 2;
-- A float counts as its cast to numeric.
CREATE TEMP TABLE floats AS
SELECT 0 AS source, i AS target, f, f::real AS r
FROM generate_series(1, 20000) i,
     LATERAL (SELECT CASE i % 4 WHEN 0 THEN 10 ^ (i / 4 % 40 - 20)::float8 * (1 - i % 3 * 1e-16::float8)
                                WHEN 1 THEN i / 2::float8 ^ (i % 30)
                                ELSE abs(sin(i)) * 10 ^ (i % 41 - 20)::float8 END AS f) x;
SELECT c, count(*), array_agg(cost ORDER BY target) = (
    SELECT array_agg(CASE c WHEN 'f' THEN f::numeric ELSE r::numeric END ORDER BY target) FROM floats) AS agrees
FROM unnest('{f,r}'::text[]) c, rrdpq_routes('floats', NULL, '_', '{0}', cost => c) GROUP BY 1 ORDER BY 1;

-- A bad cost is an error only on an edge that a walk could cross.
CREATE TEMP TABLE bad (source int, target int, w float8, name text);
CREATE TEMP TABLE places (id int);
INSERT INTO places SELECT generate_series(1, 8);
INSERT INTO bad VALUES (1, 2, '-0'), (2, 3, NULL), (4, 5, -1.5), (6, 7, 'NaN'), (7, 8, 'Infinity'), (1, 99, -1);
SELECT hops FROM rrdpq_routes('bad', 'places', '_+', '{1}', cost => 'edge.w');
\set VERBOSITY terse
SELECT hops FROM rrdpq_routes('bad', 'places', '_+', '{4}', '{5}', keep => 'shortest', cost => 'edge.w');
SELECT hops FROM rrdpq_routes('bad', 'places', '_', '{6}', cost => 'edge.w');
SELECT hops FROM rrdpq_routes('bad', 'places', '_', targets => '{8}', cost => 'edge.w');
SELECT hops FROM rrdpq_routes('bad', 'places', '_', '{1}', cost => '1 / edge.w');
SELECT nodes, cost FROM rrdpq_routes('bad', 'places', '(_ [edge.w between 0 and 9])+', cost => 'edge.w');
SELECT nodes, cost FROM rrdpq_routes('bad', 'places', '(_ [cur.id = first.id + 1])+', '{1}', cost => 'edge.w');
SELECT nodes, cost FROM rrdpq_routes('bad', 'places', '_{2}', '{1}', cost => 'coalesce(edge.w, 5)');
\set VERBOSITY default

-- Carried values are as to_jsonb() has them.
CREATE TEMP TABLE rich (a int, b int, "Odd name" text, tags int[], doc jsonb, day date, n numeric);
INSERT INTO rich VALUES (1, 2, 'x"y', '{1,NULL}', '{"k": [true]}', '2024-01-31', 1.50), (2, 3, NULL, '{}', '7', NULL, NULL);
SELECT hops, edges FROM rrdpq_routes('rich', NULL, '_*', '{1}', '{1,3}', carry => '{Odd name,tags,doc,day,n,a,a}',
                                     columns => '{"source": "a", "target": "b"}') ORDER BY 1;
SELECT c, edges FROM (VALUES ('{}'::text[]), (NULL), ('{source}')) v(c),
    rrdpq_routes('e', NULL, '_ _', '{2}', carry => c) ORDER BY 1;
SELECT rrdpq_routes('e', NULL, '_ _', '{2}');

-- Mistakes.
SELECT * FROM rrdpq_routes('road', NULL, '_', mode => 'shortest');
SELECT * FROM rrdpq_routes('road', NULL, '_', keep => 'cheapest');
SELECT * FROM rrdpq_routes('road', NULL, '_', cost => 'edge.price');
SELECT * FROM rrdpq_routes('road', NULL, '_', cost => 'pred.edge.cost');
SELECT * FROM rrdpq_routes('bad', NULL, '_', cost => 'edge.name');
\set VERBOSITY terse
SELECT * FROM rrdpq_routes('road', NULL, '_', keep => 'shortest 0');
SELECT * FROM rrdpq_routes('road', NULL, '_', keep => 'shortest -1');
SELECT * FROM rrdpq_routes('road', NULL, '_', keep => 'all shortest 2');
SELECT * FROM rrdpq_routes('road', NULL, '_', keep => '');
SELECT * FROM rrdpq_routes('road', NULL, '_', cost => '');
SELECT * FROM rrdpq_routes('road', NULL, '_', cost => 'cur.id');
SELECT * FROM rrdpq_routes('road', NULL, '_', cost => $$'1'$$);
SELECT * FROM rrdpq_routes('road', NULL, '_', cost => '-1');
SELECT * FROM rrdpq_routes('road', NULL, '_', max_cost => 'NaN');
SELECT * FROM rrdpq_routes('road', NULL, '_', carry => '{price}');
SELECT * FROM rrdpq_routes('road', NULL, '_', carry => '{id,NULL}');
SELECT * FROM rrdpq_routes('road', NULL, 'Ans(x, y) <- (x, _, y)');

-- The columns of cost and carry need their privileges.
CREATE ROLE regress_rrdpq_traveller;
GRANT SELECT (source, target, id) ON road TO regress_rrdpq_traveller;
SET ROLE regress_rrdpq_traveller;
SELECT count(*) FROM rrdpq_routes('road', NULL, '_', carry => '{id}');
SELECT count(*) FROM rrdpq_routes('road', NULL, '_', carry => '{cost}');
SELECT count(*) FROM rrdpq_routes('road', NULL, '_', cost => 'edge.cost + 1');
RESET ROLE;
DROP OWNED BY regress_rrdpq_traveller;
DROP ROLE regress_rrdpq_traveller;

SET rrdpq.debug_strategy = norewrite;
EXPLAIN (COSTS OFF) SELECT hops FROM rrdpq_routes('road', NULL, '_+', mode => 'trail', keep => 'shortest 2',
    cost => 'edge.cost', max_cost => 9, carry => '{id}') WHERE source = 1 AND target = 4 AND hops > 1;
RESET rrdpq.debug_strategy;

-- Ladders of 2^199 walks from node 10 to node 209.
SET statement_timeout = '60s';
CREATE TEMP TABLE ladder (source int, label text, target int, w int);
INSERT INTO ladder SELECT i, 'a', i + 1, w FROM generate_series(10, 208) i, generate_series(1, 2) w;
CREATE TEMP VIEW requests AS
SELECT * FROM unnest('{walk,trail,acyclic,simple}'::text[]) mode, unnest('{all,shortest,shortest 5,all shortest}'::text[]) keep;
-- LIMIT stops early.
SELECT count(*), min(hops) FROM requests,
    LATERAL (SELECT hops FROM rrdpq_routes('ladder', NULL, 'a+', '{10}', '{209}', mode, keep) LIMIT 3) r;
SELECT cost, count(*) FROM rrdpq_routes('ladder', NULL, 'a+', '{10}', '{209}', keep => 'shortest 300', cost => 'w')
GROUP BY 1 ORDER BY 1;
-- All are dead ends: they lead nowhere, or fail a test at the end.
INSERT INTO ladder VALUES (1, 'a', 2, 1), (2, 'a', 10, 1), (2, 'a', 3, 1000);
SELECT nodes, count(*) FROM requests, rrdpq_routes('ladder', NULL, 'a+', '{1}', '{3}', mode, keep) GROUP BY 1;
SELECT nodes, count(*) FROM requests, rrdpq_routes('ladder', NULL, 'a+ [cur.id = first.id + 2]', '{1}', NULL, mode, keep)
GROUP BY 1;
-- They lead back to the start, so the mode alone makes them dead ends, from whichever end they are searched.
INSERT INTO ladder VALUES (209, 'a', 1, 1);
SELECT nodes, count(*) FROM requests, unnest(ARRAY['a+', 'a* a*', 'a{2,}']) query,
    rrdpq_routes('ladder', NULL, query, '{1}', '{3}', mode, keep, 'w') WHERE mode <> 'walk' GROUP BY 1;
UPDATE ladder SET target = 2 WHERE source = 209;
SELECT nodes, count(*) FROM requests, unnest('{a+,(a|^a)+}'::text[]) query,
    rrdpq_routes('ladder', NULL, query, '{1}', '{3}', mode, keep, 'w') WHERE mode IN ('acyclic', 'simple') GROUP BY 1;
-- Walks that exclude different values are searched from the end at which the value is known.
CREATE TEMP TABLE diamonds AS
SELECT x.source, x.target FROM generate_series(0, 297, 3) i,
    LATERAL (VALUES (i, i + 1), (i, i + 2), (i + 1, i + 3), (i + 2, i + 3)) x(source, target);
SELECT count(*) FROM (SELECT FROM rrdpq_routes('diamonds', NULL, '([cur.id <> last.id] _)+', '{0}') LIMIT 1000) r;
SELECT count(*) FROM (SELECT FROM rrdpq_routes('diamonds', NULL, '_* @x _+ [cur.id > @x.id + 290]', '{0}') LIMIT 1000) r;

-- Memory does not grow with the rows, unless they must come cheapest first.
SET rrdpq.memory_limit = '4MB';
SELECT count(*) FROM rrdpq_routes('diamonds', NULL, '_+', '{0}', '{57}', 'acyclic');
SELECT count(*) FROM rrdpq_routes('diamonds', NULL, '_+', '{0}', '{57}', 'acyclic', 'shortest 99999999999999999999');
RESET rrdpq.memory_limit;
SET statement_timeout = '50ms';
SELECT count(*) FROM rrdpq_routes('diamonds', NULL, '_+', '{0}', '{300}', 'trail');
RESET statement_timeout;

-- More distinct costs than nodes: 1.5 + 2.5 + ... + 1000.5, and 1 + 2 + ... + 1000 minutes in seconds.
CREATE TEMP TABLE fares AS
SELECT 1 AS source, 2 AS target, i + 0.5 AS price, i * interval '1 min' AS duration FROM generate_series(1, 1000) i;
SELECT c, count(*), sum(cost) FROM unnest('{price,duration}'::text[]) c, rrdpq_routes('fares', NULL, '_', cost => c)
GROUP BY c ORDER BY c;
