-- Changes the graph, and reads its own changes, of which some are rolled back.
\set edge random(0, 399)
\set node random(0, 199)
\set start random(1, 200)
\set fate random(1, 4)
BEGIN;
DELETE FROM edges WHERE slot = own_row(:edge, :client_id);
SELECT check_answers(:start);
INSERT INTO edges VALUES (own_row(:edge, :client_id), :start, 'a', :node + 1);
SAVEPOINT before;
UPDATE nodes SET value = :fate WHERE id = own_row(:node, :client_id);
SELECT check_answers(:start);
\if :fate = 1
ROLLBACK TO before;
SELECT check_answers(:start);
\endif
\if :fate = 2
ROLLBACK;
\else
COMMIT;
\endif
