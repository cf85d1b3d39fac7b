\echo Use "ALTER EXTENSION rrdpq UPDATE TO '1.1'" to load this file. \quit

-- CREATE EXTENSION runs rrdpq--1.0.sql and then this script, so an updated
-- database and a fresh one have the same objects.  Users' views depend on the
-- functions of 1.0: none may be dropped, or gain an argument or an overload.

-- Planning
--
-- A support function makes the planner load the library, whose hook then locks
-- a call's relations before the statement takes its snapshot.

ALTER FUNCTION rrdpq_exists(regclass, regclass, text, bigint[], bigint[], jsonb) SUPPORT rrdpq_support;
ALTER FUNCTION rrdpq_exists_text(regclass, regclass, text, text[], text[], jsonb) SUPPORT rrdpq_support;
ALTER FUNCTION rrdpq_count(regclass, regclass, text, bigint[], bigint[], jsonb) SUPPORT rrdpq_support;
ALTER FUNCTION rrdpq_count_text(regclass, regclass, text, text[], text[], jsonb) SUPPORT rrdpq_support;
COMMENT ON FUNCTION rrdpq_support(internal) IS 'planner support for the evaluation functions';

-- Keys and graphs

CREATE FUNCTION rrdpq_reaches(
    edges regclass, nodes regclass, query text, source "any", target "any",
    columns jsonb DEFAULT NULL)
RETURNS boolean
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 10000
SUPPORT rrdpq_support;
COMMENT ON FUNCTION rrdpq_reaches(regclass, regclass, text, "any", "any", jsonb)
IS 'whether a matching walk leads from the source to the target';

CREATE FUNCTION rrdpq_create_graph(
    name text, tables regclass[] DEFAULT NULL, links regclass[] DEFAULT NULL)
RETURNS TABLE(label text, source_table regclass, target_table regclass)
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE ROWS 20;
COMMENT ON FUNCTION rrdpq_create_graph(text, regclass[], regclass[])
IS 'creates views of the edges and nodes that foreign keys make of tables';

CREATE FUNCTION rrdpq_key(id text, table_name text) RETURNS text
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rrdpq_key(text, text) IS 'the key in an id of that table, or NULL';

-- Parameters
--
-- STABLE, since the text of a value, such as an enum's, can change.

CREATE FUNCTION rrdpq_bind(query text, VARIADIC "any") RETURNS rrdpq
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;
COMMENT ON FUNCTION rrdpq_bind IS 'the query with these values for its parameters $1, $2, ...';

-- Statistics

CREATE FUNCTION rrdpq_stat_get_queries()
RETURNS TABLE(
    dbid oid, userid oid, edges regclass, nodes regclass, query text,
    calls bigint, total_time float8, mean_time float8, rows bigint, configurations bigint,
    edges_by_index bigint, edges_by_scan bigint, nodes_by_index bigint, nodes_by_scan bigint)
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL SAFE;
COMMENT ON FUNCTION rrdpq_stat_get_queries() IS 'implementation of the view rrdpq_stat_queries';

CREATE VIEW rrdpq_stat_queries AS SELECT * FROM rrdpq_stat_get_queries();
GRANT SELECT ON rrdpq_stat_queries TO PUBLIC;
COMMENT ON VIEW rrdpq_stat_queries IS 'what each path query has cost, its literals left out';

CREATE FUNCTION rrdpq_stat_reset() RETURNS void
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL SAFE;
REVOKE ALL ON FUNCTION rrdpq_stat_reset() FROM PUBLIC;
COMMENT ON FUNCTION rrdpq_stat_reset() IS 'clears the counts of the statistics views';

-- Shared copies

CREATE FUNCTION rrdpq_stat_get_graphs(
    OUT relation regclass, OUT bytes bigint, OUT hits bigint, OUT pages_reread bigint,
    OUT folds bigint, OUT graphs integer)
RETURNS SETOF record
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL SAFE ROWS 20;
COMMENT ON FUNCTION rrdpq_stat_get_graphs() IS 'implementation of the view rrdpq_stat_graphs';

CREATE VIEW rrdpq_stat_graphs AS SELECT * FROM rrdpq_stat_get_graphs();
COMMENT ON VIEW rrdpq_stat_graphs IS 'the tables of this database that have a copy in shared memory';
GRANT SELECT ON rrdpq_stat_graphs TO PUBLIC;

-- Containment on given tables

CREATE FUNCTION rrdpq_check_on(
    edges regclass, nodes regclass, q1 text, q2 text, columns jsonb DEFAULT NULL,
    OUT contains boolean, OUT explanation text, OUT counterexample jsonb)
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION rrdpq_check_on IS 'rrdpq_check over the states that these tables can have';

-- Advice

CREATE FUNCTION rrdpq_advise(
    edges regclass, nodes regclass, query text, columns jsonb DEFAULT NULL)
RETURNS TABLE(kind text, advice text, statement text)
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 100000 ROWS 3;
COMMENT ON FUNCTION rrdpq_advise(regclass, regclass, text, jsonb)
IS 'what would make the query faster on these relations, or right';

-- Routes

CREATE FUNCTION rrdpq_routes(
    edges regclass, nodes regclass, query text,
    sources bigint[] DEFAULT NULL, targets bigint[] DEFAULT NULL,
    mode text DEFAULT 'walk', keep text DEFAULT 'all',
    cost text DEFAULT NULL, max_cost numeric DEFAULT NULL,
    carry text[] DEFAULT NULL, columns jsonb DEFAULT NULL)
RETURNS TABLE(source bigint, target bigint, hops int, cost numeric,
              nodes bigint[], labels text[], backward boolean[], edges jsonb)
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED
SUPPORT rrdpq_support;
COMMENT ON FUNCTION rrdpq_routes IS 'the matching walks: all or the cheapest, with or without repeats';

CREATE FUNCTION rrdpq_routes_text(
    edges regclass, nodes regclass, query text,
    sources text[] DEFAULT NULL, targets text[] DEFAULT NULL,
    mode text DEFAULT 'walk', keep text DEFAULT 'all',
    cost text DEFAULT NULL, max_cost numeric DEFAULT NULL,
    carry text[] DEFAULT NULL, columns jsonb DEFAULT NULL)
RETURNS TABLE(source text, target text, hops int, cost numeric,
              nodes text[], labels text[], backward boolean[], edges jsonb)
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED
SUPPORT rrdpq_support;
COMMENT ON FUNCTION rrdpq_routes_text IS 'the matching walks: all or the cheapest, for ids of any type';
