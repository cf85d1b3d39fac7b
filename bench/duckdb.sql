-- The benchmark's queries for DuckDB. Selecting the edges once (MATERIALIZED)
-- is faster than selecting them in every round, except for W1's tiny answers.

-- name: W1
WITH RECURSIVE e AS NOT MATERIALIZED (SELECT source, target FROM edges WHERE label = 'hypernym'),
r(n) AS (SELECT target FROM e WHERE source = $1 UNION SELECT target FROM r JOIN e ON source = n)
SELECT count(*) FROM r;

-- name: W2
WITH RECURSIVE e AS MATERIALIZED (SELECT source, target FROM edges WHERE label = 'hypernym'),
r(s, n) AS (FROM e UNION SELECT s, target FROM r JOIN e ON source = n)
SELECT count(*) FROM r;

-- name: W3
WITH RECURSIVE e AS MATERIALIZED (
  SELECT source, target FROM edges JOIN nodes x ON x.id = source JOIN nodes y ON y.id = target
  WHERE label = 'hypernym' AND x.value = y.value),
r(s, n) AS (FROM e UNION SELECT s, target FROM r JOIN e ON source = n)
SELECT count(*) FROM r;

-- name: W4
WITH RECURSIVE e AS MATERIALIZED (SELECT source, target FROM edges WHERE label = 'hypernym'),
r(n) AS (SELECT 100001740::bigint UNION SELECT source FROM r JOIN e ON target = n)
SELECT count(*) FROM r;

-- name: S1
SELECT count(DISTINCT f.target) FROM edges e JOIN edges f ON f.source = e.target AND f.label = 'b'
WHERE e.source = $1 AND e.label = 'a';

-- name: S2
WITH RECURSIVE e AS MATERIALIZED (SELECT source, target FROM edges WHERE label IN ('a', 'b')),
r(n) AS (SELECT target FROM e WHERE source = 1 UNION SELECT target FROM r JOIN e ON source = n)
SELECT count(*) FROM r;

-- name: S3
WITH RECURSIVE e AS MATERIALIZED (
  SELECT source, target FROM edges JOIN nodes x ON x.id = source JOIN nodes y ON y.id = target
  WHERE label = 'a' AND x.value <> y.value),
r(n) AS (SELECT target FROM e WHERE source = 1 UNION SELECT target FROM r JOIN e ON source = n)
SELECT count(*) FROM r;

-- name: S4
WITH RECURSIVE e AS MATERIALIZED (SELECT source, target FROM edges WHERE label = 'b'),
r(n) AS (SELECT target FROM edges WHERE source = 1 AND label = 'a' UNION SELECT target FROM r JOIN e ON source = n)
SELECT count(*) FROM r JOIN nodes ON id = n WHERE value = (SELECT value FROM nodes WHERE id = 1);

-- name: S5
WITH RECURSIVE e AS MATERIALIZED (
  SELECT source, target, label = 'a' AS a, value FROM edges JOIN nodes ON id = source WHERE label IN ('a', 'b')),
r(n, reg) AS (
  SELECT target, value FROM e WHERE source = 1 AND a
  UNION
  SELECT target, CASE WHEN a THEN value ELSE reg END FROM r JOIN e ON source = n WHERE NOT a OR value = reg)
SELECT count(DISTINCT n) FROM r JOIN nodes ON id = n WHERE value = reg;

-- name: S5b
WITH RECURSIVE e AS MATERIALIZED (
  SELECT source, target, label = 'a' AS a, value FROM edges JOIN nodes ON id = source WHERE label IN ('a', 'b')),
r(n, reg) AS (
  SELECT target, value FROM e WHERE source = 1 AND a
  UNION
  SELECT target, CASE WHEN a THEN value ELSE reg END FROM r JOIN e ON source = n WHERE NOT a OR value <> reg)
SELECT count(DISTINCT n) FROM r JOIN nodes ON id = n WHERE value <> reg;

-- name: S6
WITH RECURSIVE r(n, ts) AS (
  SELECT target, ts FROM edges WHERE source = 1
  UNION
  SELECT e.target, e.ts FROM r JOIN edges e ON e.source = r.n AND e.ts > r.ts)
SELECT count(DISTINCT n) FROM r;

-- name: S6.key  keeps only the earliest arrival at each node
WITH RECURSIVE r(n, ts) USING KEY (n) AS (
  SELECT target, min(ts) FROM edges WHERE source = 1 GROUP BY 1
  UNION ALL
  SELECT x.n, x.ts
  FROM (SELECT e.target AS n, min(e.ts) AS ts FROM r JOIN edges e ON e.source = r.n AND e.ts > r.ts GROUP BY 1) x
  LEFT JOIN recurring.r old ON old.n = x.n WHERE old.ts IS NULL OR x.ts < old.ts)
SELECT count(*) FROM r;

-- name: S7
WITH RECURSIVE e AS MATERIALIZED (SELECT source, target FROM edges WHERE label = 'c'),
r(s, n) AS (FROM e WHERE source < 256 UNION SELECT s, target FROM r JOIN e ON source = n)
SELECT count(*) FROM r;

-- name: S8
WITH RECURSIVE e AS MATERIALIZED (SELECT source, target FROM edges WHERE label IN ('a', 'b')),
r(n) AS (SELECT target FROM e WHERE source = 1 UNION SELECT target FROM r JOIN e ON source = n)
SELECT count(*) FROM (FROM r WHERE n = 2 LIMIT 1);
