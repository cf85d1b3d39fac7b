-- Analysis, the simplifier and the constructions on expressions, typed literals and side branches.
\pset format unaligned
\pset null NULL
\pset tuples_only on

CREATE FUNCTION pg_temp.verdict(q1 text, q2 text) RETURNS text LANGUAGE sql AS $$
SELECT format(E'%s  @>  %s\n    %s: %s', q1, q2, coalesce(contains::text, 'NULL'), explanation) FROM rrdpq_check(q1, q2) $$;

-- Windows.
SELECT pg_temp.verdict(q1, q2) FROM (VALUES
    ($$a (a [edge.ts - pred.edge.ts <= interval '7 days'])*$$, $$a (a [edge.ts - pred.edge.ts <= interval '3 days'])*$$),
    ($$a (a [edge.ts - pred.edge.ts <= interval '3 days'])*$$, $$a (a [edge.ts - pred.edge.ts <= interval '7 days'])*$$),
    ($$a (a [edge.ts <= pred.edge.ts + interval '7 days'])*$$, $$a (a [edge.ts <= pred.edge.ts + interval '3 days'])*$$),
    ($$a (a [edge.ts <= pred.edge.ts + interval '3 days'])*$$, $$a (a [edge.ts <= pred.edge.ts + interval '7 days'])*$$),
    ($$a a [edge.ts <= pred.edge.ts + interval '1 week']$$, $$a a [edge.ts - pred.edge.ts <= interval '36 hours']$$),
    ($$a a [edge.ts <= pred.edge.ts + interval '1 month']$$, $$a a [edge.ts <= pred.edge.ts + interval '27 days']$$),
    ($$a a [edge.ts <= pred.edge.ts + interval '1 month']$$, $$a a [edge.ts <= pred.edge.ts + interval '32 days']$$),
    ($$a a [edge.ts <= pred.edge.ts + interval '1 day']$$, $$a a [edge.ts <= pred.edge.ts + interval '24 hours']$$),
    ('a [cur - pred < 7]', 'a [cur <= 3 + pred]'),
    ('a [cur - 3 <= pred]', 'a [cur + 1 <= pred + 4]'),
    ('a [cur <= pred + 3]', 'a [cur < pred]'),
    ('(a [cur <= pred + 3])+', '(a [cur >= pred and cur <= first + 3])+'),
    ('a ^a a [cur - pred <= 7]', 'a [cur - pred <= 3]'),
    ('Ans(x) <- (x, a [cur - pred <= 7], y)', 'Ans(x) <- (z, ^a [pred - cur <= 3], x)'),
    ('a+ [cur - first > 1]', '@x a+ [cur - @x > 2]'),
    ($$[cur.day < date '2024-01-10']$$, $$[cur.day - date '2024-01-01' <= 3]$$),
    ($$[cur.day + 3 > date '2024-01-10']$$, $$[cur.day > date '2024-01-01']$$)) AS t(q1, q2);

