-- The fuzz targets.  Each takes any bytes, and may raise any error that a user could be given.
CREATE EXTENSION rrdpq;
SET jit = off;
SET rrdpq.memory_limit = '16MB';
SET rrdpq.analysis_limit = 200000;

CREATE FUNCTION fuzz(target regproc, log text, options text[]) RETURNS int AS 'rrdpq', 'rrdpq_fuzz' LANGUAGE C;
-- The size of a conjunctive query's head; NULL for a path query.
CREATE FUNCTION compile(text) RETURNS int AS 'rrdpq', 'rrdpq_fuzz_compile' LANGUAGE C STRICT;
CREATE FUNCTION receive(bytea) RETURNS rrdpq AS 'rrdpq', 'rrdpq_fuzz_receive' LANGUAGE C STRICT;

CREATE TABLE nodes (id int PRIMARY KEY, value numeric, k int, name text, day date);
INSERT INTO nodes VALUES (1, 0, 1, 'x', '2024-01-31'), (2, 1.0, 1, 'y', NULL), (3, 1.00, NULL, NULL, '2024-02-01'),
    (4, NULL, 2, 'x', '1999-12-31'), (5, 2, 0, '', '2024-01-31');
CREATE TABLE edges (source int, label text, target int, ts int);
INSERT INTO edges VALUES (1, 'a', 2, 0), (2, 'a', 3, 1), (3, 'b', 1, 2), (2, 'b', 4, NULL), (4, 'c', 4, 1),
    (4, 'a', 5, 2), (5, NULL, 2, 0), (3, 'a', 9, 1);
CREATE INDEX ON edges (source, label);
CREATE INDEX ON edges (target, label);

CREATE FUNCTION line(input bytea, number int) RETURNS text
RETURN split_part(convert_from(input, 'UTF8'), E'\n', number);

CREATE FUNCTION counted(query text, strategy text) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('rrdpq.debug_strategy', strategy, true);
    RETURN rrdpq_count('edges', 'nodes', query);
END $$;

CREATE FUNCTION answers(query text, OUT tuples text[]) LANGUAGE plpgsql AS $$
DECLARE
    columns text := (SELECT string_agg(format('x%s int', i), ', ') FROM generate_series(1, coalesce(compile(query), 2)) i);
BEGIN
    IF columns IS NULL THEN
        tuples := ARRAY(SELECT '()' WHERE rrdpq_exists('edges', 'nodes', query));
    ELSE
        EXECUTE format('SELECT ARRAY(SELECT t::text FROM rrdpq_match(''edges'', ''nodes'', $1) t(%s) ORDER BY 1)', columns)
            INTO tuples USING query;
    END IF;
END $$;

-- What parses also prints, its printed form prints as itself, and both have the same answers by any strategy.
CREATE FUNCTION fuzz_query(input bytea) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    query text := convert_from(input, 'UTF8');
    conjunctive boolean := compile(query) IS NOT NULL;
    printed text;
    answers bigint;
BEGIN
    BEGIN
        printed := query::rrdpq;
    EXCEPTION
        WHEN program_limit_exceeded THEN RETURN;
        WHEN OTHERS THEN ASSERT false, 'its printed form is refused: ' || SQLERRM;
    END;
    ASSERT printed::rrdpq::text = printed, 'printing again changes it';
    answers := counted(query, 'forward, single');
    ASSERT counted(printed, (ARRAY['backward', 'lanes', 'index, sparse', 'pull, single'])[1 + length(input) % 4])
        = answers, 'the answers differ';
    ASSERT conjunctive OR answers = (SELECT count(nodes) FROM rrdpq_paths('edges', 'nodes', query)), 'the walks differ';
    ASSERT conjunctive OR answers = (SELECT count(DISTINCT (source, target))
                                     FROM rrdpq_routes('edges', 'nodes', query, keep => 'shortest 2')), 'the routes differ';
END $$;

CREATE FUNCTION fuzz_binary(input bytea) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    value rrdpq := receive(input);
BEGIN
    ASSERT receive(rrdpq_send(value))::text = value::text, 'sending and receiving change it';
    PERFORM compile(value);
END $$;

-- The other arguments that are JSON; the first byte picks one.
CREATE FUNCTION fuzz_arguments(input bytea) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    argument jsonb := convert_from(substr(input, 2), 'UTF8');
BEGIN
    CASE get_byte(input, 0) % 4
        WHEN 0 THEN PERFORM rrdpq_count('edges', 'nodes', 'a+ [cur ~ pred]', columns => argument);
        WHEN 1 THEN PERFORM FROM rrdpq_match('edges', 'nodes', 'Ans(x) <- (x, a, y), (y, b*, z)', argument) t(x int);
        WHEN 2 THEN PERFORM rrdpq_graph_dot(argument);
        WHEN 3 THEN PERFORM rrdpq_relabel('a b [cur ~ pred_a]', argument);
    END CASE;
