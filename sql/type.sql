-- The rrdpq type: text and binary forms, casts and storage.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

CREATE TABLE rules (id int, rule rrdpq);
INSERT INTO rules VALUES (1, 'a/b*'), (2, '"größe 1"[cur∼pred]'), (3, 'q(x):-(x,a,x)'), (4, NULL);
SELECT * FROM rules ORDER BY id;

-- To text implicitly; from text by assignment only.
SELECT length(rule), rule || '!' FROM rules WHERE id = 1;
INSERT INTO rules SELECT 5, 'a' || '|b';
INSERT INTO rules SELECT 6, 'a' || '|';
SELECT rrdpq_send('a'::text);
SELECT id FROM rules WHERE rule::text = 'a | b';

-- Stored and sent as a version byte and the canonical text.
CREATE CAST (rrdpq AS bytea) WITHOUT FUNCTION;
CREATE CAST (bytea AS rrdpq) WITHOUT FUNCTION;
SELECT rule::bytea, rrdpq_send(rule) FROM rules WHERE id = 1;
SELECT '\x01612b'::bytea::rrdpq;
SELECT failure($$SELECT '\x02612b'::bytea::rrdpq::text$$);
SELECT failure($$SELECT ''::bytea::rrdpq::text$$);
DROP CAST (rrdpq AS bytea);
DROP CAST (bytea AS rrdpq);

-- The wire form is in the client's encoding.
SET client_encoding = latin1;
SELECT rrdpq_send(chr(246)::rrdpq);
RESET client_encoding;

-- A value large enough to be compressed and stored out of line.
INSERT INTO rules SELECT 7, string_agg(md5(i::text), ' ') FROM generate_series(1, 5000) i;
SELECT length(rule) FROM rules WHERE id = 7;

-- COPY, in both formats.
CREATE TABLE copies (LIKE rules);
\copy rules TO 'results/rules.data'
\copy copies FROM 'results/rules.data'
\copy rules TO 'results/rules.data' (FORMAT binary)
\copy copies FROM 'results/rules.data' (FORMAT binary)
SELECT id, count(*) FROM rules r JOIN copies c USING (id)
WHERE r.rule::text IS NOT DISTINCT FROM c.rule::text GROUP BY id ORDER BY id;

-- Binary input is checked and made canonical, like any other.
TRUNCATE copies;
\copy (SELECT 1, '\x01612f62'::bytea) TO 'results/rules.data' (FORMAT binary)
\copy copies FROM 'results/rules.data' (FORMAT binary)
\copy (SELECT 2, '\x0261'::bytea) TO 'results/rules.data' (FORMAT binary)
\copy copies FROM 'results/rules.data' (FORMAT binary)
\copy (SELECT 3, '\x0128'::bytea) TO 'results/rules.data' (FORMAT binary)
\copy copies FROM 'results/rules.data' (FORMAT binary)
\copy (SELECT 4, '\x016100ff'::bytea) TO 'results/rules.data' (FORMAT binary)
\copy copies FROM 'results/rules.data' (FORMAT binary)
TABLE copies;

SELECT '{a/b, "a|b", NULL}'::rrdpq[];

-- Stored queries drive evaluation, and views keep them.
CREATE TABLE edges (source int, label text, target int);
INSERT INTO edges VALUES (1, 'a', 2), (2, 'b', 3), (3, 'a', 3);
SELECT id, rrdpq_count('edges', NULL, rule) FROM rules WHERE id IN (1, 3, 4, 5) ORDER BY id;
CREATE VIEW reach AS SELECT * FROM rrdpq_eval('edges', NULL, 'a/b'::rrdpq);
ALTER TABLE edges RENAME TO links;
SELECT substring(pg_get_viewdef('reach') FROM 'FROM.*');
TABLE reach;
DROP TABLE links;

-- Parsing and printing are immutable; whatever reads tables stays in the leader.
SELECT provolatile, proparallel, string_agg(proname, ' ' ORDER BY proname) FROM pg_proc
WHERE proname ~ '^rrdpq_(in|out|from_text|to_text|match|(eval|paths|exists|count)(_text)?)$'
GROUP BY 1, 2 ORDER BY 1, 2;

DROP SCHEMA scratch CASCADE;
