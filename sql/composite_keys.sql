-- Ids of several columns.
\set ECHO none
\i sql/helpers.sql
\set ECHO all

SET rrdpq.cache_size = 0;
CREATE TABLE link WITH (autovacuum_enabled = off) AS
SELECT t AS tenant, i AS src, i::bigint / 2 AS dst FROM generate_series(1, 20) t, generate_series(2, 1000) i;
INSERT INTO link VALUES (NULL, 900, 5), (7, 900, NULL);
CREATE TABLE item (size int, id int, tenant smallint, PRIMARY KEY (tenant, id)) WITH (autovacuum_enabled = off);
INSERT INTO item SELECT i % 3, i, t FROM generate_series(1, 20) t, generate_series(7, 1000) i;
CREATE INDEX ON link (tenant, src);
ANALYZE link, item;
\set keys '''{"source": ["tenant", "src"], "target": ["tenant", "dst"]}'''

-- A NULL part makes the id NULL.  Only the rows that are reached are read.
SELECT pairs('link', NULL, '_+', '{"(7,900)"}', NULL, :keys);
SELECT analyzed(format($$SELECT * FROM rrdpq_eval_text('link', NULL, '_+', columns => %L) WHERE source = '(7,900)'$$, :keys),
                'Edges Read');
SELECT id, pairs('link', NULL, '_', ARRAY[id], NULL, :keys)
FROM unnest(ARRAY['( 7, 900)', '("7",900)', '(,900)', '(7,)', '(7)', '(7,900,1)', '7', '(7,4294968196)', '(x,y)']) id;
SELECT nodes FROM rrdpq_paths_text('link', NULL, '_ ^_', '{"(7,900)"}', '{"(7,901)"}', :keys);

-- The nodes' id is their primary key, in its own order, unless it is named.
SELECT pairs('link', 'item', '_+ [cur = 1]', '{"(7,900)"}', NULL, :keys);
SELECT pairs('link', 'item', '_', '{"(7,14)"}', NULL, :keys::jsonb || '{"id": ["id", "tenant"]}');
SELECT pairs('link', NULL, $$_+ [cur.id < '(7,4)']$$, '{"(7,900)"}', NULL, :keys);
SELECT pairs('link', NULL, '_ ^_ [cur.id <> first.id]', '{"(7,900)"}', NULL, :keys);
SELECT pairs('link', 'item', $$_ [edge.source = '(7,900)']$$, NULL, '{"(7,450)"}', :keys);

-- rrdpq_match gives text, or a row with those parts.
CREATE TYPE key AS (tenant int, id int);
CREATE TYPE three AS (a int, b int, c int);
CREATE TYPE days AS (a int, b date);
SELECT x, (y).id FROM rrdpq_match('link', NULL, '_', '{"x": "(7,900)"}', :keys) t(x text, y key);
SELECT * FROM rrdpq_match('link', NULL, '_', NULL, :keys) t(x text, y three);
SELECT * FROM rrdpq_match('link', NULL, '_', NULL, :keys) t(x text, y days);
SELECT * FROM rrdpq_match('link', NULL, '_', NULL, :keys) t(x text, y bigint);

-- Parts compare by their own types, and print as a row's fields do.
CREATE TABLE prices (shop text, was numeric, now numeric);
INSERT INTO prices VALUES ('a "b"', 1, 2.0), ('a "b"', 2.00, 3), ('', 3, 4);
CREATE INDEX ON prices (was);
SELECT rrdpq_count_text('prices', NULL, '_ _', columns => '{"source": ["shop", "was"], "target": ["shop", "now"]}');
SELECT pairs('prices', NULL, '_ _ | ()', ARRAY['("a ""b""",1.0)', '("",3)'], NULL, '{"source": ["shop", "was"], "target": ["shop", "now"]}');

-- A row that a view makes is taken apart too, and there a NULL field is a value.
CREATE VIEW by_row AS SELECT ROW(tenant, src)::key AS source, ROW(tenant, dst::int)::key AS target FROM link;
SELECT analyzed($$SELECT * FROM rrdpq_eval_text('by_row', NULL, '_{2}') WHERE source = '(7,800)'$$, 'Edges Read');
SELECT pairs('by_row', NULL, '_', '{"(,900)", "(7,900)"}');

-- Two calls on one table with different keys share nothing.
RESET rrdpq.cache_size;
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT target FROM rrdpq_eval_text('link', NULL, '_', '{"(7,8)"}', NULL, :keys);
SELECT target FROM rrdpq_eval_text('link', NULL, '_', '{"(7,8)"}', NULL, '{"source": ["src", "tenant"], "target": ["dst", "tenant"]}');
COMMIT;

-- Mistakes
SELECT rrdpq_count('link', NULL, '_', columns => :keys);
SELECT rrdpq_count_text('link', NULL, '_', columns => '{"source": ["tenant", "src"], "target": "dst"}');
SELECT rrdpq_count_text('link', NULL, '_', columns => '{"source": ["tenant", "src"], "target": ["dst"]}');
SELECT rrdpq_count_text('link', 'item', '_', columns => :keys::jsonb || '{"id": "id"}');
SELECT rrdpq_count_text('link', NULL, '_', columns => '{"source": [], "target": []}');
SELECT rrdpq_count_text('link', NULL, '_', columns => '{"source": ["tenant", 1], "target": ["tenant", "dst"]}');
SELECT rrdpq_count_text('link', NULL, '_', columns => '{"source": ["tenant", "nope"], "target": ["tenant", "dst"]}');
SELECT rrdpq_count_text('link', NULL, '_', columns => '{"label": ["tenant", "src"]}');
SELECT rrdpq_count_text('prices', NULL, '_', columns => '{"source": ["shop", "was"], "target": ["now", "shop"]}');
SELECT rrdpq_data_to_node('link', NULL, 1, 'made', :keys);

DROP SCHEMA scratch CASCADE;
