-- rrdpq_bind, and the printed form of expressions and side branches.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

-- A value is one literal of its type, whatever the settings.
CREATE TYPE mood AS ENUM ('it''s ok');
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
SET datestyle = 'SQL, DMY';
SET intervalstyle = sql_standard;
SET extra_float_digits = -5;
SET timezone = 'Asia/Tokyo';
SELECT rrdpq_bind('[cur = $1 or cur = $2 or cur = $3 or cur = $4]', 'a''b\ $$ ] $2 -- c', '', true, NULL);
SELECT rrdpq_bind('[cur in ($1, $2, $3, $4, $5, $6)]', -1, 5000000000, 2.50, 'NaN'::numeric, 0.1::float8 + 0.2, 7::positive);
SELECT rrdpq_bind('[cur / $1 = cur * $2 - $3 + -$3 - -$4]', 2::numeric, 3::bigint, -1, '-Infinity'::real);
SELECT rrdpq_bind('[cur in ($1)]', '{2024-01-02, infinity, 0044-03-15 BC, 12345-01-02}'::date[]);
SELECT rrdpq_bind('[cur between $1 and $2]', timestamp '2024-01-02 03:04:05.6', timestamptz '2024-01-02 09:00');
SELECT rrdpq_bind('[cur in ($1, $2)]', make_interval(days => -1, hours => 2), time '08:00');
SELECT rrdpq_bind('[cur in ($1, $2, $3)]', 'it''s ok'::mood, daterange('2024-01-02', NULL), '{"a": 1}'::jsonb);
SELECT rrdpq_bind('[cur.tags = $1]', ARRAY['a b', NULL]);
SELECT $$[cur > interval '-1 2:00']$$::rrdpq;
RESET intervalstyle;
RESET extra_float_digits;
SET datestyle = iso;

-- Lists, labels and counts
SELECT rrdpq_bind('[cur in ($1)] [cur not in ($1)]', list) FROM (VALUES ('{1,2}'::int[]), ('{1,NULL}'), ('{}'), (NULL)) v (list);
SELECT rrdpq_bind('$1+ ^$1 !$1 !(^$1|c) [defined(pred_$1)]', labels)
FROM (VALUES ('{a}'::text[]), ('{"b c",a,a,NULL}'), ('{_}'), ('{}'), (NULL)) v (labels);
SELECT rrdpq_bind('$1 $2{$3,$4} [cur ~ pred^$4]', 'x" | y', 42, '0', 3::bigint);
SELECT rrdpq_bind('Ans(x) <- (x, $1 [exists($1{$2})], y)', VARIADIC ARRAY['a', '2']);
SELECT rrdpq_bind(NULL, 1), rrdpq_bind('a', VARIADIC NULL::int[]), rrdpq_bind('a', VARIADIC '{}'::int[]);

-- Errors
SELECT rrdpq_bind('a [cur > $2]', 1);
SELECT rrdpq_bind('a [cur > $0]', 1);
SELECT rrdpq_bind('a [cur > $1]', 1, 2);
SELECT rrdpq_bind('a [cur = ''$1'']', 1);
SELECT rrdpq_bind('a{1,$1}', -1);
SELECT rrdpq_bind('a{$1}', 1.5);
SELECT rrdpq_bind('a{$1}', NULL::int);
SELECT rrdpq_bind('a [cur in $1]', ARRAY[1]);
SELECT rrdpq_bind('a [cur > date $1]', current_date);
SELECT rrdpq_bind('a [cur.$1 = $1]', 'x');
SELECT rrdpq_bind('Ans(x) <- (x, a, $1)', 7);
SELECT failure($$SELECT rrdpq_bind('a{$1}', 5000000000)$$);
SELECT failure($$SELECT rrdpq_bind('[cur = $1]', repeat('x', 1100000))$$);
SELECT failure($$SELECT rrdpq_bind('[cur in ($1)]', array(SELECT generate_series(1, 600000)))$$);

-- In a prepared statement
CREATE TABLE e (source int, target int, day date, note text);
INSERT INTO e VALUES (1, 2, '2025-02-01', 'x'), (2, 3, '2025-03-01', 'x'), (3, 4, '2025-09-01', 'a\b');
PREPARE p (date, int) AS
SELECT array_agg(target ORDER BY target) FROM rrdpq_eval('e', NULL, rrdpq_bind('(_ [edge.day <= $1]){1,$2}', $1, $2)) WHERE source = 1;
EXECUTE p ('2025-06-01', 3);
EXECUTE p ('2025-12-01', 3);
SET plan_cache_mode = force_generic_plan;
EXECUTE p ('2025-12-01', 1);
EXECUTE p ('2025-02-01', 3);
EXECUTE p (NULL, 3);
RESET plan_cache_mode;
SELECT pairs('e', NULL, format('_ [edge.note = %L]', 'a\b'));

