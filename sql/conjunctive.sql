-- Conjunctive queries.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

-- A triangle of k edges with a tail, and who works where.
CREATE TABLE nodes (id int PRIMARY KEY, value text);
INSERT INTO nodes VALUES (1, 'x'), (2, 'y'), (3, 'x'), (4, 'y'), (8, 'x'), (9, 'y');
CREATE TABLE edges (source int, label text, target int);
INSERT INTO edges VALUES (1, 'k', 2), (2, 'k', 3), (3, 'k', 1), (3, 'k', 4), (1, 'w', 8), (2, 'w', 8), (4, 'w', 9);

CREATE FUNCTION matches(query text, width int, bindings jsonb DEFAULT NULL) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    answers text;
BEGIN
    EXECUTE format('SELECT string_agg(t::text, '' '' ORDER BY t) FROM rrdpq_match(''edges'', ''nodes'', $1, $2) t(%s)',
                   (SELECT string_agg(format('c%s int', i), ', ') FROM generate_series(1, width) i))
    INTO answers USING query, bindings;
    RETURN coalesce(answers, 'none');
END $$;

-- A chain, a star and a cycle
SELECT matches('Ans(x, y) <- (x, k+, z), (z, w [cur ~ pred], y)', 2);
SELECT matches('Ans(x, y, z) <- (x, k, y), (x, w, z)', 3);
SELECT matches('Ans(x, y, z) <- (x, k, y), (y, k, z), (z, k, x)', 3);

-- Repeated variables, unconnected atoms, a head in another order, and a path query
SELECT matches('Ans(x) <- (x, k+, x)', 1);
SELECT matches('Ans(y, y) <- (x, w, y)', 2);
SELECT matches('Ans(x, y) <- (x, ^w, u), (y, k [cur ~ pred], v)', 2);
SELECT matches('Ans(x) <- (x, w, y), (u, w w, v)', 1);
SELECT matches('Ans(y, x) <- (x, w, y)', 2), matches('w', 2);

-- Each atom has its own walk, terms and registers.
SELECT matches('Ans(x) <- (x, k, y), (y, [defined(pred)] k, z)', 1);
SELECT matches('Ans(x, z) <- (x, @r k, y), (y, @r w [cur ~ @r and cur ~ first], z)', 2);

-- Bindings, of any variable
\set star 'Ans(x, z) <- (x, k, y), (y, w, z)'
SELECT bindings, matches(:'star', 2, bindings)
FROM unnest('{"{}", "{\"x\": 3}", "{\"y\": [1, 1, 2, 77, null]}", "{\"x\": \"3\", \"z\": 9.0}", "{\"x\": []}",
              "{\"x\": null}", "{\"x\": 1.5}", "{\"x\": 1e30}"}'::jsonb[]) bindings;
SELECT matches('w', 2, '{"y": 9}');

-- The other functions
SELECT pairs('edges', 'nodes', :'star'), pairs('edges', 'nodes', :'star', '{3}', '{8}'),
       pairs('edges', 'nodes', 'Ans(x, x) <- (x, w, y)', '{1, 2}', '{2, 4}');
SELECT query, rrdpq_count('edges', 'nodes', query), rrdpq_exists('edges', 'nodes', query)
FROM unnest(ARRAY['Ans() <- (x, k+, x)', 'Ans() <- (x, w+, x)', 'Ans(x) <- (x, k, y)',
                  'Ans(x, y, u, v) <- (x, k, y), (u, w, v)']) query;
SELECT * FROM rrdpq_match('edges', 'nodes', 'Ans() <- (x, k+, x)') AS t(found boolean);
SELECT * FROM rrdpq_match('edges', 'nodes', 'Ans() <- (x, w+, x)') AS t(found boolean);

-- Columns of the ids' own type
CREATE TABLE links AS SELECT md5(source::text)::uuid AS source, label, md5(target::text)::uuid AS target FROM edges;
SELECT x = md5('4')::uuid, y = md5('9')::uuid::text
FROM rrdpq_match('links', NULL, 'w', jsonb_build_object('x', md5('4'))) AS t(x uuid, y text);
SELECT count(*) FROM rrdpq_match('links', NULL, 'w') AS t(x uuid, y uuid) WHERE y = md5('8')::uuid;

-- Errors
SELECT matches(:'star', 3);
SELECT matches('Ans() <- (x, k, y)', 1);
SELECT * FROM rrdpq_match('links', NULL, 'w') AS t(x bigint, y bigint);
SELECT rrdpq_match('edges', 'nodes', 'w');
SELECT matches(:'star', 2, '{"X": 1}');
SELECT matches(:'star', 2, '[1]');
SELECT matches(:'star', 2, '{"x": [[1]]}');
SELECT * FROM rrdpq_eval('edges', 'nodes', 'Ans(x) <- (x, k, y)');
SELECT rrdpq_count('edges', 'nodes', 'Ans(x) <- (x, k, y)', '{1}');

-- In either order, a huge atom is searched only from what a selective one leaves.  Each table is read once.
SET rrdpq.cache_size = 0;
CREATE TABLE ring AS SELECT i AS source, 'a' AS label, i % 20000 + 1 AS target FROM generate_series(1, 20000) i
UNION ALL VALUES (7, 'rare', 8);
ANALYZE ring;
SELECT figure(statement, 'Actual Rows'), figure(statement, 'Configurations') < 200000,
       figure(statement, 'Edges Read by Scan')
FROM unnest(ARRAY['(x, _*, y), (y, rare, z)', '(y, rare, z), (x, _*, y)']) atoms,
     format($$SELECT * FROM rrdpq_eval('ring', NULL, 'Ans(x, z) <- %s')$$, atoms) statement;

-- A variable that nothing needs is dropped, and a count too large is an error.
SELECT rrdpq_count('ring', NULL, 'Ans(x) <- (x, a+, y), (y, a+, z), (u, a+, v)');
SELECT rrdpq_count('ring', NULL, 'Ans(x, y, z) <- (x, a, p), (y, a, q), (z, a, r)');
SELECT rrdpq_count('ring', NULL, 'Ans(v, w, x, y, z) <- (v, a, n), (w, a, o), (x, a, p), (y, a, q), (z, a, r)');

DROP SCHEMA scratch CASCADE;
