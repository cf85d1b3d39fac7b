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
SELECT complaint('[cur = "x"]');

-- Tests
SELECT complaint('[]');
SELECT complaint('a [cur ~ pred');
SELECT complaint('[cur ~ next]');
SELECT complaint('[country = 1]');
SELECT complaint('[cur = null]');
SELECT complaint('[cur.flag]');
SELECT complaint('[cur + 1 = pred]');
SELECT complaint('[cur = pred + 1]');
SELECT complaint('[cur like ''A%'']');
SELECT complaint('.*');
SELECT complaint('a*1..3');
SELECT complaint('(x)-[:a*]->(y)');
SELECT complaint('[cur not in (1)]');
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
SELECT complaint($$[cur > interval '1 day']$$);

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
