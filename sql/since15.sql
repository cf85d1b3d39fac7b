-- What PostgreSQL 14 does not have.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

CREATE TABLE edges (source int, target int);
INSERT INTO edges VALUES (1, 2), (2, 3);

-- MERGE with a call as its source.
CREATE TABLE keys AS SELECT generate_series(1, 4) AS k;
MERGE INTO keys USING (SELECT * FROM rrdpq_eval('edges', NULL, '_+') WHERE source = 1) r ON k = target
WHEN MATCHED THEN DELETE;
SELECT * FROM keys ORDER BY k;

-- A view that checks its user's privileges.
CREATE ROLE regress_rrdpq_invoker;
CREATE VIEW shown AS TABLE edges;
GRANT SELECT ON shown TO regress_rrdpq_invoker;
SET ROLE regress_rrdpq_invoker;
SELECT pairs('shown', NULL, '_+');
RESET ROLE;
ALTER VIEW shown SET (security_invoker);
SET ROLE regress_rrdpq_invoker;
SELECT pairs('shown', NULL, '_+');
RESET ROLE;

-- So do the views of rrdpq_data_to_node.
SELECT rrdpq_data_to_node('edges', NULL, 1, 'rigid');
GRANT SELECT ON rigid_edges TO regress_rrdpq_invoker;
SET ROLE regress_rrdpq_invoker;
TABLE rigid_edges;
RESET ROLE;

-- A counterexample obeys a key under which NULLs are equal, or names it.
CREATE TABLE coded (source int, target int, code int UNIQUE NULLS NOT DISTINCT);
SELECT jsonb_path_query_array(counterexample, '$.edges.data.code') AS codes, explanation LIKE '%coded_code_key%' AS named
FROM (VALUES ('_ _'), ('(_ [edge.code is null]){2}')) AS t(q2), rrdpq_check_on('coded', NULL, '[false]', q2);

-- A misspelled setting.
SET rrdpq.memory = '1GB';

DROP SCHEMA scratch CASCADE;
DROP ROLE regress_rrdpq_invoker;
