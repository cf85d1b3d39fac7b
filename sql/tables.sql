-- Tables as people have them.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

CREATE TABLE nodes (id int, value text);
INSERT INTO nodes VALUES (1, 'x'), (2, 'x'), (3, 'y'), (4, 'y'), (NULL, 'z');
CREATE TABLE edges (source int, label text, target int);
INSERT INTO edges VALUES (1, 'a', 2), (1, 'a', 2), (2, 'a', 3), (3, 'b', 4), (4, NULL, 1), (2, 'A', 4),
                         (3, 'a', 9), (9, 'a', 1), (NULL, 'a', 1), (8, 'a', NULL);

-- Repeated edges count once, and dangling ones not at all.
SELECT pairs('edges', 'nodes', 'a[cur~pred_a]b*');
SELECT pairs('edges', 'nodes', 'a+');
SELECT pairs('edges', 'nodes', '()');
SELECT pairs('edges', 'nodes', 'a*', '{9, 3, 7}');
SELECT pairs('edges', 'nodes', 'a*', NULL, '{9, 1}');

-- Labels match case-sensitively, and no name matches NULL.
SELECT pairs('edges', 'nodes', 'A'), pairs('edges', 'nodes', '!(a|A)'), pairs('edges', 'nodes', 'NULL | ""');

-- Without a node relation, the nodes are the ends of the edges.
SELECT pairs('edges', NULL, '()');
SELECT pairs('edges', NULL, 'b*', '{9, 8, 7}');
SELECT pairs('edges', NULL, 'a [cur.id < pred.id]');
SELECT pairs('edges', NULL, 'a [cur ~ pred]');

-- A NULL relation or query has no answer.
SELECT pairs(NULL, 'nodes', 'a'), pairs('edges', 'nodes', NULL), rrdpq_count('edges', 'nodes', NULL),
       rrdpq_exists(NULL, NULL, 'a');

-- A repeated id is an error once the search meets it.
CREATE TABLE twins AS TABLE nodes UNION ALL VALUES (4, 'z');
SELECT pairs('edges', 'twins', 'a+', '{1}');
SELECT pairs('edges', 'twins', 'a+ b', '{1}');

-- Every name under which a role is found, in another letter case.
CREATE FUNCTION found_as(relation text, role text, VARIADIC names text[]) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    name text;
    answers text[];
BEGIN
    FOREACH name IN ARRAY names LOOP
        EXECUTE format('ALTER TABLE %I RENAME %I TO %I', relation, role, upper(name));
        answers := answers || pairs('edges', 'nodes', 'a [cur ~ pred]');
        EXECUTE format('ALTER TABLE %I RENAME %I TO %I', relation, upper(name), role);
    END LOOP;
    RETURN array_to_string(answers, ', ');
END $$;
ALTER TABLE nodes ADD "Extra" int DEFAULT 7;
SELECT found_as('edges', 'source', 'source', 'src', 'source_id', 'src_id', 'from_id', 'from_node', 'from',
                'start_id', 'subject');
SELECT found_as('edges', 'target', 'target', 'dst', 'dest', 'tgt', 'target_id', 'dst_id', 'to_id', 'to_node',
                'to', 'end_id', 'object');
SELECT found_as('edges', 'label', 'label', 'type', 'edge_type', 'rel', 'relation', 'kind', 'predicate');
SELECT found_as('nodes', 'id', 'id', 'node_id', 'node');
SELECT found_as('nodes', 'value', 'value', 'data', 'val');

-- The earlier name wins, wherever its column stands.
CREATE TABLE rivals AS SELECT 3 AS subject, 1 AS src, 4 AS object, 2 AS dst, 'b' AS kind, 'a' AS type;
SELECT pairs('rivals', 'nodes', 'a');

-- The primary key, the only other column, and the relation's name as the label.
CREATE TABLE towns (gone int, code int PRIMARY KEY, region text);
CREATE TABLE road (gone int, "from" int, "to" int);
ALTER TABLE towns DROP gone;
ALTER TABLE road DROP gone;
INSERT INTO towns VALUES (1, 'N'), (2, 'N'), (3, 'S');
INSERT INTO road VALUES (1, 2), (2, 3);
SELECT pairs('road', 'towns', 'road [cur ~ pred]'), pairs('road', 'towns', '!road');
SELECT pairs('road', 'towns', '_ [cur.id = 3 and edge.source = 2 and edge."to" = cur.code]');

-- One table as both, with its roles named.
CREATE TABLE staff (id int PRIMARY KEY, manager_id int, dept text, kind text);
INSERT INTO staff VALUES (1, NULL, 'ops', 'x'), (2, 1, 'ops', 'x'), (3, 2, 'ops', 'y'), (4, 2, 'law', 'x');
SELECT pairs('staff', 'staff', '(_ [cur ~ pred])+',
             columns => '{"source": "id", "target": "manager_id", "value": "dept"}');
