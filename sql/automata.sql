-- The constructions on automata.
\set VERBOSITY default
\pset format unaligned

CREATE FUNCTION pg_temp.moves(automaton jsonb)
RETURNS TABLE("from" int, "on" text, "to" int, final boolean) LANGUAGE sql AS $$
    SELECT t.*, automaton -> 'final' @> to_jsonb(t."to")
    FROM jsonb_to_recordset(automaton -> 'transitions') t("from" int, "on" text, "to" int)
$$;

CREATE FUNCTION pg_temp.failure(call text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE 'SELECT ' || call;
    RETURN 'none';
EXCEPTION WHEN others THEN
    RETURN SQLSTATE || ' ' || SQLERRM;
END $$;

-- Automata
SELECT rrdpq_automaton('a [cur ~ pred]');
SELECT * FROM pg_temp.moves(rrdpq_automaton('@x (a | !(b|^c))+ [cur ~ @x]'));
SELECT rrdpq_automaton('()'), rrdpq_automaton('[cur < pred and cur > pred]', true);

-- Both ~ and !~ fail where pred_b is undefined, so "not" is what negates.
SELECT * FROM pg_temp.moves(rrdpq_automaton('a [cur ~ pred_b] a | a b', true));

-- Cases that cannot be are left out.
SELECT * FROM pg_temp.moves(rrdpq_automaton('[cur = 1] a | [cur = 2] b | [cur ~ pred and not defined(pred)] c', true));
SELECT jsonb_array_length(rrdpq_automaton(string_agg(format('[cur = ''c%s''] a%s', i, i), ' | '), true) -> 'transitions')
FROM generate_series(1, 30) i;

-- In a query, two spellings may be one value.
SELECT rrdpq_intersect('[cur = 1]', '[cur = 2]'), rrdpq_intersect('[cur = ''a'']', '[cur = ''A'']'),
       rrdpq_intersect('[cur < ''a'']', '[cur > ''b'']');

-- The minimal automaton has 2^(n+1) states.
SELECT n, (SELECT count(DISTINCT "to") FROM pg_temp.moves(rrdpq_automaton(format('(a|b)* a (a|b){%s}', n), true)))
FROM generate_series(1, 5) n;

-- Back to queries
SELECT rrdpq_from_automaton(a::jsonb) FROM (VALUES
    ('{"initial": [0], "final": [2], "transitions": [{"from": 0, "on": "a", "to": 1},
        {"from": 1, "on": "[cur ~ pred]", "to": 2}]}'),
    ('{"initial": [], "final": [0], "transitions": []}'),
    ('{"initial": [7.0], "final": [7], "transitions": []}'),
    ('{"initial": [1, 99999999999999999999], "final": [2], "transitions": [{"from": 1, "on": "a", "to": 2},
        {"from": 99999999999999999999, "on": "^b", "to": 2, "move": "right"}, {"from": 2, "on": "()", "to": 2}]}'),
    ('{"initial": [0], "final": [3], "transitions": [{"from": 0, "on": "@x", "to": 1}, {"from": 1, "on": "a", "to": 2},
        {"from": 2, "on": "()", "to": 1}, {"from": 2, "on": "[cur ~ @x]", "to": 3}]}'),
    -- The only store cannot be reached.
    ('{"initial": [0], "final": [2], "transitions": [{"from": 0, "on": "[not cur ~ @x]", "to": 1},
        {"from": 1, "on": "a", "to": 2}, {"from": 5, "on": "@x", "to": 0}]}'),
    -- To the end, one edge back, which must be b, and to the end again.
    ('{"initial": [0], "final": [2], "transitions": [{"from": 0, "on": "_", "to": 0},
        {"from": 0, "on": "b", "to": 1, "move": "left"}, {"from": 1, "on": "_", "to": 2}]}'),
    -- There is no edge to step back over.
    ('{"initial": [0], "final": [1], "transitions": [{"from": 0, "on": "_", "to": 1, "move": "left"}]}')
) v(a);
SELECT rrdpq_from_automaton(rrdpq_automaton('(@x){0} a [not cur ~ @x]'));
SELECT rrdpq_from_automaton(rrdpq_automaton('a{20000}')), rrdpq_from_automaton(rrdpq_automaton('a{2000}', true));

SELECT pg_temp.failure(format('rrdpq_from_automaton(%L)', a)) FROM (VALUES
    ('[]'), ('3'), ('{"initial": 0}'), ('{"initial": [0], "final": [0]}'), ('{"initial": ["q"]}'),
    ('{"initial": [0], "final": [0, 1.5]}'), ('{"initial": [-1]}')) v(a);
SELECT pg_temp.failure(format('rrdpq_from_automaton(''{"initial": [0], "final": [1], "transitions": [%s]}'')', t))
FROM (VALUES
    ('[]'), ('{"on": "a", "to": 1}'), ('{"from": 0, "on": "a", "to": null}'), ('{"from": 0, "to": 1}'),
    ('{"from": 0, "on": 1, "to": 1}'), ('{"from": 0, "on": "a b", "to": 1}'), ('{"from": 0, "on": "a*", "to": 1}'),
    ('{"from": 0, "on": "a", "to": 1, "move": "up"}'), ('{"from": 0, "on": "a", "to": 1, "mvoe": "left"}'),
    ('{"from": 0, "on": "()", "to": 1, "move": "left"}'), ('{"from": 0, "on": "[cur ~ @x]", "to": 1}'),
    ('{"from": 0, "on": "@x", "to": 1}, {"from": 0, "on": "a", "to": 1, "move": "left"}')) v(t);
