-- rrdpq_simplify.  Each line shows a query and its short form.
\pset format unaligned
\pset tuples_only on
\pset fieldsep '   ->   '
CREATE FUNCTION pg_temp.simplified(VARIADIC queries text[]) RETURNS TABLE (query text, short rrdpq)
LANGUAGE sql AS 'SELECT q, rrdpq_simplify(q) FROM unnest(queries) AS q';

-- Alternatives that others contain.
SELECT * FROM pg_temp.simplified(
    'a b* | a [cur ~ pred] b+', 'a | a', 'a | a+', 'a | _', 'a | !a', 'a b | _ b | a c', 'a+ | b+ | (a | b)+',
    'a [cur > 5] | a [cur > 3]', 'a [cur ~ pred] | [suc ~ cur] a', 'knows | knows knows | knows{3,}',
    'a | a ^a a', '() | a a*', 'a b c | a d c', '(a | a a | b)*', 'a | b | (a | b) c');

-- Nested repetition.
SELECT * FROM pg_temp.simplified(
    '(a*)* a*', '(a+)+', '(a?)+', 'a* a', '(a* b*)*', '(a* b)* a*', 'a (b a)* b', '(a{2}){3}', '(a{2,3})+',
    'a* (a | b)*', '_* a* _*', '(a | b)* a+', 'a b a b a b', 'a{0} b{1}', '(a* b | b* a)*', '(a a)* a?');

-- Tests that always or never hold where they stand.
SELECT * FROM pg_temp.simplified(
    'a [cur ~ pred] | a [cur !~ pred]', '[cur ~ pred] a | b', 'a [defined(pred)] b', 'a [cur ~ cur]',
    'a [cur > 5] b [pred > 3]', 'a [cur ~ pred] b [cur ~ pred] [cur ~ first]', 'a [cur < pred] [cur > pred]',
    '(a [cur > pred])+ [cur > first]', 'a [cur ~ suc_b] | c', 'a [cur ~ pred_a] b*', 'a [cur ~ pred(suc)] b',
    'a [not cur ~ pred]', 'a [cur is null] b | a [cur is not null] b', '[cur > 1]* a',
    'a* [cur ~ pred or cur !~ pred]', '[not cur ~ pred] a');

-- Redundant parts of tests.
SELECT * FROM pg_temp.simplified(
    'a [cur > 5 and cur > 3]', 'a [cur > 5 or cur > 3]', 'a [cur < 5 or cur = 5]', 'a [cur >= 5 and cur <= 5]',
    'a [cur.k = 1 and cur >= pred and cur <> pred]', 'a [cur = 1 or cur = 2 or cur = 1]',
    'a [cur in (1, 2, 7) and cur < 5]', 'a [not not cur = 1]', 'a [cur = 1 and cur is not null]',
    'a [cur = 1 and cur.k = 2 or cur = 1 and cur.k = 3]', 'a [cur ~ pred and pred ~ cur]',
    'a [cur > 3 and cur < 7 or cur > 5 and cur < 9]',
    $$a [edge.day > date '2024-01-01'] [edge.day > date '2023-01-01']$$);

-- Atoms that the rest imply.  The head keeps its names.
SELECT * FROM pg_temp.simplified(
    'Ans(x, y) <- (x, a, y), (x, a+, z), (x, _*, y)', 'Ans(p, q) <- (p, a, q), (q, ^a, p)',
    'Ans(x) <- (x, a, y), (x, a, z), (z, b, w)', 'Ans(x) <- (x, a+ b*, y)', 'Ans(x, y) <- (y, a, x), (x, b*, z)',
    'Ans(x, y) <- (x, a, z), (z, (), y)', 'Ans(x, y, z) <- (x, a [cur < cur], y), (y, b, z), (z, c, x)',
    'Ans() <- (x, a, y), (u, a, v)', 'Ans(x, y) <- (x, a | b, y), (x, a, y)',
    'Ans(x, y) <- (x, a, z), (z, b, y), (x, a b, y)', 'Ans(x) <- (y, ^b ^a, x), (y, c, x), (x, a b, y)');

