-- No enumeration of walks, and no recursion along them.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

SET statement_timeout = '200s';

-- A ladder of 300 layers of two nodes has 2^299 walks.  An a edge leaves its last layer for node 0.
CREATE TABLE rungs AS SELECT i AS id, i AS value FROM generate_series(0, 600) i;
CREATE TABLE ladder AS
SELECT s AS source, 'b' AS label, (s + 1) / 2 * 2 + side AS target
FROM generate_series(1, 598) s, generate_series(1, 2) side
UNION ALL VALUES (599, 'a', 0), (600, 'a', 0);
CREATE INDEX ON ladder (source);
CREATE INDEX ON ladder (target);
CREATE INDEX ON rungs (id);

-- From all nodes, from node 1, to node 0, and between the two.
SELECT query, rrdpq_count('ladder', 'rungs', query), rrdpq_count('ladder', 'rungs', query, '{1}'),
       rrdpq_count('ladder', 'rungs', query, NULL, '{0}'), rrdpq_exists('ladder', 'rungs', query, '{1}', '{0}')
FROM unnest(ARRAY['(b [cur !~ suc_a])* a', '(b [cur !~ suc_a and cur !~ suc])* a',
                  '(b [cur !~ suc_a and cur !~ last])* a', '(b [cur !~ suc_a and cur !~ pred(suc_a)])* a',
                  '([cur !~ last] _)+', '(b [cur ~ suc_a])+ a']) query;
SELECT count(*), max(cardinality(labels))
FROM rrdpq_paths('ladder', 'rungs', '(b [cur !~ suc_a and cur !~ suc])* a');
-- Terms look both ways here, so neither direction is free of open slots.
SELECT rrdpq_count('ladder', 'rungs', '([cur !~ last] _ [cur !~ first])+');
SELECT count(*), max(cardinality(labels)) FROM rrdpq_paths('ladder', 'rungs', '([cur !~ last] _)+', '{1}');

-- A chain of a million nodes, on the least stack that the server allows.
CREATE UNLOGGED TABLE chain WITH (autovacuum_enabled = off) AS
SELECT i AS source, i + 1 AS target FROM generate_series(1, 999999) i;
SET max_stack_depth = '100kB';
SELECT count(*), min(target), max(target) FROM rrdpq_eval('chain', NULL, 'chain+') WHERE source = 1;
SELECT rrdpq_count('chain', NULL, 'chain*', NULL, '{1000000}');
SELECT rrdpq_count('chain', NULL, '(chain [cur.id > pred.id])+', '{1}');
SELECT rrdpq_exists('chain', NULL, 'chain+', '{1}', '{1000000}'), rrdpq_exists('chain', NULL, 'chain+', '{2}', '{1}');
SELECT cardinality(nodes), nodes[1], nodes[500000], nodes[1000000], labels[999999]
FROM rrdpq_paths('chain', NULL, 'chain+', '{1}', '{1000000}');
SELECT rrdpq_count('chain', NULL, 'chain+ [cur.id = 1000000]');
SELECT rrdpq_count('chain', NULL, '([cur.id !~ last.id] chain)+', '{1}');
SELECT rrdpq_count('chain', NULL, 'Ans(x) <- (x, chain+, x)');
INSERT INTO chain VALUES (1000000, 400001);
SELECT rrdpq_count('chain', NULL, 'Ans(x) <- (x, chain+, x)');
RESET max_stack_depth;

DROP SCHEMA scratch CASCADE;
