-- Views, partitions and policies are read through, by the indexes of the tables beneath.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

SET rrdpq.cache_size = 0;
CREATE TABLE runs (job int, host bigint, tenant int, PRIMARY KEY (job, host)) WITH (autovacuum_enabled = off);
CREATE TABLE feeds (host int, job int, live boolean) WITH (autovacuum_enabled = off);
CREATE TABLE spares (host int, spare int) WITH (autovacuum_enabled = off);
INSERT INTO runs SELECT i, i, i % 2 FROM generate_series(1, 20000) i;
INSERT INTO feeds SELECT i, i + 1, i % 4 <> 0 FROM generate_series(1, 20000) i;
INSERT INTO spares VALUES (2, 9);
CREATE INDEX feeds_live ON feeds (host) WHERE live;
ANALYZE runs, feeds, spares;
CREATE VIEW lineage AS
    SELECT 'job:' || job AS source, 'runs' AS label, 'host:' || host AS target FROM runs
    UNION ALL SELECT 'host:' || host, 'feeds', 'job:' || job FROM feeds WHERE live
    UNION ALL SELECT 'host:' || host, 'spare', 'host:' || spare FROM spares;

-- What a call gives, and how many edges it read in each way.
CREATE FUNCTION how(edges regclass, query text, source text, columns jsonb DEFAULT NULL) RETURNS text
LANGUAGE sql RETURN pairs(edges, NULL, query, ARRAY[source], NULL, columns) || ' / ' || coalesce(analyzed(
    format('SELECT * FROM rrdpq_eval_text(%L, NULL, %L, ARRAY[%L], NULL, %L)', edges, query, source, columns),
    'Edges Read.* [1-9]'), 'nothing read');
CREATE FUNCTION parts(edges regclass, query text DEFAULT '_') RETURNS text
LANGUAGE sql RETURN analyzed(format('SELECT * FROM rrdpq_eval_text(%L, NULL, %L, ''{}'')', edges, query), 'Parts');

-- Parts that the query does not need are left out, and a small one needs no index.
EXPLAIN (COSTS OFF) SELECT * FROM rrdpq_eval_text('lineage', NULL, '(runs feeds)+') WHERE source = 'job:1';
SELECT how('lineage', '(runs feeds)+', 'job:1');
SELECT how('lineage', '_{4}', 'job:1');

-- Only what prints back the same is an id.
SELECT id, how('lineage', 'runs', id)
FROM unnest(ARRAY['job:7', 'job:07', 'job:+7', 'job: 7', 'job:7 ', 'job:', 'JOB:7', 'job:4294967303', 'job:-0',
                  'job:99999999999999999999', '7']) id;
SELECT pairs('lineage', NULL, $$_+ [cur.id = 'job:3' or cur.id < 'host:2']$$, '{job:1}');

-- Keys of other types
CREATE TABLE codes (code char(3), day date, id uuid, amount numeric, name text) WITH (autovacuum_enabled = off);
INSERT INTO codes SELECT to_hex(i), date '2024-01-01' + i, md5(i::text)::uuid, i + 0.0, 'a,' || i
FROM generate_series(1, 4000) i;
CREATE INDEX ON codes (code);
CREATE INDEX ON codes (day, name);
CREATE INDEX ON codes (id);
CREATE INDEX ON codes (amount);
CREATE INDEX ON codes (upper(name));
ANALYZE codes;
CREATE VIEW coded AS
    SELECT 'c:' || code AS source, 'd:' || ROW(day, name)::text AS target FROM codes
    UNION ALL SELECT 'd:' || ROW(day, name)::text, id::text FROM codes
    UNION ALL SELECT id::text, 'n:' || amount FROM codes
    UNION ALL SELECT 'n:' || amount, 'u:' || upper(name) FROM codes
    UNION ALL SELECT 'u:' || upper(name), 'end' FROM codes;
SELECT how('coded', '_+', 'c:a');
SELECT pairs('coded', NULL, '_', '{n:10, n:10.0, n:10.00, n:ten, "c:a "}');

