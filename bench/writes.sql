-- One write, for pgbench.  Rows really come and go, all over the tables, but no query's answers change:
-- a new edge leads to a node that does not exist, and a new node has no edge.
\set kind random(1, 100)
\set page random(0, :pages - 1)
\set row random(1, 120)
\set nowhere random(-1000, -1)
\if :kind <= 40
UPDATE edges SET source = source WHERE ctid = format('(%s,%s)', :page, :row)::tid;
\elif :kind <= 75
INSERT INTO edges (source, label, target)
SELECT source, label, :nowhere FROM edges WHERE ctid = format('(%s,%s)', :page, :row)::tid;
\elif :kind <= 90
DELETE FROM edges WHERE ctid = (SELECT ctid FROM edges WHERE target BETWEEN :nowhere AND -1 ORDER BY target LIMIT 1);
\elif :kind <= 96
INSERT INTO nodes VALUES (:nowhere - 1000, 0) ON CONFLICT (id) DO UPDATE SET value = nodes.value + 1;
\else
DELETE FROM nodes WHERE id = :nowhere - 1000;
\endif
