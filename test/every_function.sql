-- A small graph, saved queries, and a view over each function and operator of the extension.
-- Tests read all of these views wherever the extension is to work alike.
CREATE SCHEMA every;
CREATE TABLE every.nodes (id int PRIMARY KEY, value text);
CREATE TABLE every.edges (source int, label text, target int);
CREATE INDEX ON every.edges (source, label);
INSERT INTO every.nodes VALUES (1, 'é'), (2, 'é'), (3, 'it''s'), (4, NULL);
INSERT INTO every.edges VALUES (1, 'a', 2), (2, 'a', 3), (3, 'é"''\', 4), (4, 'b', 1);

CREATE TABLE every.rules (q rrdpq DEFAULT 'a{1,}' CHECK (NOT rrdpq_is_empty(q)), others rrdpq[]);
CREATE INDEX ON every.rules ((q::text));
INSERT INTO every.rules VALUES
    (DEFAULT, '{a/b, ^a}'), ('a [cur ~ pred]', '{"Ans(x) :- (x, a, x)"}'), ('_ [cur = ''é'']', '{"@x a [cur ~ @x]"}'),
    ($$a [cur = 'it''s'] "é""'\"$$, ARRAY[E'"tab\tand\nline" [cur > date \'2024-01-31\']'::rrdpq, NULL]);

CREATE VIEW every.type AS
SELECT q, others, q::text AS text, ('b ' || q)::rrdpq AS longer, 'a|b'::rrdpq AS constant FROM every.rules;

CREATE VIEW every.eval AS
SELECT q, r.* FROM every.rules, rrdpq_eval('every.edges', 'every.nodes', q) r;
CREATE VIEW every.eval_text AS
SELECT * FROM rrdpq_eval_text('every.edges', 'every.nodes', '_+') WHERE source = '2';
CREATE VIEW every.paths AS
SELECT * FROM rrdpq_paths('every.edges', 'every.nodes', '_+', targets => '{1}');
CREATE VIEW every.paths_text AS
SELECT * FROM rrdpq_paths_text('every.edges', NULL, '^_', columns => '{"label": null}');
CREATE VIEW every.routes AS
SELECT * FROM rrdpq_routes('every.edges', 'every.nodes', '_+', '{1}', mode => 'trail', cost => 'edge.target / 2.0',
                           carry => '{label}');
CREATE VIEW every.routes_text AS
SELECT * FROM rrdpq_routes_text('every.edges', NULL, '_+', keep => 'shortest 2') WHERE source = '2' AND target = '1';
CREATE VIEW every.exists AS
SELECT q, rrdpq_exists('every.edges', 'every.nodes', q, '{1}'),
       rrdpq_exists_text('every.edges', 'every.nodes', q, '{2}') FROM every.rules;
CREATE VIEW every.reaches AS
SELECT q, rrdpq_reaches('every.edges', 'every.nodes', q, 1, '2'), rrdpq_key('film:1', 'film') FROM every.rules;
CREATE VIEW every.count AS
SELECT q, rrdpq_count('every.edges', 'every.nodes', q),
       rrdpq_count_text('every.edges', 'every.nodes', q) FROM every.rules;
CREATE VIEW every.match AS
SELECT * FROM rrdpq_match('every.edges', 'every.nodes', 'Ans(x, z) <- (x, a, y), (y, _, z)', '{"y": [2, 3]}')
    AS t(x int, z text);
CREATE VIEW every.accepts AS
SELECT q, rrdpq_accepts(q, ARRAY['é', 'é'], '{a}') FROM every.rules;
CREATE VIEW every.containment AS
SELECT q, rrdpq_contains('a+', q), rrdpq_contained(q, '_'), rrdpq_equivalent(q, 'a a*'), rrdpq_includes('_', q),
       q @> 'a' AS wider, q <@ 'a*' AS narrower FROM every.rules;
CREATE VIEW every.emptiness AS
SELECT q, rrdpq_is_empty(q), rrdpq_satisfiable('cur = ''é'' and cur !~ pred') FROM every.rules;
CREATE VIEW every.checked AS
SELECT q, c.*, rrdpq_graph_dot(counterexample) FROM every.rules, rrdpq_check('a+ [cur !~ pred]', q) c;
CREATE VIEW every.checked_on AS
SELECT q, c.* FROM every.rules, rrdpq_check_on('every.edges', 'every.nodes', 'a+ [cur.id > 0]', q) c;
CREATE VIEW every.advised AS
SELECT kind, statement FROM rrdpq_advise('every.edges', 'every.nodes', '^a ^a* | c') WHERE kind <> 'statistics';
CREATE VIEW every.simplified AS
SELECT rrdpq_simplify(format('(%s)+ | %1$s', q)) FROM every.rules;
CREATE VIEW every.automata AS
SELECT q, rrdpq_automaton(q, true), rrdpq_from_automaton(rrdpq_automaton(q)), rrdpq_dot(q),
       ARRAY(SELECT rrdpq_explain(q)) AS explained FROM every.rules;
CREATE VIEW every.constructed AS
SELECT q, rrdpq_complement(q), rrdpq_intersect(q, '_'), rrdpq_except(q, 'a'), rrdpq_relabel(q, '{"a": "ü\""}')
FROM every.rules;

-- Reading this view creates two more, so it is kept apart.
CREATE VIEW transformation AS SELECT rrdpq_data_to_node('every.edges', 'every.nodes', 1, 'it''s "é"')::text;
TABLE transformation;
ALTER VIEW "it's ""é""_edges" SET SCHEMA every;
ALTER VIEW "it's ""é""_nodes" SET SCHEMA every;
CREATE VIEW every.rigid AS
SELECT * FROM rrdpq_eval_text('every."it''s ""é""_edges"', 'every."it''s ""é""_nodes"',
                              rrdpq_rigidify('@x _+ [cur ~ @x]'));

CREATE VIEW every.bound AS SELECT rrdpq_bind('$1{1,$2} [cur.id <> $3]', 'a', 2, 7);

-- So does this.
CREATE TABLE every.staff (id int PRIMARY KEY, boss int REFERENCES every.staff);
INSERT INTO every.staff VALUES (1, NULL), (2, 1);
CREATE VIEW graph_creation AS SELECT * FROM rrdpq_create_graph('firm', '{every.staff}');
SET client_min_messages = warning;
TABLE graph_creation;
RESET client_min_messages;
ALTER VIEW firm_edges SET SCHEMA every;
ALTER VIEW firm_nodes SET SCHEMA every;
CREATE VIEW every.firm AS SELECT * FROM rrdpq_eval_text('every.firm_edges', 'every.firm_nodes', 'staff:boss');

-- These change with every call, so they are never read.
CREATE VIEW statistics AS SELECT calls, rrdpq_stat_reset()::text FROM rrdpq_stat_queries;

-- A restore must fill the tables before it fills this.
CREATE MATERIALIZED VIEW every.closure AS SELECT * FROM rrdpq_eval('every.edges', 'every.nodes', 'a+');
