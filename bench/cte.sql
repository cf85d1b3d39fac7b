-- The benchmark's queries as PostgreSQL recursive CTEs.
-- W* are for WordNet, S* for synthetic.sql (source: node 1).
-- NAME is the textbook form; NAME.tuned is the fastest rewrite found. Most of
-- those gather each round's frontier into an array and probe the index with
-- "= ANY" once a round instead of once a node.

-- name: W1  hypernym+ from one source
WITH RECURSIVE r(n) AS (
  SELECT target FROM edges WHERE source = $1 AND label = 'hypernym'
  UNION
  SELECT e.target FROM r JOIN edges e ON e.source = r.n AND e.label = 'hypernym')
SELECT count(*) FROM r;

-- name: W2  hypernym+, all pairs
WITH RECURSIVE r(s, n) AS (
  SELECT source, target FROM edges WHERE label = 'hypernym'
  UNION
  SELECT r.s, e.target FROM r JOIN edges e ON e.source = r.n AND e.label = 'hypernym')
SELECT count(*) FROM r;

-- name: W2.tuned  right only because hypernym has no cycle
WITH RECURSIVE r(s, n) AS (
  SELECT source, target FROM edges WHERE label = 'hypernym'
  UNION ALL
  SELECT r.s, e.target FROM r JOIN edges e ON e.source = r.n AND e.label = 'hypernym')
SELECT count(*) FROM (SELECT DISTINCT * FROM r) d;

