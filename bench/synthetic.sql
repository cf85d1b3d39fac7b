-- A deterministic graph, of as many nodes as the setting bench.nodes says.
-- n nodes (ids 0..n-1, value 0..99) and 10n edges (ts 0..999999), labelled
-- a 50%, b 30%, c 15%, d 5%. Each end of an edge is the node of rank n*u^2 for
-- a uniform u, so both degrees have a power-law tail (the largest: 10*sqrt(n)).
-- Ranks are scattered over the ids, differently for sources and for targets.
-- Rows lie in no useful order; loops and parallel edges are kept.

-- Uniform in [0,1); k picks one of several independent streams.
CREATE FUNCTION pg_temp.u(i bigint, k bigint) RETURNS float8 LANGUAGE sql IMMUTABLE
  RETURN (hashint8extended(i, k) & 9007199254740991)::float8 / 9007199254740992::float8;

CREATE FUNCTION pg_temp.n() RETURNS bigint LANGUAGE sql IMMUTABLE
  RETURN current_setting('bench.nodes')::bigint;

CREATE TABLE nodes AS
SELECT i AS id, floor(100 * pg_temp.u(i, 1))::int AS value
FROM generate_series(0, pg_temp.n() - 1) i;

CREATE TABLE edges AS
SELECT (floor(pg_temp.n() * s * s)::bigint * 2654435761 + 12345) % pg_temp.n() AS source,
       CASE WHEN l < 0.5 THEN 'a' WHEN l < 0.8 THEN 'b' WHEN l < 0.95 THEN 'c' ELSE 'd' END AS label,
       (floor(pg_temp.n() * t * t)::bigint * 2246822519 + 54321) % pg_temp.n() AS target,
       floor(1000000 * w)::int AS ts
FROM (SELECT pg_temp.u(i, 2) s, pg_temp.u(i, 3) t, pg_temp.u(i, 4) l, pg_temp.u(i, 5) w
      FROM generate_series(0, 10 * pg_temp.n() - 1) i OFFSET 0) r;
