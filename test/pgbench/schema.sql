CREATE TABLE nodes AS SELECT i AS id, i % 5 AS value FROM generate_series(1, 200) i;
CREATE TABLE edges AS
SELECT i AS slot, i % 200 + 1 AS source, CASE WHEN i % 4 = 0 THEN 'b' ELSE 'a' END AS label, i * 37 % 199 + 1 AS target
FROM generate_series(1, 400) i;
ALTER TABLE nodes ADD PRIMARY KEY (id);
ALTER TABLE edges ADD PRIMARY KEY (slot);
CREATE INDEX ON edges (source, label);
CREATE INDEX ON edges (target, label);

-- STABLE, so that the query and the CTE see the snapshot of the calling statement.
CREATE FUNCTION check_answers(start int) RETURNS void STABLE LANGUAGE plpgsql AS $$
DECLARE
    query text := '(a [cur <> pred])+';
    expected bigint[] := ARRAY(
        WITH RECURSIVE steps AS NOT MATERIALIZED (
            SELECT source, target FROM edges JOIN nodes s ON s.id = source JOIN nodes t ON t.id = target
            WHERE label = 'a' AND s.value <> t.value
        ), reached AS (
            SELECT target FROM steps WHERE source = start
            UNION SELECT steps.target FROM reached JOIN steps ON steps.source = reached.target
        ) SELECT target FROM reached ORDER BY 1);
BEGIN
    ASSERT expected = ARRAY(SELECT target FROM rrdpq_eval('edges', 'nodes', query) WHERE source = start ORDER BY 1),
        'rrdpq_eval and the CTE disagree';
    ASSERT cardinality(expected) = rrdpq_count('edges', 'nodes', query, ARRAY[start]),
        'rrdpq_count and the CTE disagree';
END $$;

-- Each writer has rows of its own, so that none waits for another.
CREATE FUNCTION own_row(number int, client int) RETURNS int RETURN number / 8 * 8 + client + 1;
