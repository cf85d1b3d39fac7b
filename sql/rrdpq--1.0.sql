\echo Use "CREATE EXTENSION rrdpq" to load this file. \quit

-- The type

CREATE TYPE rrdpq;

CREATE FUNCTION rrdpq_in(cstring) RETURNS rrdpq
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rrdpq_in IS 'input function of the type rrdpq';

CREATE FUNCTION rrdpq_out(rrdpq) RETURNS cstring
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rrdpq_out IS 'output function of the type rrdpq';

CREATE FUNCTION rrdpq_recv(internal) RETURNS rrdpq
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rrdpq_recv IS 'binary input function of the type rrdpq';

CREATE FUNCTION rrdpq_send(rrdpq) RETURNS bytea
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rrdpq_send IS 'binary output function of the type rrdpq';

CREATE TYPE rrdpq (
    INPUT = rrdpq_in,
    OUTPUT = rrdpq_out,
    RECEIVE = rrdpq_recv,
    SEND = rrdpq_send,
    STORAGE = extended,
    -- As a string type, 'rule: ' || q resolves to text's operator.
    CATEGORY = 'S'
);
COMMENT ON TYPE rrdpq IS 'a checked path query or conjunctive query';

CREATE FUNCTION rrdpq_from_text(text) RETURNS rrdpq
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rrdpq_from_text IS 'implementation of the cast from text';

CREATE FUNCTION rrdpq_to_text(rrdpq) RETURNS text
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rrdpq_to_text IS 'implementation of the cast to text';

CREATE CAST (text AS rrdpq) WITH FUNCTION rrdpq_from_text(text) AS ASSIGNMENT;
COMMENT ON CAST (text AS rrdpq) IS 'checks a query';

CREATE CAST (rrdpq AS text) WITH FUNCTION rrdpq_to_text(rrdpq) AS IMPLICIT;
COMMENT ON CAST (rrdpq AS text) IS 'the canonical spelling of a query';

-- Evaluation
--
-- None is STRICT, since a NULL "nodes", "sources" or "targets" has a meaning.
-- PARALLEL RESTRICTED, since the relations may be temporary.

CREATE FUNCTION rrdpq_support(internal) RETURNS internal
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT;
COMMENT ON FUNCTION rrdpq_support IS 'planner support for the functions that return answers as rows';

CREATE FUNCTION rrdpq_eval(
    edges regclass, nodes regclass, query text,
    sources bigint[] DEFAULT NULL, targets bigint[] DEFAULT NULL,
    columns jsonb DEFAULT NULL)
RETURNS TABLE(source bigint, target bigint)
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED
SUPPORT rrdpq_support;
COMMENT ON FUNCTION rrdpq_eval IS 'the pairs of nodes that a matching walk joins';

CREATE FUNCTION rrdpq_eval_text(
    edges regclass, nodes regclass, query text,
    sources text[] DEFAULT NULL, targets text[] DEFAULT NULL,
    columns jsonb DEFAULT NULL)
RETURNS TABLE(source text, target text)
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED
SUPPORT rrdpq_support;
COMMENT ON FUNCTION rrdpq_eval_text IS 'the pairs of nodes that a matching walk joins, for ids of any type';

CREATE FUNCTION rrdpq_paths(
    edges regclass, nodes regclass, query text,
    sources bigint[] DEFAULT NULL, targets bigint[] DEFAULT NULL,
    columns jsonb DEFAULT NULL)
RETURNS TABLE(source bigint, target bigint, nodes bigint[], labels text[], backward boolean[])
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED
SUPPORT rrdpq_support;
COMMENT ON FUNCTION rrdpq_paths IS 'a shortest matching walk for each pair';

CREATE FUNCTION rrdpq_paths_text(
    edges regclass, nodes regclass, query text,
    sources text[] DEFAULT NULL, targets text[] DEFAULT NULL,
    columns jsonb DEFAULT NULL)
RETURNS TABLE(source text, target text, nodes text[], labels text[], backward boolean[])
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED
SUPPORT rrdpq_support;
COMMENT ON FUNCTION rrdpq_paths_text IS 'a shortest matching walk for each pair, for ids of any type';

CREATE FUNCTION rrdpq_exists(
    edges regclass, nodes regclass, query text,
    sources bigint[] DEFAULT NULL, targets bigint[] DEFAULT NULL,
    columns jsonb DEFAULT NULL)
RETURNS boolean
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION rrdpq_exists IS 'whether the query has an answer';

CREATE FUNCTION rrdpq_exists_text(
    edges regclass, nodes regclass, query text,
    sources text[] DEFAULT NULL, targets text[] DEFAULT NULL,
    columns jsonb DEFAULT NULL)
RETURNS boolean
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION rrdpq_exists_text IS 'whether the query has an answer, for ids of any type';

CREATE FUNCTION rrdpq_count(
    edges regclass, nodes regclass, query text,
    sources bigint[] DEFAULT NULL, targets bigint[] DEFAULT NULL,
    columns jsonb DEFAULT NULL)
RETURNS bigint
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION rrdpq_count IS 'the number of answers';

CREATE FUNCTION rrdpq_count_text(
    edges regclass, nodes regclass, query text,
    sources text[] DEFAULT NULL, targets text[] DEFAULT NULL,
    columns jsonb DEFAULT NULL)
