\pset null NULL
\pset format unaligned
\pset fieldsep ' | '

-- The functions and operators.  The first argument of rrdpq_contains is the wider one.
SELECT rrdpq_contains('a*', 'a'), rrdpq_contains('a', 'a*'),
       rrdpq_contained('a', 'a*'), rrdpq_contained('a*', 'a');
SELECT 'a*'::rrdpq @> 'a', 'a'::rrdpq @> 'a*', 'a'::rrdpq <@ 'a*', 'a*'::rrdpq <@ 'a';
SELECT rrdpq_equivalent('a (b a)*', '(a b)* a'), rrdpq_equivalent('a*', 'a+'), rrdpq_equivalent('a+', 'a*'),
       rrdpq_equivalent('a ^a a', 'a'), rrdpq_equivalent('a | a ^a a', 'a ^a a');
SELECT rrdpq_includes('a*', 'a'), rrdpq_includes('a ^a a', 'a'), rrdpq_includes('@x a+ [cur ~ @x]', 'a [cur ~ pred]');
SELECT rrdpq_contains(NULL, 'a'), rrdpq_is_empty(NULL), rrdpq_check('a', NULL), rrdpq_graph_dot(NULL);

SELECT q, rrdpq_is_empty(q) FROM unnest(ARRAY[
    'a', '[defined(pred)] a', 'a [cur ~ suc]', '[cur ~ suc_b] a*', '(a [cur > pred])+ [cur <= first]',
    '@x a [cur !~ @x and cur ~ pred]', 'Ans(x) <- (x, a, y), (y, [false], z)',
    'Ans(x) <- (x, a [cur > pred], y), (y, b, x)']) q;

SELECT t, rrdpq_satisfiable(t) FROM unnest(ARRAY[
    'cur < pred and pred < pred^2 and pred^2 < cur', 'cur > 1 and cur < 2', 'cur ~ pred and not cur = pred',
    'defined(pred^3) and not defined(pred)', 'cur !~ suc(pred)', 'pred_a < pred_b and suc_c = last.k',
    'cur ~ @x and cur !~ pred', 'cur in (1, 2) and cur <> 1.0 and cur <> 2e0', '1 < 2', '2 < 1']) t;

-- Explanations
CREATE FUNCTION explained(VARIADIC queries text[]) RETURNS TABLE(pair text, contains boolean, explanation text)
LANGUAGE sql AS $$
    SELECT queries[i] || '  @>  ' || queries[i + 1], contains, explanation
    FROM generate_series(1, cardinality(queries), 2) i, rrdpq_check(queries[i], queries[i + 1])
$$;

SELECT * FROM explained(
    'a/b', 'a b',
    'a b* [cur ~ pred_a]', 'a [cur ~ pred] (b [cur ~ pred])*',
    'a b* [cur !~ pred_a]', 'a [cur !~ pred] (b [cur !~ pred])*',
    'a [cur = pred] | a [cur <> pred]', 'a',
    'a+', 'a*',
    '(a|other)*', '_*',
    'a', '^"has part" [edge.ts > cur.k]',
    'a{0,29} | a{31,}', 'a*');

-- Where containment is not inclusion
SELECT * FROM explained(
    'a ^a a', 'a',
    '(_ [true] !^b a)+', 'a+',
    'a ^a a', 'a | b b',
    'a ^b', 'a',
    'a @x a+ [cur ~ @x]', 'a a [cur ~ pred]',
    'a @x a+ [cur ~ @x]', 'a a',
    '@x a+ [cur > @x]', '(a [cur > pred])+',
    'Ans(y, x) <- (x, a+, y)', '^a',
    'Ans(x) <- (x, a+, y), (z, ^b, x)', 'Ans(u) <- (u, a a, v), (u, b, v)',
    'Ans(x) <- (x, a, x)', 'Ans(x) <- (x, a [cur > pred], y), (y, a, x)',
    'Ans() <- (x, a, y)', 'Ans() <- (x, a?, y)',
    'a b', 'Ans(x, y) <- (x, a, z), (z, b, y)',
    'a+ b', 'Ans(x, y) <- (x, a+, z), (z, b, y)',
    'a', 'Ans(x, y) <- (x, b, y), (y, [false], z)');

-- Literals
SELECT * FROM explained(
    '[cur = 1]', '[cur = 1.00]',
    '[cur = 1]', $$[cur = '1']$$,
    '[cur >= 4]', '[cur > 3]',
    '[cur = -7]', '[cur < 0]',
    '[cur in (1, 2, 3)]', '[cur in (3, 2, 7)]',
    $$[cur >= date '2024-01-31']$$, $$[cur >= timestamp '2024-01-31 00:00']$$,
    $$[cur < date '2024-01-31']$$, $$[cur < date '2024-03-01']$$,
    $$[cur >= date '2024-02-01']$$, $$[cur > date '2024-01-31']$$,
    $$[cur > date '2024-01-01']$$, $$[cur > '2024-02-01']$$,
    $$[cur <> date '2024-01-01']$$, $$[cur = 'today']$$,
    $$[cur <> 'x']$$, $$[cur = 'y']$$,
    $$[cur = 'x']$$, $$[cur <> 'it''s']$$,
    $$[cur < 'b']$$, $$[cur < 'a']$$,
    $$[cur < 'a']$$, $$[cur < 'b']$$,
    $$[cur <= 'a']$$, $$[cur < 'a' and cur > 'b']$$,
    $$[cur < 'a' and cur < 'b']$$, $$[cur < 'a' or cur < 'b']$$,
    $$[cur > '2024-01-31']$$, $$[cur is not null and cur <> '2024-01-31']$$,
    '[cur.ok = true]', '[cur.ok <> false]',
    '[cur.ok = true]', '[cur.ok is not null]',
    '[cur.ok = true]', $$[cur.ok = ' yes ']$$,
    '[false]', '[cur.ok <= true] (a [cur.ok > pred.ok]){2}',
    '[cur = 1]', E'[cur = ''\t1'']',
    '[cur <> 1e1001]', $$[cur = '1e1001']$$,
    '[cur = 1]', $$[cur <> 'NaN']$$,
    $$[cur < date '2024-01-31']$$, $$[cur <> 'infinity']$$,
    $$[cur >= '1']$$, '[cur is not null]',
    '[false]', $$[cur > '9999-12-30'] a [cur > pred]$$,
    '[false]', $$[cur < '']$$);
