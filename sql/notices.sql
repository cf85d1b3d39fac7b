-- A valid query that hardly asks what was meant draws a notice, once.
\set ECHO none
\i sql/helpers.sql
\set ECHO all
CREATE TABLE e (source int, label text, target int, day int, amount int);
INSERT INTO e VALUES (1, 'acted_in', 2, 1, 200), (2, 'a', 3, 2, 100), (3, 'a', 4, 3, 300), (3, 'b', 4, 1, 100);
CREATE TABLE staff (source int, target int);
INSERT INTO staff VALUES (1, 2);
SET client_min_messages = notice;

-- Labels
SELECT rrdpq_count('e', NULL, 'ACTED_IN');
SELECT rrdpq_count('e', NULL, 'ACTED_IN'), rrdpq_count('e', NULL, ' ACTED_IN ');
SELECT rrdpq_count('e', NULL, 'actedin* | b');
SELECT count(*) FROM rrdpq_eval('e', NULL, 'a | acted_on') WHERE source = 2;
SELECT rrdpq_count('e', NULL, 'directed');
SELECT rrdpq_count('e', NULL, ':a+');
SELECT rrdpq_count('e', NULL, 'a or b');
SELECT rrdpq_count('e', NULL, 'not a');
SELECT rrdpq_count('e', NULL, 'a*2');
SELECT rrdpq_count('e', NULL, 'a [not exists(B)]');
SELECT rrdpq_count('e', NULL, 'Ans(x) <- (x, a, y), (y, !A, z)');
SELECT rrdpq_count('staff', NULL, 'reports_to+');
CREATE VIEW both_kinds AS SELECT source, 'reports_to' AS label, target FROM staff UNION ALL SELECT source, 'pays', target FROM e;
SELECT rrdpq_count('both_kinds', NULL, 'reportsTo');
CREATE VIEW opaque AS SELECT DISTINCT source, label, target FROM e;
SELECT rrdpq_count('opaque', NULL, 'Acted_In');

-- A column of the wrong relation is an error, whose hint names the right one.
CREATE TABLE n (id int, name text);
SELECT rrdpq_count('e', NULL, 'a [cur.amount > 150]');
SELECT rrdpq_count('e', 'n', 'a [cur.amount + 1 > 150]');
SELECT rrdpq_count('e', 'n', 'a [edge.name = ''x'']');

-- For cost and carry, the hints are not those for a test.
CREATE TABLE paid (source int, target int, "paidAt" int);
SELECT * FROM rrdpq_routes('paid', 'n', '_', carry => '{paidat}');
SELECT * FROM rrdpq_routes('paid', 'n', '_', cost => 'edge.paidAt + 1');
SELECT * FROM rrdpq_routes('paid', 'n', '_', carry => '{name}');
SELECT * FROM rrdpq_routes('paid', 'n', '_', carry => '{nothing}');
SELECT count(*) FROM rrdpq_routes('paid', 'n', '_', cost => 'edge."paidAt"', carry => '{paidAt, source}');

-- A comparison with null, if nothing is found
SELECT rrdpq_count('e', NULL, 'a [edge.amount = null]');
SELECT rrdpq_count('e', NULL, 'a [edge.amount = null]');
SELECT rrdpq_count('e', NULL, 'a [edge.amount not in (1, null)]');
SELECT rrdpq_count('e', NULL, 'a [edge.amount = null or edge.day = 2]'), rrdpq_count('e', NULL, 'a [edge.amount ~ null]');

-- An array that was bound as a string
SELECT rrdpq_bind('_ [edge.label in ($1)]', '{}');
SELECT rrdpq_bind('$1+', '{a,b}'::text);
SELECT rrdpq_bind('$1 [edge.j in ($2) or edge.j in ($3) or edge.j = $4]', ARRAY['{}'], '{"k": 1}', '{}'::jsonb, '{}');

-- Tests that never hold
SELECT rrdpq_count('e', NULL, '(a [edge.day > pred.edge.day])+');
SELECT rrdpq_count('e', NULL, '(a [edge.day - pred.edge.day > 0])*');
SELECT rrdpq_count('e', NULL, '[edge.amount > 150] a');
SELECT rrdpq_count('e', NULL, '[edge.amount > 151] a');
SELECT rrdpq_count('e', NULL, 'a+ [first.edge.amount > 150]');
SELECT rrdpq_count('e', NULL, '(a [edge.day < suc.edge.day])+');
SELECT rrdpq_count('e', NULL, 'a [edge.amount > 500 and edge.amount < 600]');
SELECT rrdpq_count('e', NULL, 'a [edge.amount > 500 and edge.amount < 400]');
SELECT rrdpq_count('e', NULL, 'a [edge.amount > 500 and edge.amount < 400]');