RETURNS bigint
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION rrdpq_count_text IS 'the number of answers, for ids of any type';

CREATE FUNCTION rrdpq_match(
    edges regclass, nodes regclass, query text,
    bindings jsonb DEFAULT NULL, columns jsonb DEFAULT NULL)
RETURNS SETOF record
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL RESTRICTED
SUPPORT rrdpq_support;
COMMENT ON FUNCTION rrdpq_match IS 'the answers of a conjunctive query';

CREATE FUNCTION rrdpq_accepts(
    q text, vals anyarray, labels text[], backward boolean[] DEFAULT NULL)
RETURNS boolean
AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION rrdpq_accepts IS 'whether the query matches this one walk';

-- Analysis
--
-- STABLE, since rrdpq.analysis_limit decides whether there is an answer.

CREATE FUNCTION rrdpq_contains(q1 text, q2 text) RETURNS boolean
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION rrdpq_contains IS 'whether q1 contains q2: each answer of q2 is an answer of q1';

CREATE FUNCTION rrdpq_contained(q1 text, q2 text) RETURNS boolean
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION rrdpq_contained IS 'whether q1 is contained in q2: each answer of q1 is an answer of q2';

CREATE FUNCTION rrdpq_equivalent(q1 text, q2 text) RETURNS boolean
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION rrdpq_equivalent IS 'whether q1 and q2 have the same answers on every graph';

CREATE FUNCTION rrdpq_check(
    q1 text, q2 text,
    OUT contains boolean, OUT explanation text, OUT counterexample jsonb)
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION rrdpq_check IS 'whether q1 contains q2, with the reason or a counterexample';

CREATE FUNCTION rrdpq_includes(q1 text, q2 text) RETURNS boolean
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION rrdpq_includes IS 'whether q1 matches every walk that q2 matches';

CREATE FUNCTION rrdpq_is_empty(q text) RETURNS boolean
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION rrdpq_is_empty IS 'whether no graph gives the query an answer';

CREATE FUNCTION rrdpq_satisfiable(test text) RETURNS boolean
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION rrdpq_satisfiable IS 'whether the test holds at some position of some walk';

CREATE FUNCTION rrdpq_simplify(q text) RETURNS rrdpq
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION rrdpq_simplify IS 'an equivalent query that is no larger';

CREATE FUNCTION rrdpq_graph_dot(counterexample jsonb) RETURNS text
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rrdpq_graph_dot IS 'a counterexample as Graphviz source';

CREATE FUNCTION rrdpq_op_contains(rrdpq, rrdpq) RETURNS boolean
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION rrdpq_op_contains IS 'implementation of the @> operator';

CREATE FUNCTION rrdpq_op_contained(rrdpq, rrdpq) RETURNS boolean
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION rrdpq_op_contained IS 'implementation of the <@ operator';

CREATE OPERATOR @> (
    LEFTARG = rrdpq, RIGHTARG = rrdpq, FUNCTION = rrdpq_op_contains,
    COMMUTATOR = <@, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR @> (rrdpq, rrdpq) IS 'the left query contains the right one';

CREATE OPERATOR <@ (
    LEFTARG = rrdpq, RIGHTARG = rrdpq, FUNCTION = rrdpq_op_contained,
    COMMUTATOR = @>, RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR <@ (rrdpq, rrdpq) IS 'the left query is contained in the right one';

-- Automata
--
-- STABLE where rrdpq.analysis_limit bounds the work.

CREATE FUNCTION rrdpq_automaton(q text, deterministic boolean DEFAULT false)
RETURNS jsonb
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION rrdpq_automaton IS 'the automaton of a path query';

CREATE FUNCTION rrdpq_from_automaton(automaton jsonb) RETURNS rrdpq
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION rrdpq_from_automaton IS 'a path query for a one-way or two-way automaton';

CREATE FUNCTION rrdpq_complement(q text) RETURNS rrdpq
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION rrdpq_complement IS 'a query for the walks that q does not match';

CREATE FUNCTION rrdpq_intersect(q1 text, q2 text) RETURNS rrdpq
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION rrdpq_intersect IS 'a query for the walks that both match';

CREATE FUNCTION rrdpq_except(q1 text, q2 text) RETURNS rrdpq
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION rrdpq_except IS 'a query for the walks that q1 matches and q2 does not';

CREATE FUNCTION rrdpq_relabel(q text, mapping jsonb) RETURNS rrdpq
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION rrdpq_relabel IS 'a query for the walks of q with their labels mapped';

CREATE FUNCTION rrdpq_rigidify(q text) RETURNS rrdpq
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION rrdpq_rigidify IS 'the query without registers, for the views of rrdpq_data_to_node';

CREATE FUNCTION rrdpq_data_to_node(
    edges regclass, nodes regclass, k integer, prefix text,
    columns jsonb DEFAULT NULL)
RETURNS void
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION rrdpq_data_to_node IS 'creates the views on which a rigid form has the answers of its query';

CREATE FUNCTION rrdpq_explain(q text) RETURNS SETOF text
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000 ROWS 5;
COMMENT ON FUNCTION rrdpq_explain IS 'the states, remembered values and cost of a query';

CREATE FUNCTION rrdpq_dot(q text) RETURNS text
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION rrdpq_dot IS 'the automaton of a path query as Graphviz source';