SELECT rrdpq_is_empty('[cur > 0 and cur < 1e-16382]');

-- A table has one row an id
SELECT * FROM explained(
    'a [cur.id < pred.id]', 'a',
    'a [cur.id is not null]', 'a',
    'a [cur.id <> pred.id]', 'a',
    'a [cur ~ pred]', 'a [cur.id = pred.id]',
    'b', '[cur.id = 7] a+ [cur.id = 7]',
    'b', $$[cur.id = 'x'] a$$,
    'b', '[cur.id = true] a a');

-- Counterexamples as JSON and for Graphviz
SELECT counterexample FROM rrdpq_check('a', $$^a [edge.on = true and cur.name = 'say "hi"' and cur.k is null]$$) \gset
\echo :counterexample
SELECT rrdpq_graph_dot(:'counterexample');
SELECT rrdpq_graph_dot(counterexample) FROM rrdpq_check('a', E'"x\\""];\n<&>\\N" [cur."k\\" = ''\\'']');
SELECT rrdpq_graph_dot('[]');
SELECT rrdpq_graph_dot('{"nodes": [{"id": 1}], "edges": [{"source": 1}]}');

-- Two-way and conjunctive queries
SELECT q1, q2, contains, explanation FROM (VALUES
    ('(a ^a a)+', 'a+'),
    ('(a ^a [cur !~ pred] a)+', '(a [cur !~ pred])+'),
    ('(a ^a [cur > pred] a)+', '(a [cur > pred])+'),
    ('Ans(x, y) <- (x, a+, z), (z, b+, y)', 'a+ b b'),
    ('a b [cur ~ first]', 'Ans(x, y) <- (x, a, z), (z, b [cur ~ first], y)'),
    ('Ans(x) <- (x, c, y)', 'Ans(x) <- (x, a+ [cur > 1], z), (z, [cur < 1] b+, x)'),
    ('a+ @r b+ [cur > @r]', 'a+ (b [cur > pred])+')) AS pairs(q1, q2), rrdpq_check(q1, q2) \gx

-- Limits
SET rrdpq.analysis_limit = 1000;
SELECT * FROM rrdpq_check('(a|b)* a (a|b){50}', '(b* a)+ (a|b){50}');
SELECT rrdpq_equivalent('a{500}', 'a{250} a{250}'), rrdpq_includes('a*', 'a{500}'), rrdpq_is_empty('a{500}');
SET rrdpq.analysis_limit = 0;
SELECT rrdpq_contains('a*', 'a'), rrdpq_satisfiable('cur > 1');
RESET rrdpq.analysis_limit;
SET rrdpq.debug_strategy = noprune;
SET rrdpq.memory_limit = '1MB';
SELECT rrdpq_contains('(a|b)* a (a|b){50}', '(b* a)+ (a|b){50}');
RESET rrdpq.memory_limit;
RESET rrdpq.debug_strategy;

-- The limit also stops the evaluator, which has some 200^4 ways to fill these registers on different values.
SET rrdpq.analysis_limit = 1000000;
SET rrdpq.memory_limit = '64MB';
SELECT q2, rrdpq_contains('_* @p _* @q _* @r _* @s (_|^_)* [@p < @q and @q < @r and @r < @s and @s < @p]', q2)
FROM unnest(ARRAY['a{200}', '(a [cur > pred]){200}']) q2;

-- So it does a join, which would try every way to place 14 linked variables on 13 linked nodes.
CREATE FUNCTION pg_temp.clique(size int) RETURNS text LANGUAGE sql AS $$
    SELECT 'Ans() <- ' || string_agg(format('(x%s, a, x%s), (x%2$s, a, x%1$s)', i, j), ', ')
    FROM generate_series(1, size) i, generate_series(i + 1, size) j $$;
SELECT rrdpq_contains(pg_temp.clique(14), pg_temp.clique(13)) IS NULL AS undecided;
RESET rrdpq.memory_limit;
RESET rrdpq.analysis_limit;

-- Errors
SELECT rrdpq_contains('a', 'Ans(x) <- (x, a, y)');
SELECT rrdpq_includes('a', 'Ans(x, y) <- (x, a, y)');
SELECT rrdpq_satisfiable('[cur > 1]');

DROP FUNCTION explained;
