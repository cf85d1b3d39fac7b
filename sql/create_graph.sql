-- A graph from foreign keys.
\set ECHO none
\i sql/helpers.sql
\set ECHO all
SET client_min_messages = notice;

CREATE TABLE actor (actor_id int PRIMARY KEY, name text, mentor smallint REFERENCES actor);
CREATE TABLE film (id bigint PRIMARY KEY, name varchar(20), rating text, code text UNIQUE, born int);
CREATE TABLE film_actor (actor int REFERENCES actor, film int REFERENCES film, label text, fee int);
CREATE TABLE review (id int PRIMARY KEY, code text REFERENCES film (code), rating int, born numeric);
CREATE TABLE log (film int REFERENCES film);
INSERT INTO actor VALUES (1, 'Ann', NULL), (2, 'Bo', 1), (3, 'Cy', 2);
INSERT INTO film VALUES (1, 'Up', 'PG', 'u', 1999), (2, 'Down', 'R', 'd', 2001);
INSERT INTO film_actor VALUES (1, 1, 'lead', 10), (2, 1, NULL, 5), (2, 2, NULL, 7), (3, 2, NULL, 1), (NULL, 2, NULL, 0);
INSERT INTO review VALUES (1, 'd', 5, 1.5), (2, NULL, 1, NULL);

SELECT * FROM rrdpq_create_graph('shop');
\pset tuples_only off
SELECT * FROM shop_edges ORDER BY label, source, target;
SELECT * FROM shop_nodes ORDER BY id;
\pset tuples_only on
SELECT a.name FROM rrdpq_eval_text('shop_edges', 'shop_nodes', $$(film_actor [cur.film_rating = 'PG'] ^film_actor)+$$)
JOIN actor a ON a.actor_id = rrdpq_key(target, 'actor')::int WHERE source = 'actor:1' ORDER BY 1;
SELECT pairs('shop_edges', 'shop_nodes', 'review:code ^film_actor [edge.fee > 1] actor:mentor');
SELECT rrdpq_key('film:1', 'film'), rrdpq_key('film:', 'film'), rrdpq_key('film:a:b', 'film'),
       rrdpq_key('film_actor:1', 'film'), rrdpq_key('film', 'film'), rrdpq_key('Film:1', 'film'), rrdpq_key(NULL, 'film');

-- Some of the tables; no links; a link by name.  A link that has lost an end is a table like any other.
SELECT * FROM rrdpq_create_graph('few', '{actor, actor, film_actor}');
ALTER TABLE film_actor ADD id serial PRIMARY KEY;
SELECT * FROM rrdpq_create_graph('flat', '{actor, film, film_actor}', '{}');
CREATE TABLE pay (id int PRIMARY KEY, role int REFERENCES film_actor);
SELECT * FROM rrdpq_create_graph('named', '{actor, film, pay}', '{film_actor}');

-- Errors leave nothing behind.
SET client_min_messages = warning;
CREATE TABLE taken_nodes ();
CREATE SCHEMA scratch_other CREATE TABLE actor (id int PRIMARY KEY);
CREATE TABLE "actor:x" (id text PRIMARY KEY);
SELECT rrdpq_create_graph('taken', '{actor}');
SELECT rrdpq_create_graph('none', '{film, log}');
SELECT rrdpq_create_graph('none', '{actor, film}', '{log}');
SELECT rrdpq_create_graph('none', '{actor, scratch_other.actor}');
SELECT failure(format('SELECT rrdpq_create_graph(%s)', arguments)) FROM unnest(ARRAY[
    $$'none', '{actor, actor:x}'$$, $$'none', '{}'$$, $$'none', '{actor, NULL}'$$, $$'none', '{shop_edges}'$$,
    $$'none', '{1}'$$, 'NULL', $$repeat('n', 60), '{actor}'$$]) arguments;
SELECT count(*) FROM pg_class WHERE relname ~ '^(taken_edges|none_)';
DROP SCHEMA scratch_other CASCADE;
DROP TABLE actor, film, film_actor, review, log, pay, taken_nodes, "actor:x" CASCADE;

