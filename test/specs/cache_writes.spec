# A cached graph never hides a write that the statement should see, nor shows
# one that it should not.  Each read follows one that has filled the cache.

setup
{
    CREATE TABLE nodes AS SELECT generate_series(1, 9) AS id;
    CREATE TABLE edges (source int, label text, target int);
    CREATE INDEX ON edges (source);
    INSERT INTO edges VALUES (1, 'a', 2), (2, 'a', 3), (5, 'a', 6);
    CREATE VIEW reach AS
        SELECT source, array_agg(target ORDER BY target) AS targets
        FROM rrdpq_eval('edges', 'nodes', 'a+') GROUP BY source;
    CREATE FUNCTION overflow() RETURNS void LANGUAGE plpgsql AS $$
    BEGIN
        FOR i IN 1..100 LOOP
            BEGIN
                INSERT INTO edges VALUES (3, 'a', 4);
            EXCEPTION WHEN OTHERS THEN RAISE;
            END;
        END LOOP;
    END $$;
    CREATE FUNCTION cache_use() RETURNS text LANGUAGE plpgsql AS $$
    DECLARE
        plan jsonb;
    BEGIN
        EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) SELECT * FROM reach WHERE source = 1' INTO plan;
        RETURN jsonb_path_query_array(plan, '$.**."Graph Cache"') ->> 0;
    END $$;
}

teardown
{
    DROP VIEW reach;
    DROP TABLE edges, nodes;
    DROP FUNCTION overflow, cache_use;
}

session reader
setup           { SET rrdpq.debug_strategy = index; }
step committed  { BEGIN ISOLATION LEVEL READ COMMITTED; }
step repeatable { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step read       { SELECT targets FROM reach WHERE source = 1; }
step read_on    { SELECT targets FROM reach WHERE source = 5; }
step use        { SELECT cache_use(); }
step declare    { DECLARE walker CURSOR FOR SELECT target FROM rrdpq_eval('edges', 'nodes', 'a+') WHERE source = 1; }
step fetch_one  { FETCH walker; }
step fetch_all  { FETCH ALL walker; }
step done       { COMMIT; }

session writer
step begin      { BEGIN; }
step insert     { INSERT INTO edges VALUES (3, 'a', 4), (6, 'a', 7); }
step overflow   { DO 'BEGIN PERFORM overflow(); END'; }
step delete     { DELETE FROM nodes WHERE id = 3; }
step commit     { COMMIT; }
step abort      { ROLLBACK; }

# Its commit moves xmax past the writer, whose own then changes only the list
# of running transactions.
session bystander
step pass       { INSERT INTO nodes VALUES (10); }

permutation read insert read delete read
permutation committed read begin insert read commit read done
permutation read begin insert read abort read
permutation begin insert pass read commit read
permutation begin overflow pass read commit read

# The old graph still serves, and what is added to it is as old.
permutation repeatable read insert use read read_on done read read_on

# A search that is under way keeps its snapshot.
permutation committed declare fetch_one insert read fetch_all read done