-- Other expressions.  What hangs on their values is NULL, and never wrong.
SELECT pg_temp.verdict(q1, q2) FROM (VALUES
    ('[cur > 4]', '[cur + 1 > 5]'),
    ('[cur > 6]', '[cur * 2 > 10]'),
    ('[cur > 5]', '[cur * 2 > 10]'),
    ('[cur > 2]', '[cur * cur > 4 and cur > 0]'),
    ('a [cur >= 0.9 * pred]', 'a [cur >= pred * 0.95]'),
    ('a [cur >= 0.9 * pred]', '[cur >= 0] a [cur >= pred * 0.95]'),
    ('a [not defined(length(pred.name))]', 'a'),
    ('[cur * 2 > 8]', '[cur * 2 > 10]'),
    ('[cur is not null]', '[cur * 2 > 10]'),
    ('[cur % 2 = 0]', '[cur % 3 = 0]'),
    ('[abs(cur) >= 0]', '[cur is not null]'),
    ('[cur = 3]', '[abs(cur) = 3]'),
    ('[coalesce(cur, 0) < 5]', '[cur is null or cur < 2]'),
    ('[least(cur, cur.k) < 5]', '[cur.k < 5]'),
    ('[greatest(cur, cur.k) < 5]', '[cur.k < 5]'),
    ($$[cur.name = 'ann']$$, $$[lower(cur.name) = 'ann']$$),
    ('[length(cur.name) > 5]', '[length(cur.name) > 3]'),
    ($$[cur.name like 'a%b']$$, $$[cur.name like 'a%' and cur.name ilike '%B']$$),
    ($$[cur.name not like 'a%']$$, $$[not cur.name like 'a%']$$),
    ($$[cur.doc ->> 'k' = 'x']$$, $$[cur.doc -> 'a' ->> 'b' = 'y' and cur.doc ->> 'k' <> 'x']$$),
    ($$a [cur.ts = pred.ts]$$, $$a [date_trunc('day', cur.ts) = date_trunc('day', pred.ts)]$$),
    ('a [cur * pred > 5]', 'a [cur * pred > 7]'),
    ('a [cur * pred > 7]', 'a [cur * pred > 5]'),
    ('a [cur + pred = 10]', 'a [cur + pred >= 10]'),
    ('a ^a a | a [cur * pred > 1]', 'a'),
    ('Ans(x, y) <- (y, [cur * pred > 1] ^a, x), (x, a, z)', 'Ans(x, y) <- (x, a [cur * pred > 1], y), (x, a, z)'),
    ('[false]', '[cur.n <> 0 and 4 / cur.n = 2]'),
    ('[false]', '[1 / 0 = 1]')) AS t(q1, q2);

-- Typed literals, null, and the tests that are short for others.
SELECT pg_temp.verdict(q1, q2) FROM (VALUES
    ($$[cur < interval '1 week']$$, $$[cur <= interval '72 hours']$$),
    ($$[cur < interval '1 day']$$, $$[cur <= interval '24 hours']$$),
    ($$a [cur < time '12:00']$$, $$[cur < time '08:00'] a [cur < pred]$$),
    ($$[cur > timestamptz '2024-01-01 00:00+00']$$, $$[cur > timestamptz '2024-01-01 00:00+02']$$),
    ($$[cur < interval '1 day']$$, $$[cur < interval '1 hour' and cur > '0']$$),
    ($$[cur > date '2024-01-01' - interval '1 day']$$, $$[cur > date '2024-01-01']$$),
    ('[false]', '[cur = null or cur + null > 1 or 1 > 1 + 1]'),
    ('[cur is null]', '[cur is not distinct from null]'),
    ('[cur between 1 and 9]', '[cur between 2 and 3]'),
    ('[cur not between 1 and 9]', '[not cur between 1 and 9]'),
    ('[cur not in (1, 2)]', '[cur > 2]'),
    ('[cur.ok]', '[cur.ok is distinct from false]')) AS t(q1, q2);

-- Side branches.
SELECT pg_temp.verdict(q1, q2) FROM (VALUES
    ('a [exists(b)]', 'a [exists(b c)]'),
    ('a [exists(b c)]', 'a [exists(b)]'),
    ('(a [not exists(b c)])+', '(a [not exists(b)])+'),
    ('(a [not exists(b)])+', 'a+'),
    ('a [exists(b)]', 'a'),
    ('[exists(a)] a', 'a'),
    ('(a [exists(^a)])*', 'a*'),
    ('[false]', '[not exists(a [cur > pred])] a [cur > pred]'),
    ('[false]', '[exists(a [cur > 1 and cur < 0])]'),
    ('[false]', '[exists(a [not exists(^a)])]'),
    ('[exists(a [exists(b)])]', '[exists(a b)]'),
    ('[exists(a b)]', '[exists(a [exists(b)])]'),
    ('[exists(a [exists(b [cur > 5])])]', '[exists(a [exists(b [cur > 3])])]'),
    ('a [exists(b)] c', 'Ans(x, y) <- (x, a, z), (z, b, u), (z, c, y)'),
    ('Ans(x, y) <- (x, a, z), (z, b, u), (z, c, y)', 'a [exists(b)] c'),
    ('[exists(a [cur > pred])] a', 'a [cur > 1]')) AS t(q1, q2);

