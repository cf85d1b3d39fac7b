-- A new snapshot for each statement, and then one snapshot for several.
\set start random(1, 200)
SELECT check_answers(:start);
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT check_answers(:start);
SELECT check_answers(201 - :start);
COMMIT;
