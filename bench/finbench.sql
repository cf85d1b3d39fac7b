-- Deterministic data in the shape of LDBC FinBench, with as many accounts as the setting bench.accounts says.
-- For n accounts there are n/3 people, n/2 loans, n/2 media and 10n edges, of which 6n are transfers.
-- An account is the end of an edge with the rank n*u^2 for a uniform u, so a few are hubs.

-- Uniform in [0,1); k picks one of several independent streams.
CREATE FUNCTION pg_temp.u(i bigint, k bigint) RETURNS float8 LANGUAGE sql IMMUTABLE
  RETURN (hashint8extended(i, k) & 9007199254740991)::float8 / 9007199254740992::float8;
CREATE FUNCTION pg_temp.n() RETURNS bigint LANGUAGE sql IMMUTABLE RETURN current_setting('bench.accounts')::bigint;
CREATE FUNCTION pg_temp.one_of(count bigint, i bigint, k bigint) RETURNS bigint LANGUAGE sql IMMUTABLE
  RETURN floor(count * pg_temp.u(i, k));
CREATE FUNCTION pg_temp.account(i bigint, k bigint) RETURNS bigint LANGUAGE sql IMMUTABLE
  RETURN floor(pg_temp.n() * pg_temp.u(i, k) ^ 2)::bigint * 2654435761 % pg_temp.n();
CREATE FUNCTION pg_temp.moment(i bigint, k bigint) RETURNS timestamp LANGUAGE sql IMMUTABLE
  RETURN timestamp '2020-01-01' + pg_temp.u(i, k) * interval '1096 days';
CREATE FUNCTION pg_temp.amount(i bigint, k bigint) RETURNS float8 LANGUAGE sql IMMUTABLE
  RETURN floor(1 + 100000 * pg_temp.u(i, k));

CREATE TABLE account AS SELECT i AS id FROM generate_series(0, pg_temp.n() - 1) i;
CREATE TABLE person AS SELECT i AS id FROM generate_series(0, pg_temp.n() / 3 - 1) i;
CREATE TABLE loan AS SELECT i AS id, pg_temp.amount(i, 1) AS principal, pg_temp.amount(i, 2) AS balance
FROM generate_series(0, pg_temp.n() / 2 - 1) i;
CREATE TABLE medium AS SELECT i AS id, (ARRAY['POS', 'IP', 'MAC'])[1 + i % 3] AS type, pg_temp.u(i, 3) < 0.1 AS blocked
FROM generate_series(0, pg_temp.n() / 2 - 1) i;

CREATE TABLE own AS SELECT pg_temp.one_of(pg_temp.n() / 3, id, 4) AS person, id AS account FROM account;
CREATE TABLE apply AS SELECT pg_temp.one_of(pg_temp.n() / 3, id, 5) AS person, id AS loan FROM loan;
CREATE TABLE deposit AS
SELECT id AS loan, pg_temp.account(id, 6) AS account, pg_temp.moment(id, 7) AS ts, principal AS amount FROM loan;
CREATE TABLE signin AS
SELECT pg_temp.one_of(pg_temp.n() / 2, i, 8) AS medium, pg_temp.account(i, 9) AS account, pg_temp.moment(i, 10) AS ts
FROM generate_series(1, pg_temp.n()) i;
CREATE TABLE guarantee AS
SELECT pg_temp.one_of(pg_temp.n() / 3, i, 11) AS guarantor, pg_temp.one_of(pg_temp.n() / 3, i, 12) AS debtor,
       pg_temp.moment(i, 13) AS ts
FROM generate_series(1, pg_temp.n() / 2) i;
CREATE TABLE transfer AS
SELECT pg_temp.account(i, 14) AS payer, pg_temp.account(i, 15) AS payee, i AS id, pg_temp.moment(i, 16) AS ts,
       pg_temp.amount(i, 17) AS amount
FROM generate_series(1, 6 * pg_temp.n()) i;
CREATE TABLE withdraw AS
SELECT pg_temp.account(i, 18) AS payer, pg_temp.account(i, 19) AS payee, -i AS id, pg_temp.moment(i, 20) AS ts,
       pg_temp.amount(i, 21) AS amount
FROM generate_series(1, pg_temp.n() / 2) i;

ALTER TABLE account ADD PRIMARY KEY (id);
ALTER TABLE person ADD PRIMARY KEY (id);
ALTER TABLE loan ADD PRIMARY KEY (id);
ALTER TABLE medium ADD PRIMARY KEY (id);
DO $$
DECLARE
  key record;
BEGIN
  FOR key IN SELECT * FROM (VALUES
      ('own', 'person', 'person'), ('own', 'account', 'account'), ('apply', 'person', 'person'), ('apply', 'loan', 'loan'),
      ('deposit', 'loan', 'loan'), ('deposit', 'account', 'account'), ('signin', 'medium', 'medium'),
      ('signin', 'account', 'account'), ('guarantee', 'guarantor', 'person'), ('guarantee', 'debtor', 'person'),
      ('transfer', 'payer', 'account'), ('transfer', 'payee', 'account'), ('withdraw', 'payer', 'account'),
      ('withdraw', 'payee', 'account')) v(link, name, target)
  LOOP
    EXECUTE format('ALTER TABLE %I ADD FOREIGN KEY (%I) REFERENCES %I', key.link, key.name, key.target);
    EXECUTE format('CREATE INDEX ON %I (%I%s)', key.link, key.name,
                   CASE WHEN key.link NOT IN ('own', 'apply') THEN ', ts' END);
  END LOOP;
END $$;
SELECT count(*) FROM rrdpq_create_graph('bank');
ANALYZE;
