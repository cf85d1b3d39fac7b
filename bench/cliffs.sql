-- A schema for each shape on which a naive search is slow. Its size is multiplied by bench.scale.
CREATE FUNCTION scaled(n int) RETURNS int STABLE RETURN n * current_setting('bench.scale')::int;

CREATE SCHEMA literal_id;
CREATE TABLE literal_id.e AS SELECT i AS source, i + 1 AS target FROM generate_series(0, scaled(500000) - 1) i WHERE i % 4 < 3;
CREATE INDEX ON literal_id.e (source);
CREATE INDEX ON literal_id.e (target);

CREATE SCHEMA first_id_cycles;
CREATE TABLE first_id_cycles.e AS SELECT i AS source, (i + d + scaled(20000)) % scaled(20000) AS target
FROM generate_series(0, scaled(20000) - 1) i, unnest('{1,-1}'::int[]) d;
CREATE INDEX ON first_id_cycles.e (source);
CREATE INDEX ON first_id_cycles.e (target);

CREATE SCHEMA end_test;
CREATE TABLE end_test.e AS
SELECT i % scaled(10000) AS source, abs(hashint4(i) % scaled(10000)) AS target, abs(hashint4(-i) % 1000000) AS ts
FROM generate_series(1, scaled(80000)) i;
CREATE INDEX ON end_test.e (source);
CREATE INDEX ON end_test.e (target);
CREATE TABLE end_test.n AS SELECT i AS id, i = 7 AS flagged FROM generate_series(0, scaled(10000) - 1) i;
ALTER TABLE end_test.n ADD PRIMARY KEY (id);

CREATE SCHEMA register_target;
CREATE TABLE register_target.e AS SELECT i % scaled(20000) AS source, abs(hashint4(i) % scaled(20000)) AS target
FROM generate_series(1, scaled(60000)) i UNION ALL VALUES (-4, -3), (-3, -2), (-2, -1);
CREATE INDEX ON register_target.e (source);
CREATE INDEX ON register_target.e (target);
CREATE TABLE register_target.n AS SELECT i AS id, i AS size FROM generate_series(-4, scaled(20000)) i;
ALTER TABLE register_target.n ADD PRIMARY KEY (id);

CREATE SCHEMA early_scan;
CREATE TABLE early_scan.e AS SELECT 'p' || s AS source, 'depends'::text AS label, 'p' || t AS target FROM (
    SELECT 0, i FROM generate_series(1, 60) i
    UNION ALL SELECT 1 + i % 60, 100 + i FROM generate_series(0, scaled(1200) - 1) i
    UNION ALL SELECT scaled(10000) + i / 5, scaled(10000) + abs(hashint4(i) % scaled(80000))
    FROM generate_series(0, scaled(400000) - 1) i) x(s, t);
CREATE INDEX ON early_scan.e (source, label);

CREATE SCHEMA two_step_hub;
CREATE TABLE two_step_hub.e AS SELECT i AS source, 0 AS target FROM generate_series(1, scaled(20000)) i
UNION ALL SELECT 0, i FROM generate_series(1, scaled(20000)) i;
CREATE INDEX ON two_step_hub.e (source, target);
CREATE INDEX ON two_step_hub.e (target, source);

CREATE SCHEMA window_hub;
CREATE TABLE window_hub.e AS SELECT 0 AS source, 1 AS target, 10 * i AS ts FROM generate_series(1, scaled(20000)) i
UNION ALL SELECT 1, 1 + i, 10 * i + 1 FROM generate_series(1, scaled(20000)) i;
CREATE INDEX ON window_hub.e (source, ts);
CREATE VIEW window_hub.w AS SELECT *, ts + 5 AS deadline FROM window_hub.e;

CREATE SCHEMA bound_hub;
CREATE TABLE bound_hub.e AS SELECT i AS source, -1 AS target, scaled(100000) - i AS ts FROM generate_series(1, scaled(20000)) i
UNION ALL SELECT i - 1, i, i FROM generate_series(1, scaled(20000)) i
UNION ALL SELECT -1, scaled(20000) + i, scaled(100000) - i + 1 FROM generate_series(1, scaled(20000)) i;
CREATE INDEX ON bound_hub.e (source, ts);

-- Messages among 1,900 people, a few of whom write most of them, one every 100 seconds.
CREATE SCHEMA window_cycles;
CREATE TABLE window_cycles.e AS
SELECT (scaled(1900) * (abs(hashint4(i) % 10000) / 10000.0) ^ 3)::int AS source,
       (scaled(1900) * (abs(hashint4(-i) % 10000) / 10000.0) ^ 3)::int AS target, 100 * i AS ts
FROM generate_series(1, scaled(60000)) i;
CREATE INDEX ON window_cycles.e (source, ts);
CREATE INDEX ON window_cycles.e (target, ts);
CREATE VIEW window_cycles.w AS SELECT *, ts + 604800 AS deadline FROM window_cycles.e;
