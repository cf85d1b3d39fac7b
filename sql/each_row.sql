-- rrdpq_reaches, and calls that are made for each row: what they share, and what they must not.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

SET rrdpq.cache_size = 0;
CREATE TABLE edges (source int, target int, tenant int) WITH (autovacuum_enabled = off);
INSERT INTO edges SELECT i, i + 1, i / 5 FROM generate_series(1, 9) i;
CREATE VIEW shown AS TABLE edges;

-- Ids come in their own type or as text.  A NULL is no node, where a NULL array is any.
SELECT rrdpq_reaches('edges', NULL, '_+', 1, 10), rrdpq_reaches('edges', NULL, '_+', 10, 1),
       rrdpq_reaches('edges', NULL, '_+', 1::smallint, 4000000000), rrdpq_reaches('edges', NULL, '_+', '1', '3'::text),
       rrdpq_reaches('edges', NULL, '_+', 'one', 3), rrdpq_reaches('edges', NULL, '_*', 99, 99);
SELECT rrdpq_reaches('edges', NULL, '_+', NULL, 3), rrdpq_reaches('edges', NULL, '_+', 1, NULL::int),
       rrdpq_reaches(NULL, NULL, '_+', NULL, 3), rrdpq_reaches('edges', NULL, NULL, 1, 3);
SELECT rrdpq_reaches('edges', NULL, 'Ans(x, y) <- (y, _, z), (z, _, x)', target => 1, source => 3),
       rrdpq_reaches('edges', NULL, '_', 2, 1, '{"source": "target", "target": "source"}');
CREATE TYPE pair AS (tenant int, name text);
CREATE DOMAIN code AS char(4);
CREATE VIEW uuids AS SELECT md5(source::text)::uuid AS source, md5(target::text)::uuid AS target FROM edges;
CREATE VIEW pairs AS SELECT (7, 'n ' || source)::pair AS source, (7, 'n ' || target)::pair AS target FROM edges;
CREATE VIEW texts AS SELECT source::text, target::text FROM edges;
CREATE VIEW decimals AS SELECT source * 1.00 AS source, target * 1.0 AS target FROM edges;
SELECT rrdpq_reaches('uuids', NULL, '_+', md5('1')::uuid, md5('3')),
       rrdpq_reaches('pairs', NULL, '_+', (7, 'n 1'), '(7,"n 3")'),
       rrdpq_reaches('texts', NULL, '_+', 1, '3'::code),
       rrdpq_reaches('decimals', NULL, '_+', 1, 3.000);
SELECT failure($$SELECT rrdpq_reaches('edges', NULL, '_+', ARRAY[1, 2], 3)$$);
SELECT failure($$SELECT rrdpq_reaches('uuids', NULL, '_+', 1, NULL)$$);
SELECT failure($$SELECT rrdpq_reaches('edges', NULL, 'Ans(x) <- (x, _, y)', 1, 2)$$);

