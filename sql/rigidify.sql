-- Rigid forms, and the graph that they run on.
\set VERBOSITY default
\pset format unaligned
CREATE SCHEMA rigid;
SET search_path = rigid, public;

SELECT q, rrdpq_rigidify(q) FROM unnest(ARRAY[
    '@x a+ [cur ~ @x]', '@y a @x b [@y.k < @x.id]', 'a*', '^_ _', '@x a [cur ~ pred]', 'a @x [edge.ts > 1]',
    'rrdpq:1']) q;

CREATE TABLE town (id int PRIMARY KEY, country text);
CREATE TABLE road (src int, dst int, km int);
INSERT INTO town VALUES (1, 'fr'), (2, 'de'), (10, 'fr');
INSERT INTO road VALUES (1, 2, 5), (2, 10, 7), (10, 99, 1), (NULL, 1, 1);
SELECT rrdpq_data_to_node('road', 'town', 2, 'g');
SELECT * FROM g_nodes ORDER BY id COLLATE "C";
SELECT * FROM g_edges ORDER BY source COLLATE "C", label COLLATE "C";

-- The empty walk does not match at a copy, no wildcard sees a marker, and ids keep their order.
SELECT q, ARRAY(SELECT e::text COLLATE "C" FROM rrdpq_eval('road', 'town', q) e ORDER BY 1) AS registers,
       ARRAY(SELECT e::text COLLATE "C" FROM rrdpq_eval_text('g_edges', 'g_nodes', rrdpq_rigidify(q)) e ORDER BY 1) AS rigid
FROM unnest(ARRAY['()', '@x road+ [cur ~ @x]', '_ ^_', '^_', '@x _ [cur.id > @x.id]', 'road @x [edge.km = 7]',
                  '(@x)? road [not defined(@x)]']) q;

-- Equal ids that are spelled differently, with and without nodes.
CREATE TABLE "odd ""nodes" (code numeric, id text, value int, "a b" int);
CREATE TABLE "odd edges" (source text, "x" numeric, "y" numeric, kind char(4));
INSERT INTO "odd ""nodes" VALUES (1.0, 'same', 0, 1), (2, 'same', 0, 2), (NULL, 'none', 0, 3);
INSERT INTO "odd edges" VALUES ('web', 1.00, 2.0, 'a'), ('web', 2.00, 1, NULL);
SELECT rrdpq_data_to_node('"odd edges"', '"odd ""nodes"', 1, 'it''s "odd"',
                          '{"source": "x", "target": "y", "id": "code", "value": "a b"}');
SELECT * FROM rrdpq_eval_text('"it''s ""odd""_edges"', '"it''s ""odd""_nodes"',
                              rrdpq_rigidify('@x a [cur.id = @x.id and cur > @x and edge.source = ''web'']'));
SELECT rrdpq_data_to_node('"odd edges"', NULL, 1, 'bare', '{"source": "x", "target": "y"}');
SELECT * FROM rrdpq_eval_text('bare_edges', 'bare_nodes', rrdpq_rigidify('@x _ _ [cur.id = @x.id]')) ORDER BY 1;

SELECT rrdpq_data_to_node('road', 'town', 1, 'g');
SELECT rrdpq_data_to_node('road', 'town', 0, 'h');
SELECT rrdpq_data_to_node('road', 'town', 1, NULL);
SELECT rrdpq_data_to_node('road', 'town', 1, repeat('h', 58));
SELECT rrdpq_data_to_node('town', 'town', 1, 'h');

SET client_min_messages = warning;
DROP SCHEMA rigid CASCADE;
