-- A call has the privileges and row security of its caller.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

CREATE ROLE regress_rrdpq_user;
CREATE TABLE nodes (id int PRIMARY KEY, name text, salary int);
CREATE TABLE edges (source int, label text, target int, secret boolean);
CREATE INDEX ON edges (source, label, target, secret);
INSERT INTO nodes VALUES (1, 'x', 10), (2, 'y', 20), (3, 'z', 30), (4, 'w', 40);
INSERT INTO edges VALUES (1, 'a', 2, false), (2, 'a', 3, false), (3, 'a', 4, true);

CREATE FUNCTION as_user(statement text) RETURNS text LANGUAGE plpgsql SET role = regress_rrdpq_user AS $$
DECLARE
    result text;
BEGIN
    EXECUTE 'SELECT ' || statement INTO result;
    RETURN result;
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE || ' ' || SQLERRM;
END $$;

-- Tables and columns: just those that the query reads.
SELECT as_user($$pairs('edges', NULL, '_')$$);
SELECT as_user($$rrdpq_count('edges', NULL, '_', '{}')$$);
GRANT SELECT (source, target) ON edges TO regress_rrdpq_user;
SELECT as_user($$pairs('edges', NULL, '_')$$);
SELECT as_user($$pairs('edges', NULL, 'a')$$);
SELECT as_user($$labels FROM rrdpq_paths('edges', NULL, '_')$$);
GRANT SELECT (label) ON edges TO regress_rrdpq_user;
SELECT as_user($$pairs('edges', NULL, 'a')$$);
SELECT as_user($$pairs('edges', NULL, 'a [edge.secret = true]')$$);
SELECT as_user($$pairs('edges', NULL, 'true', columns => '{"label": "secret"}')$$);
SELECT as_user($$pairs('edges', 'nodes', 'a')$$);
GRANT SELECT (id, name) ON nodes TO regress_rrdpq_user;
SELECT as_user($$pairs('edges', 'nodes', 'a [cur.name > pred.name]')$$);
SELECT as_user($$pairs('edges', 'nodes', 'a [cur.salary > 20]')$$);
SELECT as_user($$pairs('edges', 'nodes', 'a [cur > 20]', columns => '{"value": "salary"}')$$);

-- Schemas, even where the relation is given by its number.
CREATE SCHEMA hidden;
CREATE TABLE hidden.edges AS TABLE edges;
GRANT SELECT ON hidden.edges TO regress_rrdpq_user;
SELECT as_user(format($$pairs(%s, NULL, 'a')$$, 'hidden.edges'::regclass::oid));

-- A view lends its owner's privileges to the relations in it, but not to a call in it.
CREATE VIEW shown AS SELECT * FROM hidden.edges WHERE NOT secret;
CREATE VIEW well_paid AS SELECT * FROM rrdpq_eval('edges', 'nodes', 'a [cur.salary > 30]');
GRANT SELECT ON shown, well_paid TO regress_rrdpq_user;
SELECT as_user($$pairs('shown', NULL, 'a+')$$);
SELECT as_user($$target FROM well_paid$$);
CREATE FUNCTION well_paid() RETURNS bigint LANGUAGE sql SECURITY DEFINER RETURN (SELECT target FROM well_paid);
SELECT as_user($$well_paid()$$);
DROP SCHEMA hidden CASCADE;

-- A parent's privileges serve for its partitions, and not the reverse.
CREATE TABLE parted (LIKE edges) PARTITION BY LIST (label);
CREATE TABLE part PARTITION OF parted DEFAULT;
INSERT INTO parted TABLE edges;
GRANT SELECT ON parted TO regress_rrdpq_user;
SELECT as_user($$pairs('parted', NULL, 'a')$$), as_user($$pairs('part', NULL, 'a')$$);

-- EXECUTE, though the custom scan calls no function, and though the plan is older.
PREPARE counted AS SELECT count(*) FROM rrdpq_eval('edges', NULL, 'a') WHERE source = 1;
SELECT as_user($$count(*) FROM rrdpq_eval('edges', NULL, 'a')$$);
EXECUTE counted;
BEGIN;
REVOKE EXECUTE ON FUNCTION rrdpq_eval, rrdpq_count FROM PUBLIC;
SELECT as_user($$count(*) FROM rrdpq_eval('edges', NULL, 'a')$$);
SELECT as_user($$rrdpq_count('edges', NULL, 'a')$$);
EXECUTE counted;
SET ROLE regress_rrdpq_user;
EXECUTE counted;
ROLLBACK;

-- Row security hides edges and nodes, and with a node the walks through it.
CREATE POLICY open ON edges USING (NOT secret);
ALTER TABLE edges ENABLE ROW LEVEL SECURITY;
SELECT as_user($$pairs('edges', 'nodes', 'a+')$$), pairs('edges', 'nodes', 'a+', NULL, '{4}');
SELECT as_user($$pairs('edges', NULL, '()', '{3, 4}')$$);
CREATE POLICY open ON nodes USING (id <> 2);
ALTER TABLE nodes ENABLE ROW LEVEL SECURITY;
SELECT as_user($$pairs('edges', 'nodes', 'a*')$$);
SET row_security = off;
SELECT as_user($$pairs('edges', NULL, 'a')$$);
RESET row_security;
ALTER ROLE regress_rrdpq_user BYPASSRLS;
SELECT as_user($$pairs('edges', 'nodes', 'a{3}')$$);
ALTER ROLE regress_rrdpq_user NOBYPASSRLS;

-- The owner is exempt unless it is forced.
ALTER TABLE edges OWNER TO regress_rrdpq_user;
SELECT as_user($$pairs('edges', NULL, 'a{3}')$$);
ALTER TABLE edges FORCE ROW LEVEL SECURITY;
SELECT as_user($$pairs('edges', NULL, 'a{3}')$$);

-- A cursor opened under a policy does not go on reading without it.
BEGIN;
SET LOCAL rrdpq.debug_strategy = index;
SET ROLE regress_rrdpq_user;
DECLARE walker CURSOR FOR SELECT target FROM rrdpq_eval('edges', NULL, 'a+') WHERE source = 1;
FETCH walker;
RESET ROLE;
FETCH ALL walker;
ROLLBACK;

DROP SCHEMA scratch CASCADE;
DROP ROLE regress_rrdpq_user;
