\echo Use "CREATE EXTENSION rrdpq" to load this file. \quit

-- The type

CREATE TYPE rrdpq;

CREATE FUNCTION rrdpq_in(cstring) RETURNS rrdpq
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION rrdpq_out(rrdpq) RETURNS cstring
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION rrdpq_recv(internal) RETURNS rrdpq
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;

CREATE FUNCTION rrdpq_send(rrdpq) RETURNS bytea
AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;

CREATE TYPE rrdpq (
    INPUT = rrdpq_in,
    OUTPUT = rrdpq_out,
    RECEIVE = rrdpq_recv,
    SEND = rrdpq_send,
    STORAGE = extended
);
COMMENT ON TYPE rrdpq IS 'a checked path query or conjunctive query';

CREATE FUNCTION rrdpq_from_text(text) RETURNS rrdpq
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION rrdpq_to_text(rrdpq) RETURNS text
AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE CAST (text AS rrdpq) WITH FUNCTION rrdpq_from_text(text) AS ASSIGNMENT;
CREATE CAST (rrdpq AS text) WITH FUNCTION rrdpq_to_text(rrdpq) AS IMPLICIT;

-- Evaluation

-- Analysis
