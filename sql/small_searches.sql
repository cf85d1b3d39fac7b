-- On ordinary schemas, a small search reads a few rows by the tables' own indexes.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

SET rrdpq.cache_size = 0;
CREATE TABLE halves AS SELECT i, i / 2 AS j FROM generate_series(1, 6000) i;

-- What a call gives from one node, and how many edges it read in each way.
CREATE FUNCTION how(edges regclass, query text, source text, columns jsonb DEFAULT NULL) RETURNS text
LANGUAGE sql RETURN pairs(edges, NULL, query, ARRAY[source], NULL, columns) || ' / ' || coalesce(analyzed(
    format('SELECT * FROM rrdpq_eval_text(%L, NULL, %L, ARRAY[%L], NULL, %L)', edges, query, source, columns),
    'Edges Read.* [1-9]'), 'nothing read');

-- Labels that are enums or integers lead an index, fit a partial one, and prune partitions.
CREATE TYPE kind AS ENUM ('a', 'b');
CREATE TABLE kinds AS SELECT i AS source, 'a'::kind AS label, j AS target FROM halves;
INSERT INTO kinds VALUES (900, 'b', -1), (900, NULL, -2);
CREATE INDEX by_kind ON kinds (label DESC, source);
CREATE VIEW kind_names AS SELECT source, label::text, target FROM kinds;
SELECT how('kinds', 'a{1,2}', '900'), how('kind_names', 'b | c', '900'), how('kinds', 'c', '900');
CREATE TABLE codes AS SELECT i AS source, 7::smallint AS label, j AS target FROM halves;
CREATE INDEX ON codes (source) WHERE label = 7;
SELECT how('codes', '"7"{1,2}', '900'), how('codes', '"07" | "65543" | x', '900');
CREATE TABLE sorted (LIKE kinds) PARTITION BY LIST (label);
CREATE TABLE sorted_a PARTITION OF sorted FOR VALUES IN ('a');
CREATE TABLE sorted_b PARTITION OF sorted FOR VALUES IN ('b');
SELECT analyzed($$SELECT * FROM rrdpq_eval('sorted', NULL, 'b+', '{}')$$, 'Parts');

-- A leading column with few values, NULL among them, is skipped over.
ANALYZE kinds;
SELECT how('kinds', '_{1,2}', '900'), how('kinds', '!a', '900');

-- Two labels that a collation takes for one find an edge once.  Without ICU, this one heeds case.
DO $$
BEGIN
    CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
EXCEPTION WHEN feature_not_supported THEN
    CREATE COLLATION caseless FROM "C";
END $$;
CREATE TABLE cased AS SELECT i AS source, 'a' COLLATE caseless AS label, j AS target FROM halves;
CREATE INDEX ON cased (source, label);
SELECT nodes FROM rrdpq_routes('cased', NULL, 'a | A', '{900}');

-- A policy that hides nothing needs no leakproof operator.
CREATE ROLE regress_rrdpq_reader;
CREATE TABLE shown AS SELECT i::numeric AS source, j::numeric AS target FROM halves;
CREATE INDEX ON shown (source);
ALTER TABLE shown ENABLE ROW LEVEL SECURITY;
CREATE POLICY everyone ON shown USING (true);
GRANT SELECT ON shown TO PUBLIC;
SET ROLE regress_rrdpq_reader;
SELECT how('shown', '_', '900');
RESET ROLE;

-- A filter gives a leading column its values by a list, a boolean or IS NULL.
CREATE TABLE rows AS SELECT i % 100 AS tenant, i <> 225 AS live, CASE WHEN i = 450 THEN 1 END AS gone, i, j FROM halves;
CREATE INDEX ON rows (tenant, i);
CREATE VIEW listed AS SELECT i AS source, j AS target FROM rows WHERE tenant IN (0, 50, 50, NULL);
SELECT how('listed', '_+', '900');
CREATE INDEX ON rows (live, gone, j);
CREATE VIEW current AS SELECT j AS source, i AS target FROM rows WHERE live AND gone IS NULL;
SELECT how('current', '_{1,2}', '112');

-- A cast to a domain hides no index, and is still checked.
CREATE INDEX ON halves (i);
ANALYZE halves;
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE VIEW checked AS SELECT i::positive AS source, j::positive AS target FROM halves;
SELECT figure($$SELECT * FROM rrdpq_eval('checked', NULL, '_{1,2}', '{900}')$$, 'Edges Read by Index');
SELECT failure($$SELECT * FROM rrdpq_eval('checked', NULL, '_', '{1}')$$);

-- Ids are taken apart however they are put together.
CREATE VIEW glued AS SELECT concat('n:', i) AS source, format('n:%s', j) AS target FROM halves;
CREATE VIEW short AS SELECT ('n:' || i)::varchar(13) AS source, 'n:' || j AS target FROM halves;
CREATE VIEW cut AS SELECT ('n:' || i)::varchar(5) AS source, j::text AS target FROM halves;
CREATE VIEW decimals AS SELECT i::numeric AS source, j::numeric AS target FROM halves;
SELECT how('glued', '_ _', 'n:900'), how('short', '_ _', 'n:900'), how('cut', '_', 'n:600');
SELECT how('decimals', '_ _', '900.0'), pairs('decimals', NULL, '_', '{900.5, NaN, 1e30}');
INSERT INTO halves VALUES (NULL, 3);
SELECT how('glued', '_', 'n:');
CREATE TABLE tuples AS SELECT 'user' AS type, i::text AS name, j FROM halves;
INSERT INTO tuples VALUES ('a:b', 'c', 1), ('a', 'b:c', 2);
CREATE INDEX ON tuples (type, name);
CREATE VIEW typed AS SELECT type || ':' || name AS source, 'user:' || j AS target FROM tuples;
SELECT how('typed', '_ _', 'user:900'), how('typed', '_', 'a:b:c'), how('typed', '_', 'user');

