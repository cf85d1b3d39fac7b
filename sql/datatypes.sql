-- Ids, labels and values of many types, against what SQL gives.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

CREATE EXTENSION citext SCHEMA scratch;
CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
CREATE TYPE pair AS (n numeric, t text);
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE DOMAIN word AS text COLLATE "POSIX";

-- Without ICU this collation heeds case.  test_installed.py then says that it is skipped.
DO $$
BEGIN
    CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
EXCEPTION WHEN feature_not_supported THEN
    CREATE COLLATION caseless FROM "C";
END $$;
CREATE DOMAIN caseless AS text COLLATE caseless;

-- Each has three or more different values.  "again" is the first in another spelling, if it has one.
CREATE TABLE samples (n serial, type text, vals text[], again text);
INSERT INTO samples (type, vals, again) VALUES
    ('smallint', '{-32768, 0, 32767}', NULL),
    ('int', '{-2147483648, -1, 2147483647}', NULL),
    ('bigint', '{-9223372036854775808, -9223372036854775807, -9223372032559808512, 0, 9223372036854775807}', NULL),
    ('oid', '{0, 2147483648, 4294967295}', NULL),
    ('positive', '{3, 1, 2}', NULL),
    ('numeric', '{1.0, -1e30, NaN, Infinity, 0.001}', '1.00'),
    ('real', '{0, -1.5, 0.1, NaN, -Infinity}', '-0'),
    ('float8', '{0, -1.5, -5e-324, NaN, Infinity}', '-0'),
    ('text', '{a, A, "", "a ", é, NULL}', NULL),
    ('varchar(5)', '{a, B, "a "}', NULL),
    ('char(3)', '{a, B, ""}', 'a '),
    ('bpchar', '{a, B, abc}', 'a  '),
    ('name', '{a, B, abc}', NULL),
    ('"char"', '{a, B, "\\351"}', NULL),
    ('word', '{a, B, é}', NULL),
    ('caseless', '{a, B, é}', CASE WHEN 'a' = 'A'::caseless THEN 'A' END),
    ('citext', '{a, B, c}', 'A'),
    ('bytea', '{"\\x00", "\\x", "\\xff00"}', NULL),
    ('uuid', '{a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11, 00000000-0000-0000-0000-000000000000,
               ffffffff-ffff-ffff-ffff-ffffffffffff}', NULL),
    ('mood', '{glad, sad, fine}', NULL),
    ('date', '{2024-01-31, infinity, -infinity, 1999-12-31}', NULL),
    ('timestamp', '{2024-01-31 08:00, infinity, -infinity, 1999-12-31}', NULL),
    ('timestamptz', '{2024-01-31 08:00+00, infinity, -infinity}', '2024-01-31 09:00+01'),
    ('time', '{00:00, 24:00, 12:00}', NULL),
    ('interval', '{1 day, -1 mon, 1 s}', '24 hours'),
    ('inet', '{10.0.0.1, 10.0.0.0/8, ::1}', NULL),
    ('macaddr', '{08:00:2b:01:02:03, ff:ff:ff:ff:ff:ff, 00:00:00:00:00:00}', NULL),
    ('varbit', '{1, 01, 10}', NULL),
    ('jsonb', '{1.0, "[1]", null, "\"a\""}', '1'),
    ('numeric[]', '{"{1.0}", "{}", "{1,NULL}"}', '{1}'),
    ('int4range', '{"[1,3)", empty, "(,)"}', '[1,2]'),
    ('pair', '{"(1.0,a)", "(1,b)", "(0,)"}', '(1,a)');
INSERT INTO samples (type, vals)
SELECT 'text', ARRAY[repeat('x', 100000), repeat('x', 100000) || 'y', repeat('x', 126), repeat('x', 127)];

CREATE FUNCTION agree(edges regclass, nodes regclass, query text, statement text, sources text[] DEFAULT NULL)
RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    expected text;
    actual text := pairs(edges, nodes, query, sources);
BEGIN
    EXECUTE format($f$SELECT coalesce(string_agg(s || '>' || t, ' ' ORDER BY s COLLATE "C", t COLLATE "C"), 'none')
                      FROM (SELECT DISTINCT s::text COLLATE "C", t::text COLLATE "C" FROM (%s) q(s, t)) q$f$, statement) INTO expected;
    RETURN CASE WHEN actual = expected THEN '' ELSE format('%s gives %s, not %s. ', query, actual, expected) END;
END $$;