END $$;

-- Two queries, a line each.  What is proved of them holds on the graph.
CREATE FUNCTION fuzz_containment(input bytea) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    q1 text := line(input, 1);
    q2 text := line(input, 2);
    verdict record := rrdpq_check(q1, q2);
    empty boolean := rrdpq_is_empty(q2);
BEGIN
    PERFORM rrdpq_graph_dot(verdict.counterexample);
    ASSERT (empty AND NOT verdict.contains) IS NOT TRUE, 'an empty query has a counterexample';
    -- Analysis takes '1' and '01' for different values, which they are not in these columns.
    IF strpos(q1 || q2, '''') = 0 THEN
        ASSERT verdict.contains IS NOT TRUE OR answers(q1) @> answers(q2), 'a proof of containment is wrong';
        ASSERT empty IS NOT TRUE OR answers(q2) = '{}', 'a proof of emptiness is wrong';
    END IF;
    ASSERT (rrdpq_includes(q1, q2) AND NOT verdict.contains) IS NOT TRUE, 'an included query is not contained';
END $$;

CREATE FUNCTION fuzz_simplify(input bytea) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    query text := convert_from(input, 'UTF8');
    simple text := rrdpq_simplify(query);
BEGIN
    ASSERT answers(query) = answers(simple), 'simplifying changes the answers';
    ASSERT rrdpq_equivalent(query, simple) IS NOT FALSE, 'simplifying changes the meaning';
END $$;

-- Whether the query matches each of a few short walks.
CREATE FUNCTION verdicts(query text) RETURNS varbit
RETURN (SELECT string_agg(rrdpq_accepts(query, vals::int[], labels::text[])::int::text, '' ORDER BY vals, labels)::varbit
        FROM (VALUES ('{0}', '{}'), ('{0,0}', '{a}'), ('{0,1}', '{a}'), ('{1,0}', '{b}'), ('{0,1,0}', '{a,a}'),
                     ('{1,1,NULL}', '{a,b}')) walks(vals, labels));

-- An automaton's query has an automaton in turn, whose query matches the same walks.
CREATE FUNCTION fuzz_automaton(input bytea) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    query text := rrdpq_from_automaton(convert_from(input, 'UTF8')::jsonb);
BEGIN
    ASSERT verdicts(query) = verdicts(rrdpq_from_automaton(rrdpq_automaton(query))), 'the walks differ';
END $$;

-- Two queries, a line each, for the construction that the input's length picks.
CREATE FUNCTION fuzz_constructions(input bytea) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    q1 text := line(input, 1);
    q2 text := line(input, 2);
BEGIN
    CASE length(input) % 7
        WHEN 0 THEN ASSERT verdicts(rrdpq_complement(q1)) = ~ verdicts(q1), 'the complement is wrong';
        WHEN 1 THEN ASSERT verdicts(rrdpq_intersect(q1, q2)) = verdicts(q1) & verdicts(q2), 'the intersection is wrong';
        WHEN 2 THEN ASSERT verdicts(rrdpq_except(q1, q2)) = verdicts(q1) & (~ verdicts(q2)), 'the difference is wrong';
        WHEN 3 THEN ASSERT verdicts(rrdpq_from_automaton(rrdpq_automaton(q1, true))) = verdicts(q1), 'the DRRA is wrong';
        WHEN 4 THEN PERFORM rrdpq_relabel(q1, '{"a": "b", "c": "d"}');
        WHEN 5 THEN PERFORM rrdpq_rigidify(q1);
        WHEN 6 THEN PERFORM rrdpq_explain(q1); PERFORM rrdpq_dot(q1);
    END CASE;
END $$;

-- Whatever a value holds, binding it gives a query that prints as itself.  The added choice uses every parameter.
CREATE FUNCTION fuzz_bind(input bytea) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    value text := line(input, 2);
    bound text := rrdpq_bind(format('(%s%s) | $1 $2{$3}', line(input, 1), E'\n'), value, ARRAY[value, NULL, '2'], length(value) % 3);
    again text;
BEGIN
    BEGIN
        again := bound::rrdpq;
    EXCEPTION WHEN OTHERS THEN
        ASSERT false, 'the bound query is refused: ' || SQLERRM;
    END;
    ASSERT again = bound, 'printing again changes it';
    PERFORM rrdpq_count('edges', 'nodes', bound);
END $$;
