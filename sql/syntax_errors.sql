-- A syntax error has a position, what was expected, and a hint for the usual slips.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

-- As a client shows it.  In a literal, the caret is the statement's.
SELECT 'a [cur ~ prev]'::rrdpq;
SELECT E'größe\n  [cur == pred]'::text::rrdpq;

CREATE FUNCTION complaint(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
    hint text;
BEGIN
    RETURN 'accepted as ' || query::rrdpq::text;
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    RETURN concat_ws(E'\n    ', '    ' || SQLSTATE || ' ' || SQLERRM, nullif(detail, ''), nullif(hint, ''));
END $$;

-- Paths
SELECT complaint('');
SELECT complaint('a |');
SELECT complaint('(a b');
SELECT complaint('a b)');
SELECT complaint('*');
SELECT complaint('a, b');
SELECT complaint('a;');
SELECT complaint('a -> b');
SELECT complaint('a cur ~ pred');
SELECT complaint('a cur < pred');
SELECT complaint('a{3,1}');
SELECT complaint('a{,3}');
SELECT complaint('a{2');
SELECT complaint('!()');
SELECT complaint('!_');
SELECT complaint('!(a b)');

-- Quotes
SELECT complaint('a "has part');
SELECT complaint('<http://x');
SELECT complaint($$[cur = 'x]$$);
SELECT complaint($$'a'$$);
SELECT complaint('“has part”');
SELECT complaint('pre–depends');
SELECT complaint('[cur > −1]');
SELECT complaint(E'a \x1b') ~ 'control character U\+001B';
SELECT complaint(E'[cur\u00a0<\u00a0interval ''7\u00a0days'']');
SELECT complaint('[cur = "x"]');

-- Tests
SELECT complaint('[]');
SELECT complaint('a [cur ~ pred');
SELECT complaint('[cur ~ next]');
SELECT complaint('[country = 1]');
SELECT complaint('.*');
SELECT complaint('a*1..3');
SELECT complaint('(x)-[:a*]->(y)');
SELECT complaint('[cur in (pred)]');
SELECT complaint('[cur is true]');
SELECT complaint('[cur = 1 && pred = 2]');
SELECT complaint('[!(cur = 1)]');
SELECT complaint('[1 < cur < 3]');
SELECT complaint('[pred(suc.x) = 1]');
SELECT complaint('[pred_{a b} = 1]');
SELECT complaint('[cur. = 1]');
SELECT complaint('[edge = 1]');

-- Literals
SELECT complaint('[cur > 2024-01-31]');
SELECT complaint($$[cur > date '2023-02-29']$$);
SELECT complaint($$[cur > date '01/02/2024']$$);
SELECT complaint($$[cur > timestamp '2024-01-31 08:00+02']$$);
SELECT complaint($$[cur > timestamptz 'now']$$);
SELECT complaint($$[cur > time 'now']$$);
SELECT complaint($$[cur > interval 'a while']$$);
SELECT complaint($$[cur = money '1']$$);
SELECT complaint($$[cur = E'a\']$$);
SELECT complaint($$[cur = E'\u12']$$);
SELECT complaint($$[cur = E'\0']$$);

-- Expressions and side branches
SELECT complaint('[cur + = 1]');
SELECT complaint('[cur + 1]');
SELECT complaint('[(cur + 1 > 2]');
SELECT complaint('[(cur > 1) = true]');
SELECT complaint('[abs(cur, 1) = 1]');
SELECT complaint('[sqrt(cur) = 1]');
SELECT complaint('[cur between 1, 2]');
SELECT complaint('[cur not = 1]');
SELECT complaint('[exists a]');
SELECT complaint('[exists(cur = 1)]');
SELECT complaint('@x a [exists(b [cur ~ @x])]');

-- The habits of SQL, Cypher and drivers, with their hints alone
CREATE FUNCTION hint(query text) RETURNS text LANGUAGE sql RETURN substring(complaint(query) FROM '[^\n]*$');
SELECT query || E'\n' || hint(query) FROM unnest(ARRAY[
    '[edge.amount > $1]', 'a{1,$2}', 'a $1', '[cur in ($1)]', '[cur > %s]', '[cur > %(min)s]', 'a{1,%s}', '[cur > ?]',
    '[cur in (?, ?)]', '[cur > :min]', '[cur > $min]', '[cur > ${min}]', '[cur > {min}]',
    '[cur < now()]', '[cur < CURRENT_DATE]', '[sum(edge.amount) < 9]', '[count(*) < 9]', '[cur = any($1)]',
    '[edge.tags @> ''{x}'']', '[edge.tags <@ ''{x}'']', '[cur.data ? ''x'']', '[cur.tags && ''{x}'']', '[cur #>> ''{a}'' = 1]',
    '[cur ~* ''^o'']', '[cur =~ ''O.*'']', '[cur similar to ''O%'']', '[cur ~~ ''O%'']', '[cur || ''x'' = ''y'']', '[cur ^ 2 > 4]',
    '[cur > ''2024-01-31''::date]', '[cur::int > 1]', '[cast(cur as int) > 1]', '[cur < pred + 7 days]',
    'a /* c */ a', '[cur /* c */ > 1]', 'a // c', 'a # c', '(a --> b)', 'a <- a', '(x)<-[:a]-(y)', 'a || b', 'a & b',
    '[1 < cur < 150]', '[(1 <= cur <= 150)]', '[cur > 1,000]', '[cur > 1_000]', '[cur > 1 000]', '[cur => 1]', '[cur = 1, pred = 2]',
    '[amount > 150]', '[currency = ''EUR'']', '[length > 3]', '[date > ''2024-01-31'']', '[t.amount > 150]', '[cur.tags[1] = 1]']) AS query;

-- What is valid but was hardly meant draws a notice, once.
SET client_min_messages = notice;
SELECT query::rrdpq FROM unnest(ARRAY['a --> a', 'a --> a', '(x)--(y)', '[cur.note ~ ''^O'']', '[cur.note~''^O'']',
                                      '[cur.note !~ ''[a-z]'']', '[cur in (1,000)]']) AS query;
SELECT query::rrdpq FROM unnest(ARRAY['a -- then b', 'a --note', '[cur ~ ''C++'']', '[cur ~ ''100%'']', '[cur = ''^O'']',
                                      '[cur in (1,100)]']) AS query;
SET client_min_messages = warning;

-- Registers
SELECT complaint('a [cur ~ @x]');
SELECT complaint('a @');
SELECT complaint('^(@x a [cur ~ @x])');

-- Conjunctive queries
SELECT complaint('Ans(x, w) <- (x, a, y)');
SELECT complaint('Ans(x, y) = (x, a, y)');
SELECT complaint('Ans(x) <-');
SELECT complaint('Ans(x) <- (x, a)');
SELECT complaint('Ans(x) <- (x, a, y) (y, a, z)');
SELECT complaint($$Ans(x) <- (x, a, 'Ada')$$);
SELECT complaint('Ans(x) <- (x, a, 42)');
SELECT complaint('Ans(x) <- (42, a, x)');
SELECT complaint('Ans(x) <- (x, @r a, y), (y, a [cur ~ @r], z)');

DROP SCHEMA scratch CASCADE;
