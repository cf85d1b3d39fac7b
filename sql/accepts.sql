-- rrdpq_accepts(), and the examples of Wu, "Regular path queries on graphs with data".
\set ECHO none
\i sql/helpers.sql
\set ECHO all

-- Example 1.  On d0 a d1 b d2 a d3 a d4 b d5, suc_a(suc) at d0 is d3, and pred_b(pred) at d5 is d1.
SELECT i,
       rrdpq_accepts(format('[suc_a(suc(cur)) = %s] _*', i), ARRAY[0, 1, 2, 3, 4, 5], '{a,b,a,a,b}'),
       rrdpq_accepts(format('_* [pred_b(pred(cur)) = %s]', i), ARRAY[0, 1, 2, 3, 4, 5], '{a,b,a,a,b}')
FROM generate_series(0, 5) i;

-- Example 2.  The labels are a b* a, the first value occurs again, and the last does not.
\set example '[cur !~ suc_a(suc_a)] a ([cur !~ suc_a] b)* [cur ~ pred_a and cur !~ suc_a] (b [cur !~ suc_a])* a'
SELECT vals, labels, rrdpq_accepts(:'example', vals, labels)
FROM (VALUES ('{1,1,2}'::int[], '{a,a}'::text[]), ('{1,2,1,3,4}', '{a,b,b,a}'), ('{1,2,3,4}', '{a,b,a}'),
             ('{1,2,1,2}', '{a,b,a}'), ('{1,1,1}', '{a,a}'), ('{1,1,2}', '{a,b}')) walks(vals, labels);

-- The same against its description, on every walk of up to four edges over three values.
WITH RECURSIVE walks(vals, labels) AS (
    SELECT ARRAY[v], '{}'::text[] FROM generate_series(1, 3) v
    UNION ALL
    SELECT vals || v, labels || l FROM walks, generate_series(1, 3) v, unnest('{a,b}'::text[]) l
    WHERE cardinality(labels) < 4)
SELECT rrdpq_accepts(:'example', vals, labels),
       array_to_string(labels, '') ~ '^ab*a$' AND vals[1] = ANY (vals[2:]) AND vals[n] <> ALL (vals[:n - 1]),
       count(*)
FROM walks, cardinality(vals) n GROUP BY 1, 2 ORDER BY 1, 2;

-- Undefined positions, and NULL.
SELECT test, rrdpq_accepts('[' || test || '] a', ARRAY[NULL, NULL]::int[], '{a}')
FROM unnest(ARRAY['cur ~ pred', 'cur !~ pred', 'not cur ~ pred', 'pred is null', 'pred is not null',
                  'defined(pred)', 'defined(suc)', 'defined(suc_b)', 'cur ~ suc', 'cur = suc', 'cur <> 1',
                  'cur !~ 1', 'not cur = 1', 'cur in (1)', 'last is null']) test;

-- Directions, NULL labels and registers.
SELECT query, rrdpq_accepts(query, ARRAY['x', 'y', 'x'], ARRAY['a', NULL], '{t,f}')
FROM unnest(ARRAY['^a _', 'a _', '^a !b', '^a ^_', '^a "NULL"', '^a', '[suc_^a = ''y''] ^a _',
                  '@r ^a _ [cur ~ @r]', '^a @r _ [cur ~ @r]', '^a [cur ~ @r] @r _']) query;
SELECT rrdpq_accepts('()', ARRAY[1], '{}'), rrdpq_accepts('a', ARRAY[1], '{}');

-- Values compare by their type.
SELECT rrdpq_accepts('a [cur ~ pred]', ARRAY[1.0, 1.00], '{a}'),
       rrdpq_accepts('a [cur ~ pred]', ARRAY['1.0', '1.00'], '{a}'),
       rrdpq_accepts('a [cur > pred]', '[0:1]={2024-01-31,infinity}'::date[], '[5:5]={a}');

SELECT rrdpq_accepts('[cur is not null] a [cur is null]', '{d,NULL}'::cstring[], '{a}');
SELECT rrdpq_accepts(NULL, ARRAY[1], '{}'), rrdpq_accepts('a', NULL::int[], '{}'), rrdpq_accepts('a', ARRAY[1], NULL);
SELECT rrdpq_accepts('a', ARRAY[1], '{a}');
SELECT rrdpq_accepts('a', ARRAY[1, 2], '{a}', '{}');
SELECT rrdpq_accepts('a', ARRAY[1, 2], '{a}', '{NULL}');
SELECT rrdpq_accepts('a', ARRAY[[1, 2]], '{a}');
SELECT rrdpq_accepts('a [cur.age > 1]', ARRAY[1, 2], '{a}');
SELECT rrdpq_accepts('a [edge.amount > 1]', ARRAY[1, 2], '{a}');
SELECT rrdpq_accepts('Ans(x) <- (x, a, y)', ARRAY[1, 2], '{a}');

DROP SCHEMA scratch CASCADE;