-- As ids, along a chain whose first edge spells its source in the other way.
CREATE FUNCTION as_ids(type text, vals text[], again text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    joined text := 'SELECT s.id, t.id FROM e JOIN n s ON s.id = source JOIN n t ON t.id = target';
    faults text;
BEGIN
    EXECUTE format('CREATE TABLE n AS SELECT v::%s AS id FROM unnest($1) v', type) USING vals;
    EXECUTE format('CREATE TABLE e AS SELECT s::%1$s AS source, t::%1$s AS target FROM unnest($1, $2) u(s, t)', type)
        USING coalesce(again, vals[1]) || vals[2:], vals[2:];
    CREATE INDEX ON n (id);
    CREATE INDEX ON e (source);
    faults := agree('e', 'n', 'e', joined) ||
              agree('e', 'n', 'e', format('%s WHERE s.id = %L::%s', joined, vals[1], type),
                    ARRAY[coalesce(again, vals[1]), 'no such id', NULL]) ||
              agree('e', NULL, 'e', 'SELECT * FROM e WHERE num_nulls(source, target) = 0');
    DROP TABLE n, e;
    RETURN faults;
END $$;

-- As labels, which match by their text.
CREATE FUNCTION as_labels(type text, vals text[], again text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    label text;
    faults text := '';
BEGIN
    EXECUTE format('CREATE TABLE e AS SELECT 0 AS source, v::%s AS label, i AS target
                    FROM unnest($1) WITH ORDINALITY u(v, i)', type) USING vals || again;
    CREATE INDEX ON e (source, label);
    FOR label IN SELECT e.label::text FROM e WHERE e.label::text IS NOT NULL LOOP
        faults := faults || agree('e', NULL, '"' || replace(label, '"', '""') || '"',
                                  format('SELECT 0, target FROM e WHERE label::text COLLATE "C" = %L', label), '{0}');
    END LOOP;
    DROP TABLE e;
    RETURN faults;
END $$;

-- As values, under every comparison, with another node's, an edge's and a literal.
CREATE FUNCTION as_values(type text, vals text[], again text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    joined text := 'SELECT s.id, t.id FROM e JOIN n s ON s.id = source JOIN n t ON t.id = target WHERE ';
    ours text;
    theirs text;
    faults text := '';
BEGIN
    EXECUTE format('CREATE TABLE n AS SELECT i AS id, v::%s AS value FROM unnest($1) WITH ORDINALITY u(v, i)', type)
        USING vals || again || NULL::text;
    CREATE TABLE e AS SELECT s.id AS source, t.id AS target, s.value AS cost FROM n s, n t;
    FOR ours, theirs IN VALUES ('~', 'IS NOT DISTINCT FROM'), ('!~', 'IS DISTINCT FROM'), ('=', '='),
                               ('<>', '<>'), ('<', '<'), ('>=', '>=') LOOP
        faults := faults ||
            agree('e', 'n', format('e [pred %s cur]', ours), format('%s s.value %s t.value', joined, theirs)) ||
            agree('e', 'n', format('[suc.edge.cost %s suc] e', ours), format('%s cost %s t.value', joined, theirs)) ||
            agree('e', 'n', format('e [cur %s ''%s'']', ours, vals[1]),
                  format('%s t.value %s %L::%s', joined, theirs, vals[1], type));
    END LOOP;
    DROP TABLE n, e;
    RETURN faults;
END $$;

SELECT type, coalesce(nullif(as_ids(type, vals, again) || as_labels(type, vals, again) ||
                             as_values(type, vals, again), ''), 'agrees')
FROM samples ORDER BY n;

-- Columns and literals of different types.
CREATE TABLE mixed (id int, small smallint, big bigint, exact numeric, single real, double float8, day date,
                    instant timestamptz, flag boolean, plain text, padded char(4), folded citext,
                    sorted text COLLATE "C", other text COLLATE "POSIX", document json, feeling mood);
INSERT INTO mixed VALUES
    (1, 30, 30, 30.0, 0.1, 0.1, '2024-01-31', '2024-01-31 00:00+00', true, '30', '30', 'Ab', 'a', 'a', '1', 'sad'),
    (2, 29, 9007199254740993, 29.5, 0.5, 0.5, '2024-02-01', '2024-01-31 23:00+00', false, 'ab', 'ab', 'AB',
     'B', 'B', NULL, 'glad');
CREATE TABLE no_edges (source int, target int);
CREATE FUNCTION holds(test text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    ours text;
    theirs text;
BEGIN
    SELECT array_agg(source ORDER BY source) INTO ours FROM rrdpq_eval('no_edges', 'mixed', '[' || test || ']');
    EXECUTE 'SELECT array_agg(id ORDER BY id) FROM mixed cur WHERE ' || test INTO theirs;
    RETURN coalesce(ours, '{}') || CASE WHEN ours IS DISTINCT FROM theirs THEN ', unlike SQL' ELSE '' END;
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE || ' ' || SQLERRM;
END $$;
SELECT test, holds(test) FROM unnest(ARRAY[
    'cur.small > 29.5', 'cur.small < 100000', 'cur.small = cur.big', 'cur.small = cur.exact',
    'cur.small in (29, 30.5)', 'cur.big = 9007199254740992', 'cur.big < 99999999999999999999',
    'cur.single = 0.1', $$cur.single = '0.1'$$, 'cur.single = cur.double', 'cur.double = 1e-1',
    'cur.day = cur.instant', $$cur.day > timestamp '2024-01-31 08:00'$$, $$cur.instant > date '2024-01-31'$$,
    $$cur.instant = '2024-02-01 00:00+01'$$, 'cur.flag = true', 'cur.flag < true',
    $$cur.plain = '30' and cur.small = '30'$$, 'cur.plain = cur.padded', $$cur.padded = 'ab '$$,
    $$cur.folded = 'ab'$$, 'cur.folded = cur.plain', $$cur.sorted < 'a'$$, 'cur.sorted < cur.plain',
    $$cur.feeling > 'fine'$$, 'cur.document is null', $$'a' < 'b'$$, $$1 = '1'$$,
    'cur.plain = 30', 'cur.day = cur.small', 'cur.document = cur.document', 'cur.sorted < cur.other',
    $$cur.small = 'many'$$, $$cur.feeling = 'cross'$$]) test;
SELECT pairs('no_edges', 'mixed', '[cur.plain > 30]');
-- A bound value is pointed at too, but not a literal that stands twice.
SELECT pairs('no_edges', 'mixed', rrdpq_bind('[cur.id > $1 and cur.feeling = $2]', 1, 'cross'::text));
SELECT pairs('no_edges', 'mixed', '[cur.id > 30 and cur.plain > 30]');

-- The time zone is that of each call.
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT holds('cur.day = cur.instant'), holds($$cur.instant = '2024-01-31'$$);
SET LOCAL timezone = 'Etc/GMT-1';
SELECT holds('cur.day = cur.instant'), holds($$cur.instant = '2024-02-01'$$);
COMMIT;

-- 02:45 is skipped that night and stands for 03:45, so the better bound is 03:15.
CREATE TABLE clocks (id int, wall timestamp, instant timestamptz);
INSERT INTO clocks VALUES (1, NULL, NULL), (2, '2024-03-10 02:45', NULL), (3, '2024-03-10 03:15', NULL),
                          (4, NULL, NULL), (5, NULL, '2024-03-10 03:30-04');
CREATE TABLE diamond (source, target) AS VALUES (1, 2), (1, 3), (2, 4), (3, 4), (4, 5);
SET timezone = 'America/New_York';
SELECT pairs('diamond', 'clocks', '_{3} [pred^2.wall < cur.instant]', '{1}'),
       pairs('diamond', 'clocks', '_{3} [pred^2.wall > cur.instant]', '{1}');
SET timezone = 'UTC';

-- A date or timestamp may lie beyond every instant but infinity.
BEGIN;
SET LOCAL timezone = 'Etc/GMT+12';
UPDATE mixed SET day = '5874897-12-31', instant = CASE id WHEN 1 THEN timestamptz 'infinity' ELSE '294276-12-31 23:59+00' END;
SELECT test, holds(test) FROM unnest(ARRAY[
    'cur.day < cur.instant', 'cur.day > cur.instant', 'cur.day = cur.instant']) test;
ALTER TABLE mixed ADD wall timestamp DEFAULT '294276-12-31 23:00';
SELECT holds('cur.wall < cur.instant'), holds('cur.wall > cur.instant');
SET LOCAL timezone = 'Etc/GMT-12';
UPDATE mixed SET day = '4714-11-24 BC', instant = CASE id WHEN 1 THEN timestamptz '-infinity' ELSE '4714-11-24 00:00+00 BC' END;
SELECT holds('cur.day < cur.instant'), holds('cur.day > cur.instant');
ROLLBACK;

-- The id columns may differ as a join allows.  2^32 + 1 is not 1.
CREATE TABLE wide (source bigint, target smallint);
CREATE INDEX ON wide (source);
CREATE INDEX ON wide (target);
CREATE INDEX ON mixed (id);
INSERT INTO wide VALUES (4294967297, 2), (2, 1);
SELECT pairs('wide', 'mixed', 'wide'), pairs('wide', 'mixed', '()', '{4294967297}'),
       pairs('wide', NULL, '^wide', '{4294967297, 65538}'), pairs('wide', NULL, 'wide+', '{4294967297}');
CREATE TABLE decimals AS SELECT 1.0 AS source, 2.00 AS target UNION ALL VALUES (1.5, 2);
SELECT pairs('decimals', 'mixed', '_'), pairs('decimals', 'mixed', '_', '{1}');
CREATE TABLE strings AS SELECT '30'::varchar(9) AS source, 'ab'::text AS target;
SELECT pairs('strings', 'mixed', '_', columns => '{"id": "plain"}'),
       pairs('strings', 'mixed', '_', columns => '{"id": "padded"}');
SELECT pairs('strings', 'mixed', '_');
SELECT pairs('mixed', NULL, '_', columns => '{"source": "document", "target": "document"}');

-- Integer conditions find integer ids under edges of any type.  A float takes 2^53 + 1 for 2^53.
CREATE TABLE whole (id bigint);
INSERT INTO whole VALUES (1), (2), (9007199254740993);
CREATE FUNCTION under(type text, condition text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    answers text;
BEGIN
    EXECUTE format('CREATE TABLE e (source %1$s, target %1$s)', type);
    INSERT INTO e VALUES (1, 2), (9007199254740993, 1), (3, 1);
    EXECUTE $q$SELECT string_agg(x || '>' || y, ' ' ORDER BY x)
               FROM rrdpq_match('e', 'whole', '_') AS t(x bigint, y bigint) WHERE $q$ || condition INTO answers;
    DROP TABLE e;
    RETURN answers;
END $$;
SELECT condition, under('numeric', condition), under('float8', condition)
FROM unnest(ARRAY['x = 1', 'x = 3', 'y IN (1, 2, 7)', 'x > 1', 'x = 9007199254740992', 'x = 9007199254740993']) condition;

-- And ids of any type that joins as an integer.
CREATE FUNCTION place(mood) RETURNS bigint LANGUAGE sql IMMUTABLE RETURN array_position('{sad, fine, glad}', $1::text);
CREATE CAST (mood AS bigint) WITH FUNCTION place AS IMPLICIT;
CREATE TABLE moods (id) AS SELECT unnest(enum_range(NULL::mood));
CREATE TABLE cheers (source, target) AS VALUES (1::bigint, 2::bigint), (2, 3), (3, 4);
SELECT * FROM rrdpq_eval('cheers', 'moods', '_') WHERE source < 2;
SELECT * FROM rrdpq_eval('cheers', 'moods', '_+') WHERE source = 2;

-- An id is found by the text that it prints as.
CREATE TABLE doubles AS SELECT 0.1::real::float8 AS source, 0.5::float8 AS target;
SELECT * FROM rrdpq_eval_text('doubles', 'mixed', '_', columns => '{"id": "single"}') WHERE source = '0.1';
SELECT * FROM rrdpq_eval_text('cheers', 'moods', '_') WHERE source = 'sad';
CREATE TABLE relations (id) AS VALUES ('moods'::regclass), ('cheers');
CREATE TABLE refers AS SELECT 'cheers'::regclass::oid AS source, 'moods'::regclass::oid AS target;
SELECT * FROM rrdpq_eval_text('refers', 'relations', '_') WHERE source IN ('cheers', 'no such table');
CREATE TABLE dates (id) AS VALUES (date '2024-01-01'), ('2024-01-02');
CREATE TABLE nights AS SELECT timestamp '2024-01-01' AS source, timestamp '2024-01-02' AS target;
SELECT pairs('nights', 'dates', '_', '{2024-01-01, 5874897-12-31}');
DROP CAST (mood AS bigint);

-- An index that ignores case does not make duplicates of ids that heed it.
CREATE TABLE cased (id) AS VALUES ('a'), ('A');
CREATE INDEX ON cased (id COLLATE caseless);
CREATE TABLE raises AS SELECT 'a' AS source, 'A' AS target;
SELECT pairs('raises', 'cased', '_', '{a, A}');

-- The bigint forms point to the text forms.
SELECT * FROM rrdpq_eval('strings', NULL, '_');
SELECT rrdpq_count('decimals', NULL, '_');
SELECT rrdpq_count_text('strings', NULL, '_', '{30}'), rrdpq_exists_text('strings', NULL, '_', NULL, '{30}');

DROP SCHEMA scratch CASCADE;
