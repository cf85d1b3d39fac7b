-- Included by the tests.  Each works in the schema "scratch", and drops it.
SET client_min_messages = warning;
SET datestyle = iso;
SET timezone = 'UTC';
SET jit = off;
CREATE SCHEMA scratch;
GRANT USAGE ON SCHEMA scratch TO PUBLIC;
SET search_path = scratch, public;
\pset format unaligned
\pset tuples_only on
\pset fieldsep ' | '
\pset null NULL
\set SHOW_CONTEXT never

-- The answers on one line.  Every way of reading the tables must give them.
CREATE FUNCTION pairs(edges regclass, nodes regclass, query text,
                      sources text[] DEFAULT NULL, targets text[] DEFAULT NULL,
                      columns jsonb DEFAULT NULL)
RETURNS text LANGUAGE plpgsql SET rrdpq.cache_size = 0 SET rrdpq.debug_strategy = '' AS $$
DECLARE
    strategy text;
    answers text;
    agreed text;
BEGIN
    FOREACH strategy IN ARRAY '{"", index, scan, switch, spi index, spi scan}'::text[] LOOP
        PERFORM set_config('rrdpq.debug_strategy', strategy, true);
        SELECT coalesce(string_agg(source || '>' || target, ' '
                                   ORDER BY source COLLATE "C", target COLLATE "C"), 'none')
        INTO answers FROM rrdpq_eval_text(edges, nodes, query, sources, targets, columns);
        IF answers <> agreed THEN
            RAISE 'strategy "%" gives %, not %', strategy, answers, agreed;
        END IF;
        agreed := answers;
    END LOOP;
    RETURN agreed;
END $$;

-- The lines of EXPLAIN ANALYZE that match a pattern, on one line.
CREATE FUNCTION analyzed(statement text, pattern text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    line text;
    lines text[];
BEGIN
    FOR line IN EXECUTE 'EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF, SUMMARY OFF) ' || statement LOOP
        IF line ~ pattern THEN
            -- Later major versions spell row counts and an InitPlan's result differently.
            line := regexp_replace(line, '(rows=\d+)\.00', '\1');
            lines := lines || trim(replace(line, '(InitPlan 1).col1', '$0'));
        END IF;
    END LOOP;
    RETURN array_to_string(lines, '; ');
END $$;

-- A figure of the custom scan, such as "Plan Rows" or "Configurations".
CREATE FUNCTION figure(statement text, name text) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || statement INTO plan;
    RETURN trim_scale((jsonb_path_query_first(plan, '$.** ? (@."Custom Plan Provider" == "rrdpq")') ->> name)::numeric);
END $$;

-- The SQLSTATE and message with which a statement fails.
CREATE FUNCTION failure(statement text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE statement;
    RETURN 'succeeds';
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE || ' ' || SQLERRM;
END $$;
