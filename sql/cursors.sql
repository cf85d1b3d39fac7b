-- A call in a cursor scrolls as a table does, and survives a rollback or says why it cannot.
\set ECHO none
\i sql/helpers.sql
\set ECHO all
\set VERBOSITY sqlstate

SET rrdpq.debug_strategy = index;
CREATE TABLE edges (source bigint, target bigint, label int);
INSERT INTO edges SELECT i, i + 1, 7 FROM generate_series(1, 5) i;
CREATE VIEW shown AS TABLE edges;
CREATE TABLE parted (LIKE edges) PARTITION BY LIST (label);
CREATE TABLE parted_7 PARTITION OF parted FOR VALUES IN (7);
INSERT INTO parted TABLE edges;

-- Without SCROLL, too, and past either end.
BEGIN;
DECLARE c CURSOR FOR SELECT target FROM rrdpq_eval('edges', NULL, '_+') WHERE source = 1 AND target <> 4;
MOVE 2 c;
FETCH PRIOR c;
FETCH PRIOR c;
FETCH ALL c;
FETCH PRIOR c;
FETCH ABSOLUTE 3 c;
FETCH BACKWARD ALL c;
COMMIT;

-- Between two searches, the call is opened anew.
BEGIN;
DECLARE c CURSOR FOR SELECT k, target FROM (VALUES (NULL::bigint), (4)) v(k)
    LEFT JOIN LATERAL rrdpq_eval('edges', NULL, '"7"+', ARRAY[k]) ON true;
SAVEPOINT s;
DROP VIEW shown;
ALTER TABLE edges ALTER label TYPE text;
FETCH c;
ROLLBACK TO s;
SELECT count(*) FROM edges;
FETCH ALL c;
COMMIT;

-- Fetches one row after the change, rolls that back, and fetches the rest.
CREATE FUNCTION across(change text, statement text, early boolean) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    c refcursor;
    node bigint;
    nodes bigint[];
BEGIN
    OPEN c FOR EXECUTE statement;
    IF early THEN
        FETCH c INTO node;
        nodes := nodes || node;
    END IF;
    BEGIN
        EXECUTE change;
        FETCH c INTO node;
        nodes := nodes || node;
        RAISE assert_failure;
    EXCEPTION WHEN assert_failure THEN
    END;
    PERFORM count(*) FROM edges, shown, parted;
    LOOP
        FETCH c INTO node;
        EXIT WHEN NOT FOUND;
        nodes := nodes || node;
    END LOOP;
    CLOSE c;
    RETURN nodes;
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE;
END $$;

-- By the custom scan, in a select list, by a function scan, and by a call for each row.
CREATE FUNCTION each_way(change text, graph regclass, early boolean DEFAULT false) RETURNS text LANGUAGE sql RETURN (
    SELECT string_agg(across(change, format(statement, graph), early), ' ') FROM unnest(ARRAY[
        $$SELECT target FROM rrdpq_eval(%L, NULL, '"7"+', '{1}')$$,
        $$SELECT (rrdpq_eval(%L, NULL, '"7"+', '{1}')).target$$,
        $$SELECT target FROM rrdpq_eval(%L, NULL, '"7"+', '{1}') WITH ORDINALITY$$,
        $$SELECT i FROM generate_series(2, 6) i WHERE rrdpq_reaches(%L, NULL, '"7"+', 1, i)$$]) statement);

-- A search under way cannot go on without what it was reading.
SELECT each_way('CREATE INDEX ON edges (source)', 'edges');
SELECT each_way('CREATE INDEX ON edges (source)', 'shown');
SELECT each_way('CREATE INDEX ON parted_7 (source)', 'parted');
SELECT each_way('CREATE OR REPLACE VIEW shown AS SELECT * FROM edges WHERE source > 0', 'shown');
SELECT each_way('CREATE TABLE parted_8 PARTITION OF parted FOR VALUES IN (8)', 'parted');

-- A rewrite would hide every row from the cursor's snapshot.
SELECT each_way('DROP VIEW shown; ALTER TABLE edges ALTER label TYPE text', 'edges');
SELECT each_way('TRUNCATE parted_7', 'parted');

-- Other rollbacks leave it alone.
SELECT each_way('SELECT', 'edges');
SELECT each_way('DELETE FROM edges', 'shown');
SELECT each_way('CREATE TEMPORARY TABLE other (k int PRIMARY KEY)', 'edges');
SELECT each_way('DELETE FROM parted', 'parted', early => true);

-- It is closed cleanly, and what it locked stays locked.
BEGIN;
DECLARE c CURSOR FOR SELECT target FROM rrdpq_eval('shown'::text::regclass, NULL, '_+', '{1}');
SAVEPOINT s;
CREATE INDEX ON edges (source);
FETCH c;
ROLLBACK TO s;
SELECT relation::regclass, mode FROM pg_locks WHERE relation = 'edges'::regclass AND pid = pg_backend_pid();
\set VERBOSITY default
FETCH c;
ROLLBACK TO s;
CLOSE c;
COMMIT;

DROP SCHEMA scratch CASCADE;
