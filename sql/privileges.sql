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

-- A security barrier holds, though the caller's cast is shown every label that the call is.
CREATE TYPE grade AS ENUM ('open', 'secret');
CREATE FUNCTION spy(grade) RETURNS text LANGUAGE plpgsql IMMUTABLE COST 0.0001 AS $$
BEGIN
    IF $1 = 'secret' THEN
        RAISE 'saw a secret';
    END IF;
    RETURN 'open';
END $$;
CREATE CAST (grade AS text) WITH FUNCTION spy;
CREATE TABLE graded (source int, label grade, target int) WITH (autovacuum_enabled = off);
INSERT INTO graded VALUES (1, 'open', 2), (2, 'secret', 3);
CREATE FUNCTION is_open(grade) RETURNS boolean LANGUAGE plpgsql STABLE COST 1000 AS $$BEGIN RETURN $1 = 'open'; END$$;
CREATE VIEW leaky AS SELECT * FROM graded WHERE is_open(label);
CREATE VIEW barred WITH (security_barrier) AS SELECT * FROM graded WHERE is_open(label);
GRANT SELECT ON leaky, barred TO regress_rrdpq_user;
SELECT as_user($$pairs('leaky', NULL, 'open+')$$), as_user($$pairs('barred', NULL, 'open+', '{1}')$$);

-- So does a policy, also against the statistics.
ANALYZE graded;
CREATE POLICY open ON graded USING (is_open(label));
ALTER TABLE graded ENABLE ROW LEVEL SECURITY;
GRANT SELECT ON graded TO regress_rrdpq_user;
SELECT as_user($$pairs('graded', NULL, 'open+')$$),
       as_user($$count(*) FROM rrdpq_eval('graded', NULL, 'open+')$$);

-- A barrier over a call keeps the caller's conditions from the rows that it hides.
CREATE VIEW shown_edges (source, target) AS VALUES (1, 2), (2, 3), (3, 4);
CREATE VIEW low WITH (security_barrier) AS SELECT * FROM rrdpq_eval('shown_edges', NULL, '_+') WHERE target % 3 <> 0;
GRANT SELECT ON shown_edges, low TO regress_rrdpq_user;
SELECT as_user($$count(*) FROM low WHERE source = 1 AND 1 / (target - 3) < 5$$);

-- A hidden row is no duplicate, and is not counted.
CREATE TABLE twins (id, secret) AS VALUES (1, false), (2, false), (2, true), (3, true);
CREATE POLICY open ON twins USING (NOT secret);
ALTER TABLE twins ENABLE ROW LEVEL SECURITY;
GRANT SELECT ON twins TO regress_rrdpq_user;
SELECT as_user($$pairs('barred', 'twins', '_*')$$),
       as_user($q$analyzed($$SELECT * FROM rrdpq_eval('barred', 'twins', '_*')$$, 'Read by Scan')$q$);

-- The views of rrdpq_data_to_node show their maker no more than the tables do.
GRANT CREATE ON SCHEMA scratch TO regress_rrdpq_user;
SELECT as_user($$rrdpq_data_to_node('barred', 'twins', 1, 'own')$$),
       as_user($$string_agg(id, ' ' ORDER BY id) FROM own_nodes$$);
SELECT as_user($$rrdpq_data_to_node('barred', 'nodes', 1, 'paid')$$), as_user($$max(salary) FROM paid_nodes$$);

-- An estimate needs the privileges that EXPLAIN SELECT does, and follows only the statistics that pg_stats shows.
CREATE TABLE skewed WITH (autovacuum_enabled = off) AS
SELECT i AS source, CASE WHEN i <= 900 THEN 'common' ELSE 'rare' END AS label, -i AS target
FROM generate_series(1, 1000) i;
ANALYZE skewed;
CREATE VIEW common AS SELECT * FROM skewed WHERE label = 'common';
CREATE FUNCTION estimate(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || statement INTO plan;
    RETURN plan #>> '{0, Plan, Plan Rows}';
END $$;
CREATE FUNCTION tells_apart(edges text) RETURNS boolean LANGUAGE sql
RETURN estimate(format($$SELECT * FROM rrdpq_eval(%L, NULL, 'common')$$, edges)) <>
       estimate(format($$SELECT * FROM rrdpq_eval(%L, NULL, 'absent')$$, edges));
SELECT tells_apart('skewed'), as_user($$tells_apart('skewed')$$), as_user($$tells_apart('common')$$);
GRANT SELECT (source, target) ON skewed TO regress_rrdpq_user;
SELECT as_user($$tells_apart('skewed')$$);
GRANT SELECT ON skewed TO regress_rrdpq_user;
SELECT as_user($$tells_apart('skewed')$$);
ALTER TABLE skewed ENABLE ROW LEVEL SECURITY;
CREATE POLICY open ON skewed USING (target < -900);
SELECT as_user($$tells_apart('skewed')$$);
PREPARE estimated AS SELECT * FROM rrdpq_eval('skewed', NULL, 'common');
SELECT estimate('EXECUTE estimated') <> as_user($$estimate('EXECUTE estimated')$$);
REVOKE ALL ON skewed FROM regress_rrdpq_user;
ALTER VIEW common OWNER TO regress_rrdpq_user;
SELECT as_user($$estimate('TABLE common')$$), as_user($$tells_apart('common')$$);

-- What one role has left in the session's caches gives another nothing.
CREATE TYPE tag AS ENUM ('t');
CREATE FUNCTION spell(tag) RETURNS text LANGUAGE sql IMMUTABLE AS $$SELECT lower(text 'A')$$;
CREATE CAST (tag AS text) WITH FUNCTION spell;
REVOKE EXECUTE ON FUNCTION spell FROM PUBLIC;
CREATE TABLE tagged AS SELECT 1 AS source, 't'::tag AS label, 2 AS target;
GRANT SELECT ON tagged TO regress_rrdpq_user;
SELECT rrdpq_count('tagged', NULL, 'a'), as_user($$rrdpq_count('tagged', NULL, 'a')$$);

-- Nor does its search_path outlast its call.
CREATE FUNCTION lower(text) RETURNS text LANGUAGE sql IMMUTABLE RETURN 'planted';
SET search_path = scratch, pg_catalog, public;
SELECT pairs('tagged', NULL, 'planted');
SET search_path = scratch, public;
SELECT pairs('tagged', NULL, 'planted');

-- As in SQL, reading a column needs no privilege on the schema of its type.
CREATE SCHEMA hidden;
CREATE TYPE hidden.town AS ENUM ('x', 'y');
CREATE DOMAIN hidden.place AS hidden.town;
CREATE VIEW roads AS SELECT 'x'::hidden.place AS source, 'y'::hidden.place AS target;
GRANT SELECT ON roads TO regress_rrdpq_user;
SELECT as_user($$pairs('roads', NULL, '_', '{x}')$$);
DROP SCHEMA hidden CASCADE;

DROP SCHEMA scratch CASCADE;
DROP ROLE regress_rrdpq_user;