-- Sound queries, most without answers, draw none.
CREATE TABLE nothing (LIKE e);
SELECT query, rrdpq_count('e', NULL, query)
FROM unnest(ARRAY['b b', 'b | acted_in', '!a !b', 'a (a [edge.day > pred.edge.day])*', 'a [edge.amount > 999]',
                  '(a [not defined(pred.edge.day) or edge.day > pred.edge.day])+', '(a [not edge.day <= pred.edge.day])+',
                  '[suc.edge.amount > 150] a', 'a [edge.amount = ''1'' and edge.amount = ''01'']',
                  rrdpq_bind('a [edge.amount in ($1)]', '{}'::int[]), rrdpq_bind('$1 a', NULL::text)]) AS query;
SELECT rrdpq_count('nothing', NULL, 'a'), rrdpq_count('staff', NULL, 'staff+'), rrdpq_count('both_kinds', NULL, 'pays pays reports_to');

-- Ids of two tables
CREATE TABLE actor (id int PRIMARY KEY);
CREATE TABLE star (id int PRIMARY KEY REFERENCES actor);
CREATE TABLE film (id int PRIMARY KEY);
CREATE TABLE film_actor (source int REFERENCES actor, target int REFERENCES film);
CREATE TABLE admires (source int REFERENCES actor, target int REFERENCES star);
INSERT INTO actor VALUES (1), (2);
INSERT INTO film VALUES (1), (2);
INSERT INTO film_actor VALUES (1, 2), (2, 1);
SELECT rrdpq_count('film_actor', NULL, '(_|^_){2}');
SELECT rrdpq_count('film_actor', NULL, 'Ans(x) <- (x, _, y), (y, _, z)');
SELECT rrdpq_count('film_actor', NULL, '_'), rrdpq_count('film_actor', NULL, '(_ ^_)+'),
       rrdpq_count('admires', NULL, '_+');

-- A large table is not scanned for a notice, and a rare label draws none.
CREATE TABLE large AS SELECT i AS source, CASE WHEN i = 7 THEN 'rare' ELSE 'follows' END AS label, i + 1 AS target
FROM generate_series(1, 60000) AS i;
CREATE INDEX ON large (source);
ALTER TABLE large SET (autovacuum_enabled = off);
BEGIN;
SELECT pg_stat_get_xact_tuples_returned('large'::regclass) AS before \gset
SELECT rrdpq_count('large', NULL, 'Follows', '{1}');
SELECT pg_stat_get_xact_tuples_returned('large'::regclass) - :before AS scanned;
COMMIT;
UPDATE large SET label = 'follows';
ANALYZE large;
UPDATE large SET label = 'rare' WHERE source = 7;
BEGIN;
SELECT pg_stat_get_xact_tuples_returned('large'::regclass) AS before \gset
SELECT rrdpq_count('large', NULL, 'FOLLOWS', '{1}'), rrdpq_count('large', NULL, 'rare', '{1}');
SELECT pg_stat_get_xact_tuples_returned('large'::regclass) - :before AS scanned;
COMMIT;
SELECT rrdpq_count('large', NULL, 'likes');

-- An enum shows a slip without a scan or statistics.
CREATE TYPE relation AS ENUM ('follows', 'blocks');
CREATE TABLE typed WITH (autovacuum_enabled = off) AS SELECT source, 'follows'::relation AS label, target FROM large;
CREATE INDEX ON typed (source);
SELECT rrdpq_count('typed', NULL, 'folows+', '{1}');
SELECT rrdpq_count('typed', NULL, 'follows | blocks', '{1}');

-- A label on hidden rows is treated as one that is on none.
CREATE ROLE regress_rrdpq_notices;
GRANT SELECT ON e TO regress_rrdpq_notices;
ALTER TABLE e ENABLE ROW LEVEL SECURITY;
CREATE POLICY p ON e USING (label <> 'acted_in');
ANALYZE e;
SET ROLE regress_rrdpq_notices;
SELECT rrdpq_count('e', NULL, 'acted_in');
SELECT rrdpq_count('e', NULL, 'ACTED_IN');
RESET ROLE;

SET client_min_messages = warning;
DROP SCHEMA scratch CASCADE;
DROP ROLE regress_rrdpq_notices;
