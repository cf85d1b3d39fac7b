-- Graphs of six shapes, with bench.nodes nodes each: tables SHAPE and SHAPE_nodes. Labels are a and b, and rarely c.
CREATE FUNCTION noise(seed int, i int, bound int) RETURNS int IMMUTABLE RETURN abs(hashint8(seed * 100000000::bigint + i) % bound);

CREATE PROCEDURE shape(name text, links text) LANGUAGE plpgsql AS $$
DECLARE
    n int := current_setting('bench.nodes');
BEGIN
    EXECUTE format($sql$
        CREATE TABLE %I AS
        SELECT source, target, ts, CASE WHEN i %% 1000 = 7 THEN 'c' WHEN noise(1, i, 4) = 0 THEN 'b' ELSE 'a' END AS label
        FROM (SELECT *, row_number() OVER ()::int AS i FROM (%s) AS links(source, target, ts)) AS numbered
        $sql$, name, replace(links, ':n', n::text));
    EXECUTE format('CREATE INDEX ON %1$I (source, ts); CREATE INDEX ON %1$I (target, ts)', name);
    EXECUTE format('CREATE TABLE %I AS SELECT i AS id, noise(2, i, 1000000) AS k, i %% 1000 = 2 AS flagged
                    FROM generate_series(0, %s - 1) i', name || '_nodes', n);
    EXECUTE format('ALTER TABLE %I ADD PRIMARY KEY (id)', name || '_nodes');
END $$;

CALL shape('hub', 'SELECT i, 0, noise(3, i, 10000) FROM generate_series(1, :n - 1) i
         UNION ALL SELECT 0, i, noise(4, i, 10000) FROM generate_series(1, :n - 1) i');
CALL shape('chain', 'SELECT i - 1, i, i FROM generate_series(1, :n - 1) i');
CALL shape('ring', 'SELECT i, (i + 1) % :n, i FROM generate_series(0, :n - 1) i');
CALL shape('dag', 'SELECT i / 3, least(i / 3 + 1 + noise(5, i, 200), :n - 1), i + noise(6, i, 600)
                   FROM generate_series(0, 3 * :n - 4) i');
CALL shape('power', 'SELECT (:n * (noise(7, i, 10000) / 10000.0) ^ 3)::int % :n, (:n * (noise(8, i, 10000) / 10000.0) ^ 3)::int % :n,
                            noise(9, i, 10000) FROM generate_series(1, 4 * :n) i');
-- Everything fans out from node 1, and in again to node 2.
CALL shape('fan', 'SELECT 1, i, noise(10, i, 5000) FROM generate_series(3, :n / 2) i
         UNION ALL SELECT i, i + :n / 2 - 1, noise(11, i, 10000) FROM generate_series(3, :n / 2) i
         UNION ALL SELECT i + :n / 2 - 1, 2, 5000 + noise(12, i, 5000) FROM generate_series(3, :n / 2) i');
