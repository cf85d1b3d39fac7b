-- On ordinary schemas, a small search reads a few rows by the tables' own indexes.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

SET rrdpq.cache_size = 0;
CREATE TABLE halves AS SELECT i, i / 2 AS j FROM generate_series(1, 6000) i;

-- What a call gives from one node, and how many edges it read in each way.
CREATE FUNCTION how(edges regclass, query text, source text, columns jsonb DEFAULT NULL) RETURNS text
LANGUAGE sql RETURN pairs(edges, NULL, query, ARRAY[source], NULL, columns) || ' / ' || coalesce(analyzed(
    format('SELECT * FROM rrdpq_eval_text(%L, NULL, %L, ARRAY[%L], NULL, %L)', edges, query, source, columns),
    'Edges Read.* [1-9]'), 'nothing read');

-- Labels that are enums or integers lead an index, fit a partial one, and prune partitions.
CREATE TYPE kind AS ENUM ('a', 'b');
CREATE TABLE kinds AS SELECT i AS source, 'a'::kind AS label, j AS target FROM halves;
INSERT INTO kinds VALUES (900, 'b', -1), (900, NULL, -2);
CREATE INDEX by_kind ON kinds (label DESC, source);
CREATE VIEW kind_names AS SELECT source, label::text, target FROM kinds;
SELECT how('kinds', 'a{1,2}', '900'), how('kind_names', 'b | c', '900'), how('kinds', 'c', '900');
CREATE TABLE codes AS SELECT i AS source, 7::smallint AS label, j AS target FROM halves;
CREATE INDEX ON codes (source) WHERE label = 7;
SELECT how('codes', '"7"{1,2}', '900'), how('codes', '"07" | "65543" | x', '900');
CREATE TABLE sorted (LIKE kinds) PARTITION BY LIST (label);
CREATE TABLE sorted_a PARTITION OF sorted FOR VALUES IN ('a');
CREATE TABLE sorted_b PARTITION OF sorted FOR VALUES IN ('b');
SELECT analyzed($$SELECT * FROM rrdpq_eval('sorted', NULL, 'b+', '{}')$$, 'Parts');

-- A leading column with few values, NULL among them, is skipped over.
ANALYZE kinds;
SELECT how('kinds', '_{1,2}', '900'), how('kinds', '!a', '900');

-- A filter gives a leading column its values by a list, a boolean or IS NULL.
CREATE TABLE rows AS SELECT i % 100 AS tenant, i <> 225 AS live, CASE WHEN i = 450 THEN 1 END AS gone, i, j FROM halves;
CREATE INDEX ON rows (tenant, i);
CREATE VIEW listed AS SELECT i AS source, j AS target FROM rows WHERE tenant IN (0, 50, 50, NULL);
SELECT how('listed', '_+', '900');
CREATE INDEX ON rows (live, gone, j);
CREATE VIEW current AS SELECT j AS source, i AS target FROM rows WHERE live AND gone IS NULL;
SELECT how('current', '_{1,2}', '112');

-- A cast to a domain hides no index, and is still checked.
CREATE INDEX ON halves (i);
ANALYZE halves;
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE VIEW checked AS SELECT i::positive AS source, j::positive AS target FROM halves;
SELECT figure($$SELECT * FROM rrdpq_eval('checked', NULL, '_{1,2}', '{900}')$$, 'Edges Read by Index');
SELECT failure($$SELECT * FROM rrdpq_eval('checked', NULL, '_', '{1}')$$);

\set ECHO none
DROP SCHEMA scratch CASCADE;