-- The statement's one value, and how often it scanned the edges.
CREATE FUNCTION scans(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    before bigint := pg_stat_get_xact_numscans('edges'::regclass);
    value text;
BEGIN
    EXECUTE statement INTO value;
    RETURN format('%s in %s scans', value, pg_stat_get_xact_numscans('edges'::regclass) - before);
END $$;
CREATE FUNCTION in_plpgsql(a int, b int) RETURNS boolean STABLE LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    RETURN rrdpq_reaches('shown', NULL, '_+', a, b);
END $$;
CREATE FUNCTION in_sql(a int, b int) RETURNS boolean STABLE LANGUAGE sql
RETURN EXISTS (SELECT FROM rrdpq_eval('shown', NULL, '_+') WHERE source = a AND target = b);
SELECT scans('SELECT count(*) FROM generate_series(1, 10) i WHERE ' || condition) FROM unnest(ARRAY[
    $$rrdpq_reaches('edges', NULL, '_+', 4, i)$$,
    $$rrdpq_count('shown', NULL, '_+', ARRAY[i]) > 3$$,
    $$rrdpq_reaches('shown', NULL, '_+', 4, i) OR rrdpq_reaches('shown', NULL, '_+', i, 4)$$,
    $$rrdpq_reaches('shown', NULL, '_+', 4, i) OR rrdpq_reaches('shown', NULL, '_{2}', i, 4)$$,
    $$EXISTS (SELECT FROM (SELECT rrdpq_eval('shown', NULL, '_{4}', ARRAY[i])) q)$$,
    'in_plpgsql(4, i)', 'in_sql(4, i)']) condition;

-- The next statement reads afresh.
SELECT scans($$SELECT rrdpq_count('edges', NULL, '_')$$), scans($$SELECT rrdpq_count('edges', NULL, '_')$$);

-- So does a call under other settings.
CREATE VIEW own AS SELECT * FROM edges WHERE tenant = current_setting('app.tenant')::int;
SELECT set_config('app.tenant', t, true), rrdpq_count('own', NULL, '_') FROM unnest('{0,1,1,2,0}'::text[]) t;

-- A trigger sees each row that its statement has written so far.
CREATE FUNCTION no_cycle() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RETURN CASE WHEN (SELECT NOT rrdpq_reaches('edges', NULL, '_+', NEW.target, NEW.source)) THEN NEW END;
END $$;
CREATE TRIGGER no_cycle BEFORE INSERT ON edges FOR EACH ROW EXECUTE FUNCTION no_cycle();
BEGIN;
INSERT INTO edges VALUES (20, 21), (21, 22), (22, 20), (22, 23) RETURNING source, target;
ROLLBACK;
DROP TRIGGER no_cycle ON edges;

-- So does each action of a rule.
CREATE TABLE inbox (node int);
CREATE RULE grow AS ON INSERT TO inbox DO INSTEAD (
    INSERT INTO edges SELECT 30, rrdpq_count('edges', NULL, '_');
    INSERT INTO edges SELECT 31, rrdpq_count('edges', NULL, '_'));
BEGIN;
INSERT INTO inbox VALUES (1);
SELECT source, target FROM edges WHERE source >= 30;
ROLLBACK;

-- A call that waits for the next row is in nobody's way, and an error leaves none behind.
BEGIN;
SELECT rrdpq_count('edges', NULL, '_'), failure('CREATE INDEX ON edges (source)') FROM generate_series(1, 2);
ROLLBACK;
SELECT failure($$SELECT rrdpq_count('edges', NULL, '_') / (2 - i) FROM generate_series(1, 2) i$$);
BEGIN;
CREATE TEMPORARY TABLE brief ON COMMIT DROP AS TABLE edges;
DECLARE c CURSOR WITH HOLD FOR SELECT rrdpq_count('brief', NULL, '_+', ARRAY[i]) FROM generate_series(8, 9) i;
FETCH c;
COMMIT;
FETCH c;
CLOSE c;
SELECT count(*) FROM pg_backend_memory_contexts WHERE name = 'rrdpq call';

-- Two roles in one statement each see their own rows.
CREATE ROLE regress_rrdpq_member;
GRANT SELECT ON edges, shown TO regress_rrdpq_member;
ALTER TABLE edges ENABLE ROW LEVEL SECURITY;
CREATE POLICY low ON edges USING (source < 5);
CREATE FUNCTION as_owner() RETURNS bigint STABLE LANGUAGE sql SECURITY DEFINER RETURN rrdpq_count('edges', NULL, '_');
SET ROLE regress_rrdpq_member;
SELECT as_owner(), rrdpq_count('edges', NULL, '_') FROM generate_series(1, 2);
RESET ROLE;

-- A policy may search its own table through a view, but not under itself.
ALTER POLICY low ON edges USING (rrdpq_reaches('shown', NULL, '_*', 7, source));
SET ROLE regress_rrdpq_member;
SELECT scans('SELECT count(*) FROM edges'), rrdpq_count('edges', NULL, '_+');
RESET ROLE;
ALTER POLICY low ON edges USING (rrdpq_reaches('edges', NULL, '_*', 7, source));
SET ROLE regress_rrdpq_member;
SELECT count(*) FROM edges;
RESET ROLE;
ALTER POLICY low ON edges USING (source IN (SELECT target FROM rrdpq_eval('edges', NULL, '_*', '{7}')));
SET ROLE regress_rrdpq_member;
SELECT failure('TABLE edges'), failure($$SELECT rrdpq_count('edges', NULL, '_')$$);
RESET ROLE;
CREATE OR REPLACE VIEW shown AS SELECT * FROM edges WHERE rrdpq_exists('shown', NULL, '_', ARRAY[target]);
SELECT failure('TABLE shown');

DROP SCHEMA scratch CASCADE;
DROP ROLE regress_rrdpq_member;