-- Where equal ids can differ, they come back as a row spells them, also without a node relation.
CREATE TABLE amounts AS SELECT 1.0 AS tenant, i::numeric(9, 1) AS source, j::numeric(9, 1) AS target FROM halves;
CREATE INDEX ON amounts (source, tenant);
CREATE INDEX ON amounts (target, tenant);
SELECT how('amounts', '_ _', '900'), how('amounts', '^_', '0.000'), how('amounts', '_*', '-1');
SELECT how('amounts', '_ _', '(1,900)', '{"source": ["tenant", "source"], "target": ["tenant", "target"]}');
CREATE TABLE padded AS SELECT i::char(6) AS source, j::char(6) AS target FROM halves;
CREATE INDEX ON padded (source);
SELECT how('padded', '_ _', '900');

-- A cast back with the ids' own length restricts the search; another may make ids equal, and only filters.
CREATE FUNCTION asked(edges regclass, condition text) RETURNS text LANGUAGE sql RETURN analyzed(
    format('SELECT * FROM rrdpq_eval_text(%L, NULL, ''_'') WHERE %s', edges, condition), 'rows=|Search Cond');
CREATE VIEW bounded AS SELECT i::varchar(11) AS source, j::varchar(11) AS target FROM halves;
CREATE VIEW printed AS SELECT i::text AS source, j::text AS target FROM halves;
SELECT asked('padded', $$source::char(6) = '900'$$), asked('padded', $$source::char(3) = '100'$$);
SELECT asked('amounts', 'source::numeric(9, 1) = 900'), asked('amounts', 'source::numeric(4, 0) = 900');
SELECT asked('bounded', $$source::varchar(11) = '900'$$), asked('bounded', $$source::varchar(3) = '100'$$);
SELECT asked('printed', 'source::int = 900'), asked('padded', 'source::int = 900');

-- So do alternatives for one end.
SELECT asked('printed', $$source = '900' OR '901' = source$$), asked('printed', $$source = '900' OR target = '9'$$);
SELECT count(*) FROM halves h JOIN rrdpq_eval('codes', NULL, '_') ON source = h.i OR source = h.j WHERE h.i = 900;

-- A check refuses what can be no id.
SELECT failure(format($$SELECT rrdpq_reaches('amounts', NULL, '_', %s, (1, 450), %L)$$, id,
                      '{"source": ["tenant", "source"], "target": ["tenant", "target"]}'))
FROM unnest(ARRAY['(1, 900)', '(1, 900, 2)', 'ROW(1)', '(1, true)']) id;
SELECT failure($$SELECT rrdpq_reaches('typed', NULL, '_', ARRAY['user:900'], 'user:450')$$);

-- Partitions may tell such ids apart, and must not hide one from another.
CREATE TABLE spaced (source text, target text) PARTITION BY LIST (source);
CREATE TABLE spaced_0 PARTITION OF spaced FOR VALUES IN ('a');
CREATE TABLE spaced_1 PARTITION OF spaced FOR VALUES IN ('a ');
CREATE INDEX ON spaced (source bpchar_ops);
INSERT INTO spaced VALUES ('a', 'b'), ('a ', 'c');
CREATE VIEW unspaced AS SELECT source::bpchar, target::bpchar FROM spaced;
SELECT pairs('unspaced', NULL, '_', '{a}');

-- Ids are taken apart over a join too, and over a policy that needs a plan.
INSERT INTO halves SELECT i, i / 2 FROM generate_series(6001, 60000) i;
ANALYZE halves;
CREATE VIEW joined AS
    SELECT 'n:' || h.i AS source, 'up' AS label, 'n:' || up.i AS target FROM halves h JOIN halves up ON up.i = h.j
    UNION ALL SELECT 'm:' || i, 'other', 'n:' || n FROM halves, generate_series(1, 2) n;
CREATE VIEW even AS SELECT * FROM joined WHERE source NOT LIKE '%5';
SELECT how('joined', 'up up', 'n:900'), how('even', 'up+', 'n:900');
SELECT analyzed($$SELECT * FROM rrdpq_eval_text('joined', NULL, 'up') WHERE rrdpq_key(source, 'n')::int = 9$$, 'Parts|Cond');
CREATE TABLE staff (id int PRIMARY KEY, boss int REFERENCES staff, team int);
CREATE TABLE open_teams AS SELECT 0 AS team;
INSERT INTO staff SELECT i, nullif(j, 0), i % 2 FROM halves WHERE i <= 6000;
ALTER TABLE staff ENABLE ROW LEVEL SECURITY;
CREATE POLICY open ON staff USING (EXISTS (SELECT FROM open_teams o WHERE o.team = staff.team));
ANALYZE staff, open_teams;
CREATE VIEW chain AS SELECT 'staff:' || id AS source, 'staff:' || boss AS target FROM staff;
CREATE VIEW fenced WITH (security_barrier) AS SELECT * FROM chain;
GRANT SELECT ON staff, open_teams TO regress_rrdpq_reader;
ALTER VIEW chain OWNER TO regress_rrdpq_reader;
SELECT how('chain', '_+', 'staff:900'), pairs('fenced', NULL, '_+', '{staff:900}');
REVOKE SELECT ON open_teams FROM regress_rrdpq_reader;
SELECT failure($$SELECT rrdpq_reaches('chain', NULL, '_', 'x', 'y')$$);

\set ECHO none
DROP SCHEMA scratch CASCADE;
DROP ROLE regress_rrdpq_reader;
