-- A client writes only keys and ids of its own, so that none waits for another.
\set key random(0, 249) * 6 + :client_id
\set node random(0, 10) * 6 + :client_id
\set kind random(0, 6)
SET rrdpq.debug_strategy = 'shared,switch';
BEGIN;
UPDATE edges SET target = :node, tenant = :kind % 3, ts = :key % 11 WHERE key = :key;
SAVEPOINT s;
DELETE FROM edges WHERE key = (:key + 600) % 1500;
INSERT INTO edges SELECT * FROM some_edges((:key + 600) % 1500, 1);
\if :kind < 2
ROLLBACK TO s;
DELETE FROM nodes WHERE id = :node;
\else
INSERT INTO nodes VALUES (:node, :kind) ON CONFLICT (id) DO UPDATE SET value = :key % 4;
\endif
SELECT check_graph(:kind, :key % 3), nextval('checks');
\if :key % 5 = 0
ROLLBACK;
\else
COMMIT;
\endif
