-- A lineage of as many jobs as the setting bench.jobs says, and as many datasets. Each job reads five
-- datasets and writes five, at random. The tables have only the indexes of their keys.
CREATE FUNCTION pg_temp.n() RETURNS int LANGUAGE sql IMMUTABLE RETURN current_setting('bench.jobs')::int;
CREATE FUNCTION pg_temp.dataset(job int, k int) RETURNS int LANGUAGE sql IMMUTABLE
    RETURN (hashint4extended(job, k) & 9007199254740991) % pg_temp.n();

CREATE TABLE reads AS
SELECT job, pg_temp.dataset(job, k) AS dataset FROM generate_series(0, pg_temp.n() - 1) job, generate_series(1, 5) k;
CREATE TABLE writes AS
SELECT job, pg_temp.dataset(job, k) AS dataset FROM generate_series(0, pg_temp.n() - 1) job, generate_series(6, 10) k;
CREATE INDEX ON reads (dataset);
CREATE INDEX ON writes (job);

CREATE VIEW lineage AS
    SELECT 'dataset:' || dataset AS source, 'feeds'::text AS label, 'job:' || job AS target FROM reads
    UNION ALL SELECT 'job:' || job, 'writes', 'dataset:' || dataset FROM writes;

-- The same graph as one table with integer ids, and as one with keys of two columns.
CREATE TABLE plain AS
    SELECT dataset + pg_temp.n() AS source, 'feeds'::text AS label, job AS target FROM reads
    UNION ALL SELECT job, 'writes', dataset + pg_temp.n() FROM writes;
CREATE INDEX ON plain (source);
CREATE TABLE keyed AS SELECT 7 AS tenant, * FROM plain;
CREATE INDEX ON keyed (tenant, source);
