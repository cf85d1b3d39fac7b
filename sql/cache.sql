-- The graphs that a session keeps under one snapshot: of tables too small for a shared copy, or unlogged.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

-- A commit anywhere in the cluster is a miss, so hits are shown under one snapshot.
CREATE TABLE nodes (id int PRIMARY KEY, value int) WITH (autovacuum_enabled = off);
CREATE TABLE edges (source int, label text, target int) WITH (autovacuum_enabled = off);
CREATE INDEX ON edges (source);
INSERT INTO nodes SELECT i, i % 2 FROM generate_series(1, 9) i;
INSERT INTO edges VALUES (1, 'a', 2), (2, 'a', 3), (1, 'b', 9);
CREATE ROLE regress_rrdpq_reader;
GRANT SELECT ON nodes, edges TO regress_rrdpq_reader;

-- What node 1 reaches, and where the graph came from.
CREATE FUNCTION reach(edges regclass DEFAULT 'edges', query text DEFAULT 'a+') RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
    statement text := format('SELECT array_agg(target ORDER BY target)
                              FROM rrdpq_eval(%L, ''nodes'', %L) WHERE source = 1', edges, query);
    use text := analyzed(statement, 'Graph Cache');
    targets text;
BEGIN
    EXECUTE statement INTO targets;
    RETURN coalesce(targets, '{}') || ' ' || use;
END $$;

BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT reach();
SELECT reach();
SELECT analyzed($$SELECT * FROM rrdpq_eval('edges', 'nodes', 'a+', '{1}')$$, 'Read');

-- Other queries share the graph, and add what it lacks.
SELECT reach(query => 'b'), reach(query => '_+ [cur ~ first]'), reach(query => '_ [edge.label = ''b'']');
SELECT rrdpq_count('edges', 'nodes', 'a+', columns => '{"source": "target", "target": "source"}', sources => '{3}');

-- Own writes
INSERT INTO edges VALUES (3, 'a', 4);
SELECT reach(), reach();
UPDATE edges SET target = 5 WHERE source = 3;
SELECT reach();
DELETE FROM nodes WHERE id = 5;
SELECT reach();
ROLLBACK;

-- A statement does not see its own writes, and the next one does.
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT reach();
WITH added AS (INSERT INTO edges VALUES (3, 'a', 4) RETURNING target)
SELECT rrdpq_count('edges', 'nodes', 'a+', '{1}') FROM added;
SELECT reach();
INSERT INTO edges SELECT source, 'a', target + 3 FROM rrdpq_eval('edges', 'nodes', 'a+') WHERE source = 1;
SELECT reach();
ROLLBACK;

-- Triggers and volatile functions see the rows that their command has written so far.
CREATE FUNCTION refuse_cycle() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF rrdpq_exists(TG_RELID, NULL, 'a+', ARRAY[NEW.target], ARRAY[NEW.source]) THEN
        RAISE 'edge % closes a cycle', NEW;
    END IF;
    RETURN NEW;
END $$;
CREATE TRIGGER acyclic BEFORE INSERT ON edges FOR EACH ROW EXECUTE FUNCTION refuse_cycle();
INSERT INTO edges VALUES (4, 'a', 5), (5, 'a', 6), (6, 'a', 7), (7, 'a', 4);
COPY edges FROM stdin (FORMAT csv);
4,a,5
5,a,6
6,a,4
\.
DROP TRIGGER acyclic ON edges;
BEGIN ISOLATION LEVEL REPEATABLE READ;
INSERT INTO edges SELECT 1, 'a', i FROM generate_series(4, 6) i RETURNING reach();
SELECT reach(), reach();
DELETE FROM nodes WHERE id BETWEEN 4 AND 6 RETURNING reach();
SELECT reach();
ROLLBACK;

-- Savepoints
BEGIN ISOLATION LEVEL REPEATABLE READ;
SAVEPOINT before;
INSERT INTO edges VALUES (3, 'a', 4);
SELECT reach();
ROLLBACK TO before;
SELECT reach();
DELETE FROM edges WHERE source = 2;
RELEASE before;
SELECT reach();
ROLLBACK;

-- Exception blocks
CREATE FUNCTION undone() RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    inside text;
BEGIN
    INSERT INTO edges VALUES (3, 'a', 4);
    inside := reach();
    RAISE division_by_zero;
EXCEPTION WHEN division_by_zero THEN
    RETURN inside || ', then ' || reach();
END $$;
SELECT undone();

-- A cursor keeps its snapshot while later statements see more.
BEGIN ISOLATION LEVEL REPEATABLE READ;
DECLARE early CURSOR FOR SELECT target FROM rrdpq_eval('edges', 'nodes', 'a+') WHERE source = 1;
FETCH early;
INSERT INTO edges VALUES (3, 'a', 4);
SELECT reach();
FETCH ALL early;
CLOSE early;
SELECT reach();
ROLLBACK;

-- TRUNCATE, also of a table that is new in the transaction and so is emptied in place.
-- That one has no index and no TOAST table, whose rebuilding would count as a write.
BEGIN ISOLATION LEVEL REPEATABLE READ;
CREATE TABLE fresh AS SELECT source, label::"char", target FROM edges;
SELECT reach('fresh');
TRUNCATE fresh;
SELECT reach('fresh');
INSERT INTO fresh VALUES (1, 'a', 7);
SELECT reach('fresh');
TRUNCATE fresh;
SELECT reach('fresh');
SELECT reach();
TRUNCATE edges;
SELECT reach();
ROLLBACK;

-- ALTER and REFRESH
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT reach();
ALTER TABLE edges ALTER target TYPE bigint USING target + 1;
SELECT reach();
ALTER TABLE edges DROP label;
SELECT reach(query => 'edges');
ALTER TABLE edges RENAME TO a;
SELECT reach('a');
CREATE MATERIALIZED VIEW frozen AS SELECT source, 'a' AS label, target FROM a;
DELETE FROM a;
SELECT reach('frozen');
REFRESH MATERIALIZED VIEW frozen;
SELECT reach('frozen');
ROLLBACK;

-- Partitions and children
CREATE TABLE parted (LIKE edges) PARTITION BY LIST (source);
CREATE UNLOGGED TABLE part_1 PARTITION OF parted FOR VALUES IN (1);
CREATE TABLE part_2 AS SELECT * FROM edges WHERE source = 2;
INSERT INTO parted VALUES (1, 'a', 2);
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT reach('parted'), reach('parted');
ALTER TABLE parted ATTACH PARTITION part_2 FOR VALUES IN (2);
SELECT reach('parted');
INSERT INTO part_2 VALUES (2, 'a', 4);
SELECT reach('parted');
ALTER TABLE parted DETACH PARTITION part_2;
SELECT reach('parted');
TRUNCATE part_1;
SELECT reach('parted'), reach();
ALTER TABLE part_2 INHERIT edges;
SELECT reach();
ROLLBACK;

-- A partition that the command has not reached yet
BEGIN ISOLATION LEVEL REPEATABLE READ;
CREATE TABLE part_rest PARTITION OF parted DEFAULT;
INSERT INTO parted SELECT i, 'a', 5 FROM generate_series(2, 1, -1) i WHERE reach('part_1') || i <> '';
SELECT reach('part_1');
ROLLBACK;

-- Labels whose text depends on a setting, or is renamed
CREATE TYPE kind AS ENUM ('a', 'b');
CREATE TABLE by_kind AS SELECT source, label::kind, target FROM edges;
CREATE TABLE by_day AS SELECT 1 AS source, date '2024-01-31' AS label, 2 AS target;
CREATE TABLE by_bytes AS SELECT 1 AS source, 'a'::bytea AS label, 2 AS target;
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT reach('by_kind'), reach('by_kind'), reach('by_day', '2024-01-31'), reach('by_bytes');
SET LOCAL datestyle = german;
SET LOCAL bytea_output = escape;
SELECT reach('by_day', '2024-01-31'), reach('by_bytes');
ALTER TYPE kind RENAME VALUE 'a' TO 'c';
SELECT reach('by_kind');
ROLLBACK;

-- Each role has its own graph, and privileges are checked on a hit.
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT reach();
SET ROLE regress_rrdpq_reader;
SELECT reach(), reach();
RESET ROLE;
SELECT reach();
REVOKE SELECT ON edges FROM regress_rrdpq_reader;
SET ROLE regress_rrdpq_reader;
SELECT reach();
ROLLBACK;

-- Views and policies may depend on settings, and are read for each statement.
CREATE VIEW limited AS SELECT * FROM edges WHERE target <= current_setting('regress.most')::int;
CREATE POLICY limited ON nodes USING (id <= current_setting('regress.most')::int);
ALTER TABLE nodes ENABLE ROW LEVEL SECURITY;
BEGIN ISOLATION LEVEL REPEATABLE READ;
SET regress.most = 3;
SELECT reach('limited');
SET regress.most = 2;
SELECT reach('limited'), reach();
SET ROLE regress_rrdpq_reader;
SELECT reach();
SET regress.most = 3;
SELECT reach();
ROLLBACK;

-- rrdpq.cache_size
CREATE UNLOGGED TABLE large WITH (autovacuum_enabled = off) AS
SELECT 1 AS source, 'a' AS label, i % 2 + 2 AS target FROM generate_series(1, 50000) i;
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT reach('large'), reach('large');
SET LOCAL rrdpq.cache_size = '128kB';
SELECT reach('large'), reach('large');
SELECT reach(), reach();
SET LOCAL rrdpq.cache_size = 0;
SELECT reach();
SET LOCAL rrdpq.cache_size TO DEFAULT;
SELECT reach(), reach();
COMMIT;

DROP SCHEMA scratch CASCADE;
DROP ROLE regress_rrdpq_reader;
