# A call that waits for a rewrite or a reload sees the new rows, as a SELECT does: 3 edges each time.

setup
{
    CREATE TABLE edges (source int, target int, weight int) PARTITION BY LIST (source);
    CREATE TABLE part PARTITION OF edges DEFAULT;
    INSERT INTO edges VALUES (1, 2), (2, 3), (3, 4);
    CREATE VIEW inner_view AS SELECT source, target FROM edges;
    CREATE VIEW outer_view AS TABLE inner_view;
    CREATE VIEW counted AS SELECT rrdpq_count(query => '_', edges => 'edges', nodes => NULL);
    CREATE VIEW of_a_call AS SELECT 1 AS source, i AS target FROM counted, generate_series(1, rrdpq_count) i;

    -- Each keeps its plan, so the second use of one is from the plan cache.
    CREATE FUNCTION scalar() RETURNS bigint LANGUAGE plpgsql AS
    $$ BEGIN RETURN rrdpq_count('outer_view', NULL, '_'); END $$;
    CREATE FUNCTION in_from() RETURNS bigint LANGUAGE plpgsql AS
    $$ BEGIN RETURN count(*) FROM rrdpq_eval('edges', NULL, '_'); END $$;
}

teardown
{
    DROP FUNCTION scalar, in_from;
    DROP TABLE edges CASCADE;
}

session writer
setup         { BEGIN; }
step rewrite  { ALTER TABLE edges ALTER weight TYPE bigint; }
step reload   { TRUNCATE part; INSERT INTO part VALUES (1, 2), (2, 3), (3, 4); }
step commit   { COMMIT; }

# Its first statement finds the library not yet loaded.
session reader
step count    { SELECT rrdpq_count('edges', NULL, '_'); }
step reaches  { SELECT rrdpq_reaches('outer_view', NULL, '_ _ _', 1, 4); }
step listed   { SELECT count(*) FROM (SELECT rrdpq_eval('outer_view', NULL, '_')) q; }
step branch   { SELECT * FROM (SELECT rrdpq_count('edges', NULL, '_') UNION ALL SELECT 3) q; }
step nested   { SELECT (SELECT rrdpq_count('of_a_call', NULL, '_')); }
step scalar   { SELECT scalar(); }
step in_from  { SELECT in_from(); }

permutation rewrite count commit
permutation reload reaches commit
permutation reload listed commit
permutation rewrite branch commit
permutation reload nested commit
permutation scalar reload scalar commit
permutation in_from rewrite in_from commit