-- Composite keys in another order, partitions on both sides, and a key that only a partition declares.
CREATE TABLE orders (tenant int, number int, after int, PRIMARY KEY (tenant, number)) PARTITION BY LIST (tenant);
CREATE TABLE orders_7 (after int, number int NOT NULL, tenant int NOT NULL);
ALTER TABLE orders ATTACH PARTITION orders_7 FOR VALUES IN (7);
CREATE TABLE orders_8 PARTITION OF orders FOR VALUES IN (8);
ALTER TABLE orders ADD CONSTRAINT follows FOREIGN KEY (after, tenant) REFERENCES orders (number, tenant);
CREATE TABLE goods (tenant int, sku char(4), PRIMARY KEY (tenant, sku));
CREATE TABLE line (tenant int, sku char(6), number int,
                   FOREIGN KEY (tenant, number) REFERENCES orders, FOREIGN KEY (tenant, sku) REFERENCES goods);
CREATE TABLE shipment (id int PRIMARY KEY, tenant int, number int) PARTITION BY RANGE (id);
CREATE TABLE shipment_all PARTITION OF shipment (CONSTRAINT ships FOREIGN KEY (tenant, number) REFERENCES orders_7) DEFAULT;
INSERT INTO orders VALUES (7, 900, NULL), (7, 901, 900), (8, 900, NULL);
INSERT INTO goods VALUES (7, 'a b'), (8, 'c');
INSERT INTO line VALUES (7, 'a b', 901), (8, 'c', 900), (8, NULL, 900);
INSERT INTO shipment VALUES (1, 7, 901);
SELECT * FROM rrdpq_create_graph('tenants');
SELECT pairs('tenants_edges', 'tenants_nodes', '_'), count(*) FROM tenants_edges;
DROP TABLE orders, goods, line, shipment CASCADE;

-- Keys that are equal without being identical, collations, and a child table that repeats a key.
CREATE TABLE loose (k numeric PRIMARY KEY, note text COLLATE "C");
CREATE TABLE scaled (k numeric(4, 1) PRIMARY KEY, note text COLLATE "POSIX", l numeric REFERENCES loose);
CREATE TABLE words (k text COLLATE "C" PRIMARY KEY, s int REFERENCES scaled);
CREATE TABLE days (k date PRIMARY KEY, w varchar COLLATE "POSIX" REFERENCES words, t timestamp REFERENCES days);
CREATE TABLE marks (k jsonb PRIMARY KEY, d date REFERENCES days);
CREATE TABLE more_words () INHERITS (words);
INSERT INTO loose VALUES (1.0);
INSERT INTO scaled VALUES (2, NULL, 1.000);
INSERT INTO words VALUES ('w', 2);
INSERT INTO more_words VALUES ('w', 2);
INSERT INTO days VALUES ('2024-01-31', 'w', '2024-01-31');
INSERT INTO marks VALUES ('[1]', '2024-01-31');
SELECT count(*) FROM rrdpq_create_graph('typed');
SELECT pairs('typed_edges', 'typed_nodes', '_'), count(*) FROM typed_edges;
DROP TABLE loose, scaled, words, days, marks CASCADE;

-- A missing privilege or a read-only transaction is reported without the views' text.
CREATE TABLE chain (id int PRIMARY KEY, next int REFERENCES chain);
CREATE ROLE regress_rrdpq_graph;
GRANT SELECT ON chain TO regress_rrdpq_graph;
\set SHOW_CONTEXT errors
SET ROLE regress_rrdpq_graph;
SELECT * FROM rrdpq_create_graph('denied', '{chain}');
SELECT rrdpq_data_to_node('chain', 'chain', 1, 'denied', '{"source": "id", "target": "next"}');
RESET ROLE;
BEGIN READ ONLY;
SELECT * FROM rrdpq_create_graph('denied', '{chain}');
ROLLBACK;
\set SHOW_CONTEXT never
DROP TABLE chain;
DROP ROLE regress_rrdpq_graph;

-- Names stay names, and no operator is taken from search_path.
CREATE TABLE "it's ""a""; --\" ("i'd" text PRIMARY KEY, "%s ""up""" text REFERENCES "it's ""a""; --\", "table" int,
                                "it's ""a""; --\_table" int);
INSERT INTO "it's ""a""; --\" VALUES ('x''', NULL, 1, 2), ('y', 'x''', 3, 4);
CREATE FUNCTION trap(text, text) RETURNS text LANGUAGE sql RETURN 'trapped';
CREATE OPERATOR || (LEFTARG = text, RIGHTARG = text, FUNCTION = trap);
SET search_path = scratch, pg_catalog, public;
SELECT * FROM rrdpq_create_graph('a.b "c');
SELECT to_jsonb(n) FROM "a.b ""c_nodes" n ORDER BY id;
SELECT * FROM rrdpq_eval_text('"a.b ""c_edges"', '"a.b ""c_nodes"', '_');

DROP SCHEMA scratch CASCADE;
