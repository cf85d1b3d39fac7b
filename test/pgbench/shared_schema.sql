-- Tables for the readers of shared copies.  The padding spreads few rows over many pages.
DROP TABLE IF EXISTS edges, nodes CASCADE;
DROP SEQUENCE IF EXISTS checks;
CREATE SEQUENCE checks;

CREATE TABLE nodes (id int PRIMARY KEY, value int, padding char(600) DEFAULT '');
INSERT INTO nodes SELECT i, i % 4 FROM generate_series(0, 59) i;

CREATE TABLE edges (key int, source int, label text, target int, ts int, tenant int, padding char(300))
    PARTITION BY LIST (tenant);
CREATE TABLE edges_1 PARTITION OF edges FOR VALUES IN (1);
CREATE TABLE edges_rest PARTITION OF edges DEFAULT WITH (fillfactor = 85);
CREATE INDEX ON edges (key);
CREATE INDEX ON edges (source);

CREATE OR REPLACE FUNCTION some_edges(first int, count int) RETURNS TABLE (
    key int, source int, label text, target int, ts int, tenant int, padding char(300)) LANGUAGE sql AS $$
    SELECT i, abs(hashint4(i)) % 70, (ARRAY['a', 'a', 'b', 'c', NULL])[1 + i % 5],
           abs(hashint4(-i)) % 70, nullif(i % 11, 0), i % 3, ''::char(300)
    FROM generate_series(first, first + count - 1) i $$;
INSERT INTO edges SELECT * FROM some_edges(0, 1500);

CREATE VIEW mine AS SELECT * FROM edges WHERE tenant = current_setting('app.tenant')::int AND ts < 3;
CREATE VIEW mixed AS
    SELECT 'n:' || source AS source, label, 'n:' || target AS target FROM edges WHERE ts = 1
    UNION ALL SELECT 'n:' || id, 'has', 'v:' || value FROM nodes;

-- Raises an error unless a query gives the rows that SQL does, each once, in one statement.
CREATE OR REPLACE FUNCTION check_graph(kind int, chosen int) RETURNS void LANGUAGE plpgsql AS $body$
DECLARE
    ends constant text := 'FROM edges JOIN nodes s ON s.id = source JOIN nodes t ON t.id = target';
    cases constant text[] := ARRAY[
        [$$rrdpq_eval('edges', NULL, 'a')$$, $$SELECT source, target FROM edges WHERE label = 'a'$$],
        [$$rrdpq_eval('edges', 'nodes', '^b [cur = pred]')$$,
         $$SELECT target, source $$ || ends || $$ WHERE label = 'b' AND s.value = t.value$$],
        [$$rrdpq_eval('edges', 'nodes', '_ [edge.ts + 1 > 9]')$$, $$SELECT source, target $$ || ends || ' WHERE ts > 8'],
        [$$rrdpq_eval('mine', NULL, 'c?')$$,
         $$SELECT source, target FROM mine WHERE label = 'c'
           UNION SELECT id, id FROM mine, unnest(ARRAY[source, target]) id$$],
        [$$rrdpq_eval_text('mixed', NULL, 'a | has')$$, $$SELECT source, target FROM mixed WHERE label IN ('a', 'has')$$],
        [$$rrdpq_eval('edges', NULL, 'c+') WHERE source = 7$$,
         $$WITH RECURSIVE r (id) AS (SELECT target FROM edges WHERE source = 7 AND label = 'c'
               UNION SELECT target FROM r JOIN edges ON source = id AND label = 'c') SELECT 7, id FROM r$$],
        [$$rrdpq_eval('edges', NULL, 'c [not exists(b [edge.ts = 2])]')$$,
         $$SELECT source, target FROM edges e WHERE label = 'c'
           AND NOT EXISTS (SELECT FROM edges WHERE source = e.target AND label = 'b' AND ts = 2)$$]];
    difference text;
BEGIN
    PERFORM set_config('app.tenant', chosen::text, true);
    EXECUTE format($$WITH found AS MATERIALIZED (SELECT source, target FROM %s), wanted AS MATERIALIZED (%s)
        SELECT string_agg(d::text, ' ') FROM (
            SELECT 'extra', * FROM (TABLE found EXCEPT ALL (SELECT DISTINCT * FROM wanted)) extra
            UNION ALL SELECT 'missing', * FROM (TABLE wanted EXCEPT TABLE found) missing) d$$,
        cases[kind + 1][1], cases[kind + 1][2]) INTO difference;
    IF difference IS NOT NULL THEN
        RAISE EXCEPTION '% differs from SQL: %', cases[kind + 1][1], difference;
    END IF;
EXCEPTION WHEN cardinality_violation THEN
    -- An old snapshot sees a key twice if another transaction has deleted it, and its own has put it back.
    IF NOT EXISTS (SELECT FROM nodes GROUP BY id HAVING count(*) > 1) THEN
        RAISE;
    END IF;
END $body$;
