-- After synthetic.sql: what the queries compute, stored beside what they compute it from.
CREATE TABLE stored_edges AS
SELECT source, label, target, ts, ts + 300000 AS deadline, ts % 10 AS digit,
       (ts % 997)::numeric AS amount, 0.9 * (ts % 997) AS most
FROM edges;
DROP TABLE edges;
ALTER TABLE stored_edges RENAME TO edges;
CREATE TABLE stored_nodes AS
SELECT id, value, id IN (SELECT source FROM edges WHERE label = 'd') AS blocked FROM nodes;
DROP TABLE nodes;
ALTER TABLE stored_nodes RENAME TO nodes;

ALTER TABLE nodes ADD PRIMARY KEY (id);
CREATE INDEX ON edges (source, label);
CREATE INDEX ON edges (target, label);
