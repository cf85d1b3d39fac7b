# Changes that ignore snapshots reach a cached graph, even in REPEATABLE READ.
# Rolling back to the savepoint releases the reader's locks but keeps its
# snapshot and its graph.  "plain" shows the edges as SQL then sees them.

setup
{
    CREATE TYPE kind AS ENUM ('a');
    CREATE TABLE edges (source int, label kind, target int) PARTITION BY LIST (source);
    CREATE TABLE part_1 PARTITION OF edges FOR VALUES IN (1);
    CREATE TABLE part_2 PARTITION OF edges FOR VALUES IN (2);
    CREATE TABLE part_3 (LIKE edges);
    INSERT INTO edges VALUES (1, 'a', 2), (2, 'a', 3);
    INSERT INTO part_3 VALUES (3, 'a', 4);
    CREATE ROLE regress_rrdpq_reader;
    CREATE ROLE regress_rrdpq_group ROLE regress_rrdpq_reader;
    GRANT SELECT ON edges TO regress_rrdpq_group;
}

teardown
{
    DROP TABLE edges, part_3;
    DROP TABLE IF EXISTS part_2;
    DROP TYPE kind;
    DROP ROLE regress_rrdpq_reader, regress_rrdpq_group;
}

session reader
setup          { SET ROLE regress_rrdpq_reader; }
step begin     { BEGIN ISOLATION LEVEL REPEATABLE READ; SAVEPOINT unlocked; }
step read      { SELECT array_agg(target ORDER BY target) AS targets FROM rrdpq_eval('edges', NULL, 'a+') WHERE source = 1; }
step unlock    { ROLLBACK TO unlocked; }
step plain     { SELECT * FROM edges ORDER BY source; }
step end       { ROLLBACK; }
teardown       { RESET ROLE; }

session owner
setup          { SET client_min_messages = warning; }
step start     { BEGIN; }
step write     { INSERT INTO part_2 VALUES (2, 'a', 5); }
step truncate  { TRUNCATE part_2; }
step attach    { ALTER TABLE edges ATTACH PARTITION part_3 FOR VALUES IN (3); }
step detach    { ALTER TABLE edges DETACH PARTITION part_2; }
step let_go    { ALTER TABLE edges DETACH PARTITION part_2 CONCURRENTLY; }
step rename    { ALTER TYPE kind RENAME VALUE 'a' TO 'b'; }
step revoke    { REVOKE SELECT ON edges FROM regress_rrdpq_group; }
step expel     { REVOKE regress_rrdpq_group FROM regress_rrdpq_reader; }
step policy    { CREATE POLICY first_only ON edges USING (source = 1); ALTER TABLE edges ENABLE ROW LEVEL SECURITY; }
step commit    { COMMIT; }

permutation read write read
permutation begin read unlock truncate read plain end
permutation begin read attach read plain end
permutation begin read unlock detach read plain end
permutation begin read let_go read plain end read
permutation begin read unlock rename read plain end
permutation begin read unlock policy read plain end
permutation begin read unlock revoke read end
permutation begin read unlock expel read end

# A hit waits for the locks that a read would, and holds them.
permutation read start truncate read commit
permutation begin read unlock read truncate end read