SELECT pairs('staff', NULL, 'law', columns => '{"source": "ID", "target": "manager_id", "label": "dept"}');
SELECT pairs('staff', NULL, 'staff', columns => '{"source": "id", "target": "manager_id", "label": null}');

-- Errors about roles and columns say what there is, and what to do.
SELECT pairs('staff', 'staff', '_');
SELECT pairs('edges', 'road', '_');
SELECT pairs('edges', 'staff', 'a');
SELECT pairs('edges', 'staff', 'a [cur ~ pred]');
SELECT pairs('edges', 'nodes', 'a [cur.valeu = 1]');
SELECT pairs('edges', 'nodes', 'a [cur.Extra = 7]');
SELECT pairs('edges', 'nodes', 'a [cur."Extra" = 7]');
SELECT pairs('edges', 'nodes', 'a [edge.value = 1]');
SELECT pairs('edges', 'nodes', 'a', columns => '{"source": "ctid"}');
SELECT pairs('edges', 'nodes', 'a', columns => '{"from": "source"}');
SELECT failure(format($$SELECT pairs('edges', NULL, 'a', columns => %L)$$, columns))
FROM unnest(ARRAY['[]', '"source"', '{"source": 1}', '{"source": null}', '{"id": "id"}']) columns;
SELECT failure($$SELECT pairs('staff_pkey', NULL, 'a')$$), failure($$SELECT pairs(1::oid, NULL, 'a')$$);

-- Views: a filter on the nodes makes a subgraph.
CREATE VIEW some_nodes AS SELECT * FROM nodes WHERE id <> 2;
CREATE VIEW both_ways AS TABLE edges UNION ALL SELECT target, label, source FROM edges;
CREATE VIEW closure AS SELECT * FROM rrdpq_eval('edges', 'nodes', 'a+');
SELECT pairs('edges', 'some_nodes', '_+');
SELECT pairs('both_ways', 'nodes', 'b');
SELECT pairs('closure', 'nodes', 'closure ^closure', '{2}');

-- An OID in a view need not be a relation's.
CREATE VIEW numbered AS SELECT * FROM edges WHERE source::oid NOT IN (0, 2) AND target::oid > oid '1';
SELECT pairs('numbered', 'nodes', '_');

CREATE MATERIALIZED VIEW frozen AS TABLE edges WITH NO DATA;
SELECT pairs('frozen', 'nodes', 'a');
REFRESH MATERIALIZED VIEW frozen;
SELECT pairs('frozen', 'nodes', 'a');

CREATE TEMPORARY TABLE passing AS TABLE edges;
SELECT pairs('passing', 'nodes', 'a');

-- Partitions and children, whose columns are in another order.
CREATE TABLE parted (LIKE edges) PARTITION BY LIST (label);
SELECT pairs('parted', 'nodes', '_');
CREATE TABLE part_a (target int, source int, label text);
ALTER TABLE parted ATTACH PARTITION part_a FOR VALUES IN ('a');
CREATE TABLE part_rest PARTITION OF parted DEFAULT;
CREATE INDEX ON parted (source);
INSERT INTO parted TABLE edges;
SELECT pairs('parted', 'nodes', 'a+ b'), pairs('part_a', 'nodes', '_');
CREATE TABLE parent (LIKE edges);
CREATE TABLE child (note text, target int, source int, label text);
ALTER TABLE child INHERIT parent;
INSERT INTO parent VALUES (1, 'a', 2);
INSERT INTO child VALUES ('', 3, 2, 'a');
SELECT pairs('parent', 'nodes', 'a+'), pairs('child', 'nodes', 'a+');

CREATE EXTENSION file_fdw SCHEMA scratch;
CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
CREATE FOREIGN TABLE listed (source int, label text, target int) SERVER files
    OPTIONS (program 'echo 1,a,2; echo 2,a,3', format 'csv');
SELECT pairs('listed', 'nodes', 'a+', '{1}');

-- Names are never taken for SQL.
CREATE SCHEMA "Odd ""one";
CREATE TABLE "Odd ""one"."e; DROP TABLE nodes; --" ("a"" FROM x; --" int, "select" text, "%s $1" int);
INSERT INTO "Odd ""one"."e; DROP TABLE nodes; --" VALUES (1, $$'); --$$, 2), (2, '{a,"b\', 3);
SELECT pairs('"Odd ""one"."e; DROP TABLE nodes; --"', 'nodes', $$"'); --" "{a,""b\" [edge."%s $1" = 3]$$,
             columns => '{"source": "a\" FROM x; --", "label": "select", "target": "%s $1"}');
DROP SCHEMA "Odd ""one" CASCADE;

-- Nor does search_path choose the operators.
CREATE FUNCTION never(int, int) RETURNS boolean LANGUAGE sql RETURN false;
CREATE OPERATOR = (LEFTARG = int, RIGHTARG = int, FUNCTION = never);
SET search_path = scratch, pg_catalog, public;
SELECT 1 = 1, pairs('edges', 'nodes', 'a+ [cur.id = 3]', '{1}');

DROP SCHEMA scratch CASCADE;
