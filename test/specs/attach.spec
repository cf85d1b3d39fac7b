# A call goes on with the partitions that it began with, as a statement does.

setup
{
    CREATE TABLE e (source bigint, target bigint, batch int) PARTITION BY LIST (batch);
    CREATE TABLE e1 PARTITION OF e FOR VALUES IN (1);
    INSERT INTO e SELECT i, i + 1, 1 FROM generate_series(1, 5000) i;
    CREATE INDEX ON e (source);
    CREATE INDEX ON e (target);
    CREATE TABLE late (LIKE e INCLUDING ALL);
    INSERT INTO late VALUES (3, -3, 2), (-4, 4, 2);
    CREATE VIEW opaque AS SELECT DISTINCT * FROM e;
    ANALYZE e, late;
}

teardown { DROP TABLE e, late CASCADE; }

session reader
step direct
{
    BEGIN;
    DECLARE c CURSOR FOR SELECT target FROM rrdpq_eval('e', NULL, '_ _? _? | _ _ _ ^_', sources => ARRAY[1]);
    FETCH 1 FROM c;
}
step planned
{
    BEGIN;
    DECLARE c CURSOR FOR SELECT target FROM rrdpq_eval('opaque', NULL, '_ _? _? | _ _ _ ^_', sources => ARRAY[1]);
    FETCH 1 FROM c;
}
# Any new lock makes a session read its invalidation messages.
step rest { LOCK late IN ACCESS SHARE MODE; FETCH ALL FROM c; }
step again { SELECT rrdpq_count('e', NULL, '_ _? _? | _ _ _ ^_', ARRAY[1]); COMMIT; }

session writer
step attach { ALTER TABLE e ATTACH PARTITION late FOR VALUES IN (2); }

permutation direct attach rest again
permutation planned attach rest again