SELECT rrdpq_includes('a [exists(^a)]', 'a'), rrdpq_includes('a [exists(b)]', 'a'),
       rrdpq_includes('a ^a a [cur + 1 > 0]', 'a [cur + 1 > 0]'), rrdpq_is_empty('a [cur + 1 < cur]'),
       rrdpq_satisfiable('cur * pred = 12'), rrdpq_satisfiable('cur - pred > 3 and pred - cur > 3'),
       rrdpq_satisfiable('exists(a) and not exists(_)'), '[cur + 1 > 0]'::rrdpq @> '[cur > 0]';

SELECT counterexample FROM rrdpq_check($$a [edge.ts < cur.ts + interval '1 hour']$$, $$a [edge.doc ->> 'k' like 'x_']$$);

-- The simplifier holds for any type: a float may round, and a time of day goes round.
SELECT q || '  =>  ' || rrdpq_simplify(q) FROM (VALUES
    ($$a a [edge.ts <= pred.edge.ts + interval '3 days' or edge.ts <= pred.edge.ts + interval '7 days']$$),
    ($$a [cur <= pred + interval '3 hours' or cur <= pred + interval '7 hours']$$),
    ('a [cur - pred < 3 and cur - pred < 7]'),
    ('[cur + 1 > cur or cur is null]'),
    ($$[cur like 'a%' or cur not like 'a%']$$),
    ('a [exists(b c*) and exists(b)] | a [exists(b | b d)]'),
    ('[exists(a*)] a [exists([false] b)]?'),
    ('[exists(a)] a'),
    ('@x @y a [cur * @x > 1 and exists(@y b [cur > @y])]'),
    ('[cur <> 0 and 4 / cur = 2 and cur > 1]'),
    ('a | a [4 / cur = 2]')) AS t(q);

-- A test that keeps an expression from overflowing stays before it.
SELECT q || '  =>  ' || rrdpq_simplify(q) FROM (VALUES
    ('a [cur < 100 and cur * cur > 9 and cur < 50]'),
    ('a [cur > 100 or cur * cur > 9 or cur > 50]'),
    ('(a | a) [exists(b [cur < 100 and cur * cur > 9 and cur < 50])]'),
    ('(a | a) [cur < 100 and cur * cur > 9]')) AS t(q);
SELECT q || '  =>  ' || rrdpq_relabel(q, '{"a": "x", "b": "x"}') FROM (VALUES
    ('(a | b) [cur <> 0 and 4 / cur > 1]'),
    ('a [4 / cur > 1 and cur <> 0 and false] | b [cur <> 0 and 4 / cur > 1]'),
    ('(a | b) [cur <> 0 and 4 / cur > 1 or cur = 0 and cur.k = 1 or cur > 0 and 4 / cur > 1 and cur.k = 2]'),
    ('(a | b) [cur > 0 and 4 / cur > 1 and cur.k = 1 or cur < 0 and 4 / cur > 1 and cur.k = 2]')) AS t(q);

-- Constructions.
SELECT rrdpq_complement('[exists(a)]');
SELECT rrdpq_intersect('(a [cur - pred < 3])+', 'a [cur - pred < 7 and not exists(b)]');
SELECT rrdpq_except('a [defined(cur + pred)]', $$a [cur.name like 'x%' or cur * pred in (1, 2)]$$);
SELECT rrdpq_automaton('[cur + 1 > 2] a | [exists(b)] a c', true);
SELECT rrdpq_from_automaton(rrdpq_automaton('@x (a [cur - @x > 1 or exists(@x b [cur > @x])])+'));
SELECT rrdpq_dot($$a [cur.doc ->> 'k' = E'"\\']$$);
SELECT rrdpq_relabel('(a | b) [exists(a | b) and cur + pred_{a,b} > 1]', '{"a": "x", "b": "x"}');
SELECT rrdpq_relabel('(a | b) [exists(c [exists(a)])]', '{"a": "x", "b": "x"}');
SELECT rrdpq_rigidify('@x a [cur.id + @x > edge.w and exists(@y _ [cur > @y])]');
SELECT rrdpq_explain($$a (a [edge.ts <= pred.edge.ts + interval '1 day' and exists(b+ [cur * 2 > first + 1])])*$$);