-- What cannot be read through says why, and leaves its siblings alone.
CREATE VIEW joined AS TABLE lineage UNION ALL SELECT 'job:' || job, 'near', 'host:' || spare FROM runs JOIN spares USING (host);
SELECT parts('joined', 'runs | near'), pairs('joined', NULL, 'runs | near', '{job:2}');
CREATE FUNCTION parts_of(definition text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE 'CREATE VIEW tried (source, target) AS ' || definition;
    result := parts('tried') || ' / ' || pairs('tried', NULL, '_');
    DROP VIEW tried;
    RETURN result;
END $$;
SELECT parts_of(definition) FROM unnest(ARRAY[
    'SELECT * FROM (SELECT host, spare, random() FROM spares ORDER BY 3) s(a, b, c) LIMIT 5',
    'SELECT a, b FROM (SELECT host, spare, random(), (SELECT 1 WHERE host > 0) FROM spares ORDER BY 2) s(a, b, c, d)',
    'SELECT * FROM spares WHERE random() < 2',
    'SELECT host, max(spare) FROM spares GROUP BY 1',
    'SELECT DISTINCT * FROM spares',
    'TABLE spares UNION TABLE spares',
    'SELECT * FROM spares WHERE host < (SELECT count(*) FROM runs)',
    'SELECT * FROM spares WHERE EXISTS (SELECT FROM runs WHERE job = spare)',
    'SELECT * FROM spares WHERE spares IS NOT NULL',
    'SELECT host::text, tableoid::regclass::text FROM spares',
    'SELECT * FROM spares FOR SHARE']) definition;

-- A setting is read only if some row needs it, and is a key where an index begins with its column.
CREATE TABLE links (tenant int, source int, target int) WITH (autovacuum_enabled = off);
INSERT INTO links SELECT t, i, i + t FROM generate_series(1, 100) t, generate_series(1, 200) i;
CREATE INDEX ON links (tenant, source);
ANALYZE links;
CREATE POLICY own ON links USING (tenant = current_setting('regress.tenant')::int);
ALTER TABLE links ENABLE ROW LEVEL SECURITY;
CREATE VIEW guarded AS SELECT host AS source, spare AS target FROM spares WHERE host = 2 OR current_setting('regress.unset') = '';
CREATE ROLE regress_rrdpq_tenant;
GRANT SELECT ON links, guarded TO regress_rrdpq_tenant;
SET ROLE regress_rrdpq_tenant;
SELECT rrdpq_count('guarded', NULL, '_');
SET regress.tenant = 5;
SELECT parts('links'), how('links', '_{2}', '1');
SET regress.tenant = 7;
SELECT how('links', '_{2}', '1');
RESET ROLE;
ALTER POLICY own ON links USING (tenant IN (SELECT spare FROM spares));
SET ROLE regress_rrdpq_tenant;
SELECT failure($$SELECT rrdpq_count('links', NULL, '_', '{}')$$);
RESET ROLE;
GRANT SELECT ON spares TO regress_rrdpq_tenant;
SET ROLE regress_rrdpq_tenant;
SELECT parts('links'), pairs('links', NULL, '_', '{1}');
RESET ROLE;

-- A NULL from a policy hides the row from the conditions of a view above it, too.
CREATE TABLE secrets (source, target, shown) AS VALUES (1, 2, true), (2, 0, NULL);
CREATE VIEW barrier WITH (security_barrier) AS SELECT source, target FROM secrets WHERE shown;
CREATE VIEW prying AS SELECT * FROM barrier WHERE 1 / target < 5;
SELECT pairs('prying', NULL, '_');

-- A key goes only to the partition that can have it, and a label rules partitions out.
CREATE TABLE parted (source int, label text, target int) PARTITION BY LIST (label);
CREATE TABLE part_a PARTITION OF parted FOR VALUES IN ('a') PARTITION BY HASH (source);
CREATE TABLE part_a0 PARTITION OF part_a FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE part_a1 PARTITION OF part_a FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE TABLE part_b PARTITION OF parted DEFAULT;
INSERT INTO parted SELECT i, 'a', i + 1 FROM generate_series(1, 5000) i;
CREATE INDEX ON parted (source);
ANALYZE parted;
SELECT parts('parted', 'a');
SELECT parts('parted', 'b');
CREATE FUNCTION scans() RETURNS numeric LANGUAGE sql
RETURN (SELECT sum(idx_scan) FROM pg_stat_xact_user_tables WHERE relname LIKE 'part\_%');
BEGIN;
SELECT scans() AS before \gset
SELECT rrdpq_count('parted', NULL, 'a{10}', '{1}');
SELECT scans() - :before;
COMMIT;

-- The planner's switch for index scans
SET enable_indexscan = off;
SELECT how('lineage', 'runs', 'job:1');
RESET enable_indexscan;

-- Fetches are counted, and entries of dead rows are read only once.
CREATE TEMP TABLE churned AS SELECT i AS source, i + 1 AS target FROM generate_series(1, 20000) i;
CREATE INDEX churned_source ON churned (source) WITH (deduplicate_items = off);
BEGIN;
SELECT rrdpq_count('churned', NULL, '_{1,10}', '{1}');
SELECT pg_stat_get_xact_numscans(i), pg_stat_get_xact_tuples_returned(i), pg_stat_get_xact_tuples_fetched(i)
FROM to_regclass('churned_source') i;
COMMIT;
INSERT INTO churned SELECT 50, -i FROM generate_series(1, 5000) i;
DELETE FROM churned WHERE target < 0;
CREATE FUNCTION entries_read() RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    before bigint := pg_stat_get_xact_tuples_returned('churned_source'::regclass);
BEGIN
    PERFORM rrdpq_count('churned', NULL, '_', '{50}');
    RETURN pg_stat_get_xact_tuples_returned('churned_source'::regclass) - before;
END $$;
SELECT entries_read() > 5000;
SELECT entries_read();

DROP TABLE churned;
DROP SCHEMA scratch CASCADE;
DROP ROLE regress_rrdpq_tenant;
