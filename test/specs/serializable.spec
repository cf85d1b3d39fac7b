# Write skew: each transaction adds an edge unless it would close a cycle, and
# together they close one.  One must fail, however the graph is read, and
# although an earlier transaction with an equal snapshot has read it before.

setup
{
    CREATE TABLE edges (source int, target int);
    CREATE INDEX ON edges (source, target);
    INSERT INTO edges VALUES (2, 3), (4, 1);
}
setup { VACUUM edges; }

teardown { DROP TABLE edges; }

session one
step index1  { SET rrdpq.debug_strategy = 'index'; }
step scan1   { SET rrdpq.debug_strategy = 'scan'; }
step spi1    { SET rrdpq.debug_strategy = 'spi index'; }
step warm1   { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT rrdpq_exists('edges', NULL, '_+', ARRAY[2], ARRAY[1]); COMMIT; }
step check1  { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT rrdpq_exists('edges', NULL, '_+', ARRAY[2], ARRAY[1]); }
step add1    { INSERT INTO edges VALUES (1, 2); }
step cut1    { DELETE FROM edges WHERE source = 4; }
step commit1 { COMMIT; }

session two
step index2  { SET rrdpq.debug_strategy = 'index'; }
step scan2   { SET rrdpq.debug_strategy = 'scan'; }
step spi2    { SET rrdpq.debug_strategy = 'spi index'; }
step warm2   { SELECT rrdpq_exists('edges', NULL, '_+', ARRAY[4], ARRAY[3]); }
step check2  { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT rrdpq_exists('edges', NULL, '_+', ARRAY[4], ARRAY[3]); }
step add2    { INSERT INTO edges VALUES (3, 4); }
step cut2    { DELETE FROM edges WHERE source = 2; }
step commit2 { COMMIT; }

permutation index1 index2 warm1 warm2 check1 check2 add1 add2 commit1 commit2
permutation scan1 scan2 warm1 warm2 check1 check2 add1 add2 commit1 commit2
permutation spi1 spi2 warm1 warm2 check1 check2 add1 add2 commit1 commit2

# The write comes before the other's read.
permutation index1 index2 warm1 warm2 check1 add1 check2 add2 commit1 commit2

# Each deletes a row that the other read from the index alone.
permutation index1 index2 warm1 warm2 check1 check2 cut1 cut2 commit1 commit2