SELECT rrdpq_from_automaton('{"initial": [0], "final": [1], "transitions": [{"from": 0, "on": "[cur ~]", "to": 1}]}');
SELECT pg_temp.failure(format('rrdpq_from_automaton(''{"initial": [0], "final": [%s], "transitions": [%s]}'')', final,
                              '{"from": 0, "on": "[exists((a{1000}){1000})]", "to": 1}'))
FROM generate_series(0, 1) AS final;

-- Boolean operations
SELECT q, rrdpq_complement(q) FROM unnest(ARRAY['()', 'a*', '(_|^_)*', '[false]', '(_|^_)* [cur ~ pred]']) q;
SELECT rrdpq_accepts(rrdpq_complement('[cur ~ pred]'), ARRAY[1], '{}') AS at_an_undefined_position;
SELECT q, rrdpq_complement(rrdpq_complement(q)) FROM unnest(ARRAY[
    'a', 'a* b* c*', '(a b)+ c?', '(a | b)* a (a | b){5}', 'a [cur ~ pred_a] b*', '(a [cur !~ pred])+',
    't (t [edge.ts > pred.edge.ts])*', 'a+ [cur.c = first.c]']) q;
SELECT rrdpq_intersect('(a a)*', '(a a a)*'), rrdpq_intersect('a+ [cur ~ first]', '_ _'), rrdpq_intersect('a', 'b');
SELECT rrdpq_except('a*', 'a+'), rrdpq_except('_', 'a'), rrdpq_except('a', 'a [cur < pred]');

-- An intersection needs no determinizing.
SELECT rrdpq_intersect('(a|b)* a (a|b){40}', '_*');

SELECT pg_temp.failure(call) FROM unnest(ARRAY[
    $$rrdpq_complement('@x a')$$, $$rrdpq_intersect('a', '@x a')$$, $$rrdpq_except('@x a', 'a')$$,
    $$rrdpq_automaton('@x a', true)$$, $$rrdpq_complement('Ans(x) <- (x, a, y)')$$,
    $$rrdpq_dot('Ans(x) <- (x, a, y)')$$]) call;
SET rrdpq.analysis_limit = 1000000;
SELECT rrdpq_complement('(a|b)* a (a|b){40}');
SELECT pg_temp.failure($$rrdpq_automaton('(a|b)* a (a|b){40}', true)$$);
RESET rrdpq.analysis_limit;

-- Letter projection
SELECT q, m, rrdpq_relabel(q, m::jsonb) FROM (VALUES
    ('a ^b c', '{"a": "b", "b": "has part"}'), ('a [cur ~ pred_a]', '{"a": "x"}'),
    ('(a|b|c)+ [cur ~ pred_{a,b}]', '{"a": "x", "b": "x"}'), ('_ !a', '{"a": "b", "b": "a"}'),
    ('_', '{"a": "b"}'), ('!(a|^b)', '{"c": "a", "a": "c", "d": "b"}'), ('@x a [cur ~ @x]', '{"a": "b"}')) v(q, m);

-- The paper's example: two marked edges leave equal values.  Without the marks
-- that says that some value occurs twice, which no rigid query can.
SELECT rrdpq_relabel('a0* a1 a0* a1 [pred_a1 ~ pred^2_a1] a0*', '{"a0": "a", "a1": "a"}');
SELECT rrdpq_accepts('a0* a1 a0* a1 [pred_a1 ~ pred^2_a1] a0*', '{1,2,1,3}'::int[], '{a1,a0,a1}') AS marked,
       rrdpq_accepts('a* a a* a [pred_a ~ pred^2_a] a*', '{1,2,1,3}'::int[], '{a,a,a}') AS renamed_blindly;
SELECT pg_temp.failure(call) FROM unnest(ARRAY[
    $$rrdpq_relabel('_* [cur ~ suc_a]', '{"a": "b"}')$$, $$rrdpq_relabel('a', '["a"]')$$,
    $$rrdpq_relabel('a', '{"a": null}')$$]) call;

-- Results of gigabytes are refused before they are written out.
SELECT pg_temp.failure(call) FROM unnest(ARRAY[
    $$rrdpq_relabel(repeat('a ', 50000), jsonb_build_object('a', repeat('x', 100000)))$$,
    $$rrdpq_relabel(repeat('_ ', 50000), jsonb_object_agg('a' || i, 'b')) FROM generate_series(1, 10000) i$$,
    $$rrdpq_rigidify(string_agg('@x' || i, ' ') || ' [' || repeat('suc~pred&', 100000) || 'true]')
      FROM generate_series(1, 100) i$$]) call;

-- Explanations and pictures
SELECT rrdpq_explain('(a [cur !~ pred])+');
SELECT rrdpq_explain('@x (a [cur ~ pred_b or cur.k > @x.k or suc_b ~ first])+');
SELECT rrdpq_explain('Ans(x) <- (x, a ^a b [cur ~ pred_a], y), (y, t (t [edge.ts > pred.edge.ts])*, z)');
SELECT rrdpq_dot('(a | ^b)+ [cur ~ pred]');
SELECT rrdpq_dot(E'"x\\N""];\n&lt;\r" [cur = ''<b>\\'']');
