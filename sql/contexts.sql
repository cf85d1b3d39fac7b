-- Calls in PL/pgSQL, in prepared statements and cursors, and beside parallel plans.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

CREATE TABLE edges (source int, target int);
CREATE INDEX ON edges (source);
INSERT INTO edges VALUES (1, 2), (2, 3), (3, 4);
CREATE VIEW shown AS TABLE edges;

-- A function sees its own writes, and not those that a handler has undone.
CREATE FUNCTION grow(graph regclass) RETURNS SETOF bigint LANGUAGE plpgsql AS $$
BEGIN
    FOR i IN 4 .. 11 LOOP
        BEGIN
            INSERT INTO edges VALUES (i, i + 1);
            RETURN NEXT rrdpq_count(graph, NULL, '_+', '{1}');
            PERFORM rrdpq_count(graph, NULL, '_+ [cur.id = ''many'']') WHERE i = 10;
        EXCEPTION WHEN data_exception THEN
            RETURN QUERY SELECT -count(*) FROM rrdpq_eval(graph, NULL, '_+') WHERE source = 1;
        END;
    END LOOP;
    DELETE FROM edges WHERE source >= 4;
END $$;
SELECT ARRAY(SELECT grow('edges')), ARRAY(SELECT grow('shown'));

-- A loop over a call goes on with its own snapshot, across commits and calls within it.
CREATE TABLE visits (node bigint, below bigint);
CREATE PROCEDURE prune(graph regclass) LANGUAGE plpgsql AS $$
DECLARE
    node bigint;
BEGIN
    FOR node IN SELECT target FROM rrdpq_eval(graph, NULL, '_*') WHERE source = 1 LOOP
        INSERT INTO visits VALUES (node, rrdpq_count(graph, NULL, '_+', ARRAY[node]));
        DELETE FROM edges WHERE source = node + 1;
        COMMIT;
    END LOOP;
    INSERT INTO edges VALUES (2, 3), (3, 4);
END $$;
CALL prune('edges');
CALL prune('shown');
SELECT *, count(*) FROM visits GROUP BY 1, 2 ORDER BY 1;

-- A cursor keeps the snapshot of its DECLARE, and its table from being altered.
BEGIN;
SET LOCAL rrdpq.debug_strategy = index;
DECLARE direct CURSOR FOR SELECT target FROM rrdpq_eval('edges', NULL, '_+') WHERE source = 1;
DECLARE viewed CURSOR FOR SELECT target FROM rrdpq_eval('shown', NULL, '_+') WHERE source = 1;
FETCH direct;
FETCH viewed;
DELETE FROM edges;
FETCH ALL direct;
CLOSE direct;
SELECT failure('TRUNCATE edges');
FETCH ALL viewed;
ROLLBACK;

-- It goes on with its own relation and columns, whatever takes their names.
BEGIN;
SET LOCAL rrdpq.debug_strategy = index;
DECLARE viewed CURSOR FOR SELECT target FROM rrdpq_eval('shown', NULL, '_+') WHERE source = 1;
FETCH viewed;
ALTER VIEW shown RENAME TO former;
CREATE VIEW shown AS SELECT 2 AS source, 99 AS target;
FETCH viewed;
ALTER VIEW former RENAME source TO origin;
ALTER VIEW former RENAME target TO source;
FETCH ALL viewed;
ROLLBACK;

-- A prepared statement follows changes to its tables.
SET plan_cache_mode = force_generic_plan;
PREPARE reached(int) AS SELECT array_agg(target ORDER BY target) FROM rrdpq_eval('shown', NULL, '_+') WHERE source = $1;
EXECUTE reached(1);
CREATE OR REPLACE VIEW shown AS SELECT * FROM edges WHERE target < 4;
EXECUTE reached(1);
DROP VIEW shown;
EXECUTE reached(1);
CREATE TABLE shown (dst bigint, src bigint);
INSERT INTO shown VALUES (9, 1);
EXECUTE reached(1);
RESET plan_cache_mode;

-- The leader makes the calls, on the rows that workers bring.
CREATE TABLE keys AS SELECT i % 5 AS k FROM generate_series(1, 1000) i;
ANALYZE keys;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
\set counted 'SELECT sum(rrdpq_count(''edges'', NULL, ''_+'', ARRAY[k])) FROM keys'
SELECT analyzed(:'counted', 'Workers Planned');
:counted;

-- An id that its type cannot read is just unknown, beside a parallel plan too.
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE TYPE cell AS (x int, y positive);
CREATE TYPE span AS RANGE (SUBTYPE = date);
CREATE TABLE days AS SELECT date '2024-01-01' AS source, date '2024-01-02' AS target;
CREATE TABLE cells AS SELECT (1, 1)::cell AS source, (1, 2)::cell AS target;
CREATE TABLE spans AS SELECT 'empty'::span AS source, '(,)'::span AS target;
CREATE TABLE words AS SELECT 'a'::tsvector AS source, 'b'::tsvector AS target;
CREATE VIEW unreadable AS
SELECT rrdpq_count_text('days', NULL, '_', '{never, 2024-01-01}') AS days,
       rrdpq_count_text('cells', NULL, '_', '{"(1", "(x,1)", "(1,0)", "(1,1)"}') AS cells,
       rrdpq_count_text('spans', NULL, '_', '{"[x,y)", empty}') AS spans,
       rrdpq_count_text('words', NULL, '_', $${', a}$$) AS words;
TABLE unreadable;
SELECT analyzed('SELECT *, (SELECT count(*) FROM keys) FROM unreadable', 'Workers Planned');
SELECT *, (SELECT count(*) FROM keys) FROM unreadable;

DROP SCHEMA scratch CASCADE;
