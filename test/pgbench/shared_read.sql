\set kind random(0, 6)
\set tenant random(0, 2)
\set cache random(0, 1) * 65536 + 1
SET rrdpq.debug_strategy = 'shared';
SET rrdpq.cache_size = :cache;
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT check_graph(:kind, :tenant), nextval('checks');
SELECT check_graph((:kind + 3) % 7, :tenant), nextval('checks');
COMMIT;
