-- Which indexes a search follows, and when it changes to a scan.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

SET rrdpq.cache_size = 0;
CREATE TABLE nodes (id int PRIMARY KEY, value int) WITH (autovacuum_enabled = off);
INSERT INTO nodes SELECT i, i FROM generate_series(1, 10000) i;
CREATE TABLE edges (source int, label text, target int, weight int) WITH (autovacuum_enabled = off);
INSERT INTO edges SELECT i, 'a', i + 1, i FROM generate_series(1, 9999) i;
INSERT INTO edges SELECT i, 'b', i + 2, i FROM generate_series(1, 9998) i;
ANALYZE nodes, edges;

-- The targets of node 10, and how the edges were read, given just this index.
CREATE FUNCTION with_index(definition text, query text DEFAULT 'a a b') RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    statement text := format('SELECT array_agg(target ORDER BY target)
                              FROM rrdpq_eval(''edges'', ''nodes'', %L) WHERE source = 10', query);
    result text;
BEGIN
    EXECUTE 'CREATE INDEX only_one ON edges ' || definition;
    EXECUTE statement INTO result;
    result := result || ' ' || analyzed(statement, 'Edges Read.* [1-9]');
    DROP INDEX only_one;
    RETURN result;
END $$;

SELECT definition, with_index(definition)
FROM unnest(ARRAY['(source)', '(source DESC NULLS LAST)', '(source, label)', '(label, source)',
                  '(source, target)', '(source, label) INCLUDE (target)', '(source, label text_pattern_ops)',
                  '(source, label COLLATE "POSIX")', 'USING hash (source)',
                  '(target)', '(weight, source)', '(weight) INCLUDE (source)', '((source + 0))',
                  '(source) WHERE label = ''a''', 'USING brin (source)']) definition;
SELECT with_index('(target)', '^a ^b'), with_index('(label, source)', '_ _');

-- A partial index serves where it is sure to have the rows.
SELECT predicate, query, with_index('(source) WHERE ' || predicate, query)
FROM (VALUES ($$label = 'a'$$, 'a a'), ($$label = 'a'$$, 'a | b'), ($$label = 'a'$$, '_'), ($$label = 'a'$$, '!b'),
             ($$label IN ('a', 'b')$$, '(a | b) a'), ($$label <> 'b'$$, 'a a'), ($$label <> 'b'$$, 'b'),
             ('source IS NOT NULL', '_'), ('label IS NOT NULL', '_'), ('weight > 10', 'a'),
             ($$label = 'a' AND weight > 10$$, 'a')) v(predicate, query);
ALTER TABLE edges ALTER label TYPE varchar(5);
SELECT with_index($$(source) WHERE label = 'a'$$, 'a a');
ALTER TABLE edges ALTER label TYPE text;
ANALYZE edges;

-- Index-only reading sees later changes, and columns that the index lacks.
VACUUM edges;
SELECT with_index('(source, label, target)'), with_index('(source, label, target)', 'a{1,3} [edge.weight = 11]');
CREATE INDEX covering ON edges (source, label, target);
UPDATE edges SET target = 20 WHERE source = 11 AND label = 'a';
DELETE FROM edges WHERE source = 10 AND label = 'b';
SELECT pairs('edges', 'nodes', 'a a | b', '{10}');
UPDATE edges SET target = 12 WHERE source = 11 AND label = 'a';

-- An index whose build failed is not used.
DROP INDEX covering;
\set VERBOSITY sqlstate
CREATE UNIQUE INDEX CONCURRENTLY broken ON edges (source);
\set VERBOSITY default
SELECT pairs('edges', 'nodes', 'a a', '{10}');
DROP INDEX broken;

-- An index may take two ids for one: these have the same hash code.  They are no duplicates.
CREATE TABLE twins AS SELECT unnest('{1, 4294967296, 5}'::bigint[]) AS id;
CREATE TABLE fork AS SELECT 5 AS source, id AS target FROM twins WHERE id <> 5;
CREATE INDEX ON twins USING hash (id);
SELECT hashint8(1) = hashint8(4294967296), pairs('fork', 'twins', '_', '{5}');

-- A small search reads a few rows; one that grows changes to a scan by itself.
CREATE INDEX ON edges (source, label);
SELECT analyzed($$SELECT * FROM rrdpq_eval('edges', 'nodes', 'a{3} [cur > first]', '{1}')$$, 'Read|rows');
\set large 'SELECT * FROM rrdpq_eval(''edges'', ''nodes'', ''a+'', ''{1}'')'
SELECT figure(:'large', 'Actual Rows'), figure(:'large', 'Edges Read by Index') BETWEEN 1 AND 2000,
       figure(:'large', 'Edges Read by Scan');

-- So it is under a view and across partitions.
CREATE VIEW light AS SELECT * FROM edges WHERE weight < 9000;
CREATE TABLE parted (LIKE edges INCLUDING INDEXES) PARTITION BY LIST (label);
CREATE TABLE part_a PARTITION OF parted FOR VALUES IN ('a');
CREATE TABLE part_b PARTITION OF parted FOR VALUES IN ('b');
INSERT INTO parted TABLE edges;
ANALYZE parted;
SELECT analyzed($$SELECT * FROM rrdpq_eval('light', 'nodes', 'a b', '{1}')$$, 'Edges Read|rows');
SELECT analyzed($$SELECT * FROM rrdpq_eval('parted', 'nodes', 'a b', '{1}')$$, 'Edges Read|rows');

DROP SCHEMA scratch CASCADE;