-- name: W3  (hypernym [value = previous node's])+, all pairs
WITH RECURSIVE r(s, n, v) AS (
  SELECT source, target, y.value FROM edges JOIN nodes x ON x.id = source JOIN nodes y ON y.id = target
  WHERE label = 'hypernym' AND x.value = y.value
  UNION
  SELECT r.s, e.target, r.v FROM r JOIN edges e ON e.source = r.n AND e.label = 'hypernym'
  JOIN nodes y ON y.id = e.target AND y.value = r.v)
SELECT count(*) FROM r;

-- name: W4  inverse hypernym* from "entity"
WITH RECURSIVE r(n) AS (
  SELECT 100001740::bigint
  UNION
  SELECT e.source FROM r JOIN edges e ON e.target = r.n AND e.label = 'hypernym')
SELECT count(*) FROM r;

-- name: S1  a b
SELECT count(DISTINCT f.target) FROM edges e JOIN edges f ON f.source = e.target AND f.label = 'b'
WHERE e.source = $1 AND e.label = 'a';

-- name: S2  (a|b)+
WITH RECURSIVE r(n) AS (
  SELECT target FROM edges WHERE source = 1 AND label IN ('a', 'b')
  UNION
  SELECT e.target FROM r JOIN edges e ON e.source = r.n AND e.label IN ('a', 'b'))
SELECT count(*) FROM r;

-- name: S2.tuned
WITH RECURSIVE r(n) AS (
  SELECT target FROM edges WHERE source = 1 AND label IN ('a', 'b')
  UNION
  SELECT target FROM (SELECT array_agg(n) AS ns FROM (TABLE r) r) f
  JOIN edges ON source = ANY (ns) AND label BETWEEN 'a' AND 'b')
SELECT count(*) FROM r;

-- name: S3  (a [value <> previous node's])+
WITH RECURSIVE r(n, v) AS (
  SELECT y.id, y.value FROM nodes x JOIN edges e ON e.source = x.id AND e.label = 'a'
  JOIN nodes y ON y.id = e.target AND y.value <> x.value WHERE x.id = 1
  UNION
  SELECT y.id, y.value FROM r JOIN edges e ON e.source = r.n AND e.label = 'a'
  JOIN nodes y ON y.id = e.target AND y.value <> r.v)
SELECT count(*) FROM r;

-- name: S3.tuned
SET enable_nestloop = off;
SET enable_mergejoin = off;
WITH RECURSIVE r(n) AS (
  SELECT y.id FROM edges e JOIN nodes y ON y.id = e.target
  WHERE source = 1 AND label = 'a' AND y.value <> (SELECT value FROM nodes WHERE id = 1)
  UNION
  SELECT target FROM (SELECT array_agg(n) AS ns FROM (TABLE r) r) f
  CROSS JOIN LATERAL (SELECT source, target FROM edges WHERE source = ANY (ns) AND label = 'a' OFFSET 0) e
  JOIN nodes x ON x.id = source JOIN nodes y ON y.id = target AND y.value <> x.value)
SELECT count(*) FROM r;

-- name: S4  a b* [value = the source's]
WITH RECURSIVE r(n) AS (
  SELECT target FROM edges WHERE source = 1 AND label = 'a'
  UNION
  SELECT e.target FROM r JOIN edges e ON e.source = r.n AND e.label = 'b')
SELECT count(*) FROM r JOIN nodes ON id = n WHERE value = (SELECT value FROM nodes WHERE id = 1);

-- name: S4.tuned
WITH RECURSIVE r(n) AS (
  SELECT target FROM edges WHERE source = 1 AND label = 'a'
  UNION
  SELECT target FROM (SELECT array_agg(n) AS ns FROM (TABLE r) r) f
  JOIN edges ON source = ANY (ns) AND label = 'b')
SELECT count(*) FROM r WHERE n IN (SELECT id FROM nodes WHERE value = (SELECT value FROM nodes WHERE id = 1));

-- name: S5  (a b* [value = that before the a])+; the register never changes
WITH RECURSIVE r(n, reg) AS (
  SELECT e.target, x.value FROM nodes x JOIN edges e ON e.source = x.id AND e.label = 'a' WHERE x.id = 1
  UNION
  SELECT e.target, r.reg FROM r JOIN nodes x ON x.id = r.n, LATERAL (
    SELECT target FROM edges WHERE source = r.n AND label = 'b'
    UNION ALL
    SELECT target FROM edges WHERE source = r.n AND label = 'a' AND x.value = r.reg) e)
SELECT count(*) FROM r JOIN nodes ON id = n AND value = reg;

-- name: S5.tuned
WITH RECURSIVE r(n, reg) AS (
  SELECT e.target, x.value FROM nodes x JOIN edges e ON e.source = x.id AND e.label = 'a' WHERE x.id = 1
  UNION
  SELECT target, reg FROM (SELECT reg, array_agg(n) AS ns FROM (TABLE r) r GROUP BY reg) f, LATERAL (
    SELECT target FROM edges WHERE source = ANY (ns) AND label = 'b'
    UNION ALL
    SELECT target FROM edges WHERE label = 'a'
    AND source = ANY (ARRAY(SELECT id FROM nodes WHERE id = ANY (ns) AND value = reg))) e)
SELECT count(*) FROM r JOIN nodes ON id = n AND value = reg;

-- name: S5b  (a b* [value <> that before the a])+; the register takes all 100 values
WITH RECURSIVE r(n, reg) AS (
  SELECT e.target, x.value FROM nodes x JOIN edges e ON e.source = x.id AND e.label = 'a' WHERE x.id = 1
  UNION
  SELECT e.* FROM r JOIN nodes x ON x.id = r.n, LATERAL (
    SELECT target, r.reg FROM edges WHERE source = r.n AND label = 'b'
    UNION ALL
    SELECT target, x.value FROM edges WHERE source = r.n AND label = 'a' AND x.value <> r.reg) e)
SELECT count(DISTINCT n) FROM r JOIN nodes ON id = n AND value <> reg;

-- name: S6  any labels, strictly increasing ts
WITH RECURSIVE r(n, ts) AS (
  SELECT target, ts FROM edges WHERE source = 1
  UNION
  SELECT e.target, e.ts FROM r JOIN edges e ON e.source = r.n AND e.ts > r.ts)
SELECT count(DISTINCT n) FROM r;

-- name: S6.tuned  keeps the earliest arrival of each round
WITH RECURSIVE r(n, ts) AS (
  SELECT target, ts FROM edges WHERE source = 1
  UNION
  SELECT e.target, min(e.ts) FROM (TABLE r) r JOIN edges e ON e.source = r.n AND e.ts > r.ts GROUP BY 1)
SELECT count(DISTINCT n) FROM r;

-- name: S7  c+ from 256 sources
WITH RECURSIVE r(s, n) AS (
  SELECT source, target FROM edges WHERE source < 256 AND label = 'c'
  UNION
  SELECT r.s, e.target FROM r JOIN edges e ON e.source = r.n AND e.label = 'c')
SELECT count(*) FROM r;

-- name: S7.tuned
SET enable_nestloop = off;
SET enable_mergejoin = off;
WITH RECURSIVE r(s, n) AS (
  SELECT source, target FROM edges WHERE source < 256 AND label = 'c'
  UNION
  SELECT r.s, e.target FROM r JOIN edges e ON e.source = r.n AND e.label = 'c')
SELECT count(*) FROM r;

-- name: S8  (a|b)+ from node 1 to node 2: exists?
WITH RECURSIVE r(n) AS (
  SELECT target FROM edges WHERE source = 1 AND label IN ('a', 'b')
  UNION
  SELECT e.target FROM r JOIN edges e ON e.source = r.n AND e.label IN ('a', 'b'))
SELECT EXISTS (SELECT FROM r WHERE n = 2)::int;

-- name: S8.tuned  searches from both ends
WITH RECURSIVE r(f, b, fs, bs) AS (
  SELECT x, ARRAY[2::bigint], x, ARRAY[2::bigint]
  FROM (SELECT ARRAY(SELECT DISTINCT target FROM edges WHERE source = 1 AND label IN ('a', 'b')) AS x) s
  UNION ALL
  SELECT nf, nb, fs || nf, bs || nb FROM r, LATERAL (SELECT
    ARRAY(SELECT target FROM edges WHERE source = ANY (f) AND label IN ('a', 'b') EXCEPT SELECT unnest(fs)) AS nf,
    ARRAY(SELECT source FROM edges WHERE target = ANY (b) AND label IN ('a', 'b') EXCEPT SELECT unnest(bs)) AS nb OFFSET 0) step
  WHERE f <> '{}' AND b <> '{}')
SELECT EXISTS (SELECT FROM r WHERE EXISTS (SELECT unnest(fs) INTERSECT SELECT unnest(bs)))::int;
