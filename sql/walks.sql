-- rrdpq_paths(): a shortest walk that really matches.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

CREATE TABLE nodes (id int PRIMARY KEY, value int);
INSERT INTO nodes VALUES (1, 10), (2, 20), (3, 10), (4, 30), (5, 40);
CREATE TABLE edges (source int, label text, target int, day int);
INSERT INTO edges VALUES
    (1, 'k', 2, 1), (2, 'k', 1, 1),
    (1, 't', 4, 5), (1, 't', 2, 1), (2, 't', 3, 2), (3, 't', 4, 3), (4, 't', 5, 6), (4, 't', 1, 4),
    (5, NULL, 3, 1);

-- No edge, edges backwards, and a NULL label
SELECT * FROM rrdpq_paths('edges', 'nodes', 'k*', '{1}') ORDER BY 2;
SELECT * FROM rrdpq_paths('edges', 'nodes', 't ^!t ^t', '{2}') ORDER BY 2;
SELECT * FROM rrdpq_paths('edges', 'nodes', 't ^!t ^t', NULL, '{4}') ORDER BY 1;

-- Lower bounds go round a cycle.
SELECT * FROM rrdpq_paths('edges', 'nodes', 'k{2,3}') ORDER BY 1, 2;

-- The shortest walk, whichever ends are bound
SELECT nodes FROM rrdpq_paths('edges', 'nodes', 't+') WHERE source + 0 = 2 AND target + 0 = 5
UNION ALL SELECT nodes FROM rrdpq_paths('edges', 'nodes', 't+') WHERE source = 2 AND target + 0 = 5
UNION ALL SELECT nodes FROM rrdpq_paths('edges', 'nodes', 't+') WHERE source + 0 = 2 AND target = 5
UNION ALL SELECT nodes FROM rrdpq_paths('edges', 'nodes', 't+') WHERE source = 2 AND target = 5;

-- Node 4 is reached sooner in days by the longer walk.  Node 1 needs that one, and node 5 does not.
SELECT target, nodes FROM rrdpq_paths('edges', 'nodes', 't (t [edge.day > pred.edge.day])*', '{1}') ORDER BY 1;

-- Forward terms and registers rule out the shorter walk.
SELECT nodes FROM rrdpq_paths('edges', 'nodes', '[suc < pred(last)] t+', '{1}', '{5}');
SELECT nodes FROM rrdpq_paths('edges', 'nodes', 't @x t+ [cur > @x and pred > @x]', '{1}', '{5}');

-- Every walk of every pair is accepted, and the pairs are those of rrdpq_eval().
SELECT query, count(*) = rrdpq_count('edges', 'nodes', query),
       bool_and(rrdpq_accepts(query, ARRAY(SELECT value FROM unnest(p.nodes) WITH ORDINALITY w(id, i)
                                           JOIN nodes USING (id) ORDER BY i), labels, backward))
FROM unnest(ARRAY['(_ | ^_){3,}', '([cur !~ last] _)+', '(t [cur !~ suc_k])* k', '@x (^t)+ [cur ~ @x]']) query,
     rrdpq_paths('edges', 'nodes', query) p
GROUP BY query ORDER BY query COLLATE "C";

-- Ids and labels of other types, and no label column
CREATE TABLE road AS VALUES (1.50, 2.0), (2.0, 3);
SELECT * FROM rrdpq_paths_text('road', NULL, '_ _', columns => '{"source": "column1", "target": "column2"}');
SELECT labels FROM rrdpq_paths('edges', 'nodes', '2 _', columns => '{"label": "day"}');

SELECT * FROM rrdpq_paths('edges', 'nodes', 'Ans(x, y) <- (x, k, y)');

DROP SCHEMA scratch CASCADE;