-- Queries of one shape share a program, and none of its literals' values or types.
SELECT query, pairs('e', NULL, query)
FROM unnest(ARRAY['_ [cur.id = 2 or cur.id = 2]', '_ [cur.id = 2 or cur.id = 3]', '_ [cur.id = 4 or cur.id = 3]',
                  '_ [cur.id / 2 = 1]', '_ [cur.id / 2. = 1]', '_ [cur.id - pred.id = 1]', '_ [cur.id - pred.id = 2]',
                  '_ [exists(_ [cur.id = 3])]', '_ [exists(_ [cur.id = 4])]']) AS query;

-- Printing
SELECT query::rrdpq FROM unnest(ARRAY[
    '[(cur+1)*2-(3-pred)-(4/5)%6 > - - 7 - -8]', '[-(-cur) = -(cur+1)]', '[(cur.j->''a'')->>(1+1) = lower(cur.j->>0)]',
    '[((cur.j->>0)) + 1 is null]', '[cur.s LIKE ''a%'' and cur.s NOT ILIKE pred.s and (cur.s like ''b'') is null]',
    '[cur between 1 and 2 or cur not between 1 and pred]', '[not cur not in (1, 2)]',
    '[cur is distinct from null and cur is not distinct from pred]', '[cur.flag and not (pred.flag) and null]',
    $$[cur = E'\u00e9\'\x41\101\\']$$, $$[cur < timestamptz '2024-01-31 08:00+02' + interval '1 week 90 min']$$,
    '^(a [not EXISTS(^b [cur ~ pred] | @x c [exists(d)]) and cur - pred > 1])', '[cur.$1 = @$1] @$1']) AS query;

-- Types and names
CREATE FUNCTION abs(text) RETURNS int LANGUAGE sql RETURN 1;
CREATE FUNCTION lower(text) RETURNS text LANGUAGE sql RETURN 'trap';
CREATE FUNCTION plus(text, int) RETURNS int LANGUAGE sql RETURN 1;
CREATE OPERATOR + (LEFTARG = text, RIGHTARG = int, FUNCTION = plus);
SET search_path = scratch, pg_catalog, public;
SELECT pairs('e', NULL, '_ [lower(edge.note) = ''x'']');
SELECT failure(format('SELECT rrdpq_count(''e'', NULL, %L)', query))
FROM unnest(ARRAY['_ [abs(edge.note) = 1]', '_ [edge.note + 1 = 1]', '_ [edge.day like ''2%'']', '_ [edge.day + 1 = 1]',
                  '_ [coalesce(edge.day, 1) is null]', '_ [edge.note]', '_ [edge.nope + 1 = 1]', '_ [exists(_ [edge.nope = 1])]',
                  '_ [cur.id * 2000000000 > 0]', '_ [cur.id * pred.id / 0 > 0]', '[false] _ [cur.id > 1 / 0]',
                  '(_ [cur.id * last.id > 3])+']) AS query;
SELECT pairs('e', NULL, '(_ [last.id - cur.id <= 1])+'), pairs('e', NULL, '_ [cur.id * last.id > 4] _');
CREATE EXTENSION citext;
CREATE EXTENSION hstore;
CREATE TABLE typed AS SELECT 1 AS source, 2 AS target, 'Ab'::citext AS name, 'k => v'::hstore AS more;
SELECT pairs('typed', NULL, '_ [edge.name like ''a%'' and edge.more -> ''k'' = ''v'']');

-- Limits
SELECT failure(format('SELECT rrdpq_count(''e'', NULL, %L)', query))
FROM unnest(ARRAY['[cur.id' || repeat(' + 1', 1000) || ' > 0]', '[cur.id' || repeat(' + 1', 1001) || ' > 0]',
                  '[' || repeat('abs(', 1001) || '1' || repeat(')', 1001) || ' > 0]', '[' || repeat('- ', 1001) || 'cur.id > 0]',
                  repeat('[exists(', 200) || '_' || repeat(')]', 200), repeat('[exists(', 1001) || '_' || repeat(')]', 1001),
                  repeat('[exists(_)]', 1001), '_{60000} [exists(_{60000})]']) AS query;

-- Nothing is computed of a hidden row, and every column that is read needs its privilege.
CREATE TABLE secret (source int, target int, n int, hidden bool, pay int);
INSERT INTO secret VALUES (1, 2, 1, false, 0), (2, 3, 0, true, 0);
CREATE ROLE regress_rrdpq_parameters;
GRANT SELECT (source, target, n) ON secret TO regress_rrdpq_parameters;
ALTER TABLE secret ENABLE ROW LEVEL SECURITY;
CREATE POLICY p ON secret USING (NOT hidden);
SELECT pairs('secret', NULL, '_ [exists(_)]');
SET ROLE regress_rrdpq_parameters;
SELECT pairs('secret', NULL, '(_ [1 / edge.n = 1])+'), pairs('secret', NULL, '_ [exists(_)]');
SELECT failure(format('SELECT rrdpq_count(''secret'', NULL, %L)', query))
FROM unnest(ARRAY['_ [edge.n + edge.pay > 0]', '_ _ [edge.n + pred.edge.pay > 0]', '[exists(_ [edge.pay > 0])]']) AS query;
RESET ROLE;

DROP SCHEMA scratch CASCADE;
DROP ROLE regress_rrdpq_parameters;