-- Registers.
SELECT * FROM pg_temp.simplified(
    'a* @x a+ @y b [cur ~ @x]', '@x [false] | a [cur ~ @x] | b', 'a* @x b [cur > @x and cur >= @x]',
    'a* @x b [cur ~ pred] [cur ~ @x] c [cur > @x]', 'a* @x (b | b [cur ~ @x] | _ c)* c [cur ~ @x]',
    '(@x a [cur > @x])+', '@start a+ [cur.k > @start.k]');

-- These only look redundant.
SELECT * FROM pg_temp.simplified(
    'a ^a a', '(a a)*', '(a{2,3})?', 'a [cur < pred or cur >= pred]',
    'a [cur = cur]', 'a [cur > 1 and cur < 2]', 'a? | b', '[cur > 1] [cur.k > 1]',
    'Ans(x, y) <- (x, a, z), (z, b [cur ~ first], y)', 'Ans(x, y) <- (x, a, z), (z, b, y)',
    'Ans(x, y) <- (x, (), y), (x, a, z)', 'a* @x a+ [cur ~ @x]');

-- Two spellings may be one value.
SELECT * FROM pg_temp.simplified(
    $$a [cur = 'x' and cur = 'X']$$, $$a [cur = 'x' and cur <> 'X']$$, $$a [cur = 'x' and cur <> 'x']$$,
    $$a [cur > 'b' and cur > 'a']$$, $$a ['x' = 'X']$$, $$a [cur = 'x' and cur in ('x', 'y')]$$,
    $$a [cur = 5 and cur = '05']$$, $$a [cur = true and cur = 't']$$,
    $$a [cur = date '2024-01-31' and cur = 'Jan 31 2024']$$);

-- A date column drops a quoted literal's time of day, and a real column rounds it.
SELECT * FROM pg_temp.simplified(
    $$[cur = date '2024-01-31' and cur = '2024-01-31 08:00']$$,
    $$[cur >= '2024-01-31 08:00' and cur > date '2024-01-31']$$, $$[cur = '0.1' and cur > 0.1]$$);

-- Without steps for proofs, algebra remains.
SET rrdpq.analysis_limit = 0;
SELECT * FROM pg_temp.simplified('(a*)* a*', 'a [cur > 5 and cur > 3]', 'Ans(x) <- (x, a, y), (x, a, y)');

-- Huge queries end with the best found so far.
SET rrdpq.analysis_limit = 20000000;
SELECT rrdpq_simplify(repeat('a ', 90000));
SELECT rrdpq_simplify(repeat('(', 900) || 'a' || repeat(')*', 900));
SELECT rrdpq_simplify(string_agg(repeat('a ', i), '|')) FROM generate_series(1, 400) AS i;
SELECT rrdpq_simplify('Ans(x) <- ' || string_agg('(x, a+, y)', ', ')) FROM generate_series(1, 1000);
SELECT name, length(rrdpq_simplify(q)::text) < length(q::rrdpq::text) FROM (
    SELECT 'alternatives', string_agg(format('p l%s q%s', i, i % 7), '|') FROM generate_series(1, 20000) AS i
    UNION ALL
    SELECT 'prefixes', string_agg(p, '|') FROM (
        SELECT string_agg('l' || i, ' ') OVER (ORDER BY i) AS p FROM generate_series(1, 400) AS i) AS prefixes
    UNION ALL
    SELECT 'sequence', string_agg(format('l%s* (l%s | m)*', i, i), ' ') FROM generate_series(1, 20000) AS i
    UNION ALL
    SELECT 'bounds', 'a [' || string_agg('cur > ' || i, ' and ') || ']' FROM generate_series(1, 5000) AS i
    UNION ALL
    SELECT 'list', 'a [' || string_agg('cur = ' || i, ' or ') || ']' FROM generate_series(1, 20000) AS i
    UNION ALL
    SELECT 'registers', '[false] @r0 | ' || string_agg(format('[cur ~ @r%s] @r%s a', i - 1, i), '|')
    FROM generate_series(1, 10000) AS i
    UNION ALL
    SELECT 'exponential', '(a | b)* a (a | b){40} | (a | b)* b (a | b){39} a | c [cur > 5 and cur > 3]'
) AS huge (name, q);
RESET rrdpq.analysis_limit;
