"""A graph, and a call of every kind on it, for the tests of interruption and of memory."""

TABLES = """
CREATE TYPE colour AS ENUM ('a', 'b');
CREATE TABLE nodes AS SELECT i AS id, (i * 7 % 5)::numeric AS value, 'n' || i % 4 AS name
    FROM generate_series(1, {size}) i;
CREATE TABLE edges AS
    SELECT i AS source, label, (i * step + 1) % {size} + 1 AS target, i * step % 7 AS ts
    FROM generate_series(1, {size}) i, (VALUES ('a', 1), ('a', 3), ('b', 5)) steps(label, step);
ALTER TABLE nodes ADD PRIMARY KEY (id);
CREATE INDEX ON edges (source, label);
CREATE INDEX ON edges (target, label);
CREATE VIEW words AS SELECT 'w' || source AS source, label::colour, 'w' || target AS target FROM edges;
ANALYZE nodes, edges;
"""

GRAPH = "'edges', 'nodes'"

# In each statement {n} is any number. It changes the query's text, and so misses the caches, but not the result.
EVALUATION = [
    f"SELECT * FROM rrdpq_eval({GRAPH}, 'a+ b -- {{n}}') WHERE source = 1",
    f"SELECT * FROM rrdpq_eval({GRAPH}, '(a [cur <> pred])+ -- {{n}}', NULL, ARRAY[2, 3])",
    f"SELECT count(*) FROM (SELECT * FROM rrdpq_eval({GRAPH}, 'a* -- {{n}}') LIMIT 3) few",
    f"SELECT count(*) FROM (SELECT rrdpq_eval({GRAPH}, 'a* -- {{n}}') LIMIT 3) few",
    f"SELECT i, target FROM generate_series(1, 3) i, LATERAL rrdpq_eval({GRAPH}, 'a b -- {{n}}', ARRAY[i])",
    f"SELECT target, cardinality(labels) FROM rrdpq_paths({GRAPH}, '(b [cur !~ suc_a])* a -- {{n}}', ARRAY[1])",
    f"SELECT cost FROM rrdpq_routes({GRAPH}, 'a+ -- {{n}}', ARRAY[1], ARRAY[7], 'trail', 'shortest 3', 'edge.ts/3.0')",
    f"SELECT edges::text FROM rrdpq_routes({GRAPH}, '(a | b)+ -- {{n}}', ARRAY[1], max_cost => 2, "
    "carry => ARRAY['ts'])",
    f"SELECT rrdpq_count({GRAPH}, '(a | ^b)+ -- {{n}}')",
    f"SELECT rrdpq_count({GRAPH}, 'a (a [edge.ts > pred.edge.ts])* -- {{n}}', ARRAY[1])",
    f"SELECT rrdpq_count({GRAPH}, '@x a+ [cur.name = @x.name and cur in (1, 2.0)] -- {{n}}', ARRAY[1])",
    f"SELECT rrdpq_exists({GRAPH}, 'a+ b+ -- {{n}}', ARRAY[1], ARRAY[7])",
    f"SELECT * FROM rrdpq_match({GRAPH}, 'Ans(x, y) <- (x, a, z), (z, b+, y), (y, a+, x) -- {{n}}', "
    "jsonb_build_object('x', 1)) AS t(x int, y text)",
    "SELECT * FROM rrdpq_eval_text('words', NULL, 'a b? -- {n}', ARRAY['w1', 'unknown {n}'])",
    "SELECT target, cardinality(nodes) FROM rrdpq_paths_text('words', NULL, 'b a -- {n}', ARRAY['w2'])",
    "SELECT rrdpq_count_text('words', NULL, '^a -- {n}', columns => jsonb_build_object('label', 'label'))",
    "SELECT rrdpq_exists_text('words', NULL, 'b+ -- {n}', ARRAY['w1'])",
]

QUERIES_ALONE = [
    "SELECT rrdpq_send('^(a [cur~pred_a] b*) -- {n}'::text::rrdpq)::text, 'a|b'::rrdpq, 'a|b'::rrdpq::text",
    "SELECT rrdpq_accepts('(a [cur > pred])+ -- {n}', ARRAY[1.5, 2, 3], ARRAY['a', 'a'])",
    "SELECT rrdpq_contains('a ^a a -- {n}', 'a'), rrdpq_contained('a [cur > 5]', 'a [cur > 3]')",
    "SELECT rrdpq_equivalent('(a*)* -- {n}', 'a*'), rrdpq_includes('a+', 'a a [cur ~ first]')",
    "SELECT explanation, rrdpq_graph_dot(counterexample) FROM rrdpq_check('a [cur ~ pred] -- {n}', 'a')",
    "SELECT 'Ans(x, y) <- (x, a+, y) -- {n}'::rrdpq @> 'Ans(x, y) <- (x, a, z), (z, a, y)', 'a'::rrdpq <@ 'a?'",
    "SELECT rrdpq_is_empty('a [cur < pred and cur > pred] -- {n}'), rrdpq_satisfiable('cur ~ suc')",
    "SELECT explanation FROM rrdpq_check('a [cur - pred < 3] -- {n}', 'a [cur < pred + 7 and exists(b)]')",
    f"SELECT counterexample FROM rrdpq_check_on({GRAPH}, 'a [edge.ts > 4] -- {{n}}', 'a [edge.ts + 1 > cur]')",
    "SELECT rrdpq_simplify('a b* | a [cur ~ pred] b+ -- {n}')",
    "SELECT rrdpq_contains('Ans(x, y) <- (x, a+, z), (z, ^a* a [cur ~ pred], y) -- {n}', 'a+ a [cur ~ pred]')",
    "SELECT rrdpq_from_automaton(rrdpq_automaton('(a [cur ~ pred] | a b)* -- {n}', true))",
    """SELECT rrdpq_from_automaton('{"initial": [0], "final": [3], "transitions": [{"from": 0, "on": "a", "to": 1},
        {"from": 1, "on": "_", "to": 2, "move": "left"}, {"from": 2, "on": "!b -- {n}", "to": 3}]}')""",
    "SELECT rrdpq_complement('a [cur < pred] -- {n}'), rrdpq_intersect('a* b', '_ _'), rrdpq_except('a*', 'a a')",
    "SELECT rrdpq_relabel('a b -- {n}', jsonb_build_object('a', 'c')), rrdpq_rigidify('@x a [cur ~ @x]')",
    "SELECT rrdpq_explain('a+ [cur ~ first] -- {n}'), rrdpq_dot('a | b c')",
]

# Each fails at another depth: in the parser, the binding, a literal, the arguments, analysis and an automaton.
MISTAKES = [
    f"SELECT rrdpq_count({GRAPH}, 'a (b -- {{n}}')",
    f"SELECT rrdpq_count({GRAPH}, 'a [cur.missing = {{n}}]')",
    f"SELECT rrdpq_count({GRAPH}, 'a [cur = ''no number {{n}}'']')",
    f"SELECT * FROM rrdpq_match({GRAPH}, 'a -- {{n}}', jsonb_build_object('z', 1)) AS t(x int, y int)",
    "SELECT rrdpq_contains('a -- {n}', 'Ans(x) <- (x, a, y)')",
    "SELECT rrdpq_from_automaton(jsonb_build_object('initial', ARRAY[{n}]))",
]


def numbered(statement: str, number: int) -> str:
    return statement.replace("{n}", str(number))
