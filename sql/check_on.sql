-- rrdpq_check_on: containment over the states that given tables can have.
\pset format unaligned
\pset null NULL
\pset tuples_only on
SET client_min_messages = warning;
CREATE SCHEMA check_on;
SET search_path = check_on, public;

CREATE FUNCTION verdict(edges regclass, nodes regclass, q1 text, q2 text, columns jsonb DEFAULT NULL) RETURNS text
LANGUAGE sql AS $$
SELECT format(E'%s  @>  %s\n    %s: %s', q1, q2, coalesce(contains::text, 'NULL'), explanation)
FROM rrdpq_check_on(edges, nodes, q1, q2, columns) $$;

CREATE TYPE tier AS ENUM ('low', 'mid', 'high');
CREATE DOMAIN percent AS smallint NOT NULL CHECK (VALUE BETWEEN 0 AND 100);
CREATE TABLE accounts (
    id int PRIMARY KEY, owner text NOT NULL UNIQUE CHECK (length(owner) > 2), tier tier NOT NULL, risk percent,
    open boolean NOT NULL, code text COLLATE "C", score float8);
CREATE TABLE transfers (
    ref uuid PRIMARY KEY, src int NOT NULL REFERENCES accounts, dst int NOT NULL REFERENCES accounts,
    kind text NOT NULL CHECK (kind IN ('wire', 'card', 'fee')), amount int NOT NULL CHECK (amount >= 0),
    price numeric(6, 2), day date NOT NULL, at timestamp, zoned timestamptz,
    CHECK (kind <> 'fee' OR amount < 10), CHECK (src <> dst));

-- Types, NOT NULL and CHECK.
SELECT verdict('transfers', 'accounts', q1, q2) FROM (VALUES
    ('wire [edge.amount >= 5001]', 'wire [edge.amount > 5000]'),
    ('wire [edge.amount > 5001]', 'wire [edge.amount > 5000]'),
    ('wire [edge.amount = 4]', 'wire [edge.amount > 3 and edge.amount < 4.5]'),
    ('[false]', 'wire [edge.amount > 3] wire [edge.amount > pred.edge.amount and edge.amount < 5]'),
    ('[false]', '_ [edge.amount > 3000000000]'),
    ('wire [edge.amount >= 0]', 'wire'),
    ('wire [edge.amount > 0]', 'wire'),
    ('_ [edge.price >= 1.01]', '_ [edge.price > 1]'),
    ($$_ [edge.day >= '2024-01-02']$$, $$_ [edge.day > date '2024-01-01']$$),
    ($$_ [edge.at >= '2024-01-02']$$, $$_ [edge.at > date '2024-01-01']$$),
    ($$[cur.tier in ('mid', 'high')]$$, $$[cur.tier > 'low']$$),
    ($$[cur.tier = 'mid']$$, $$[cur.tier > 'low']$$),
    ('[false]', '(_ [cur.tier > pred.tier]){3}'),
    ('[cur.open or not cur.open]', '()'),
    ('[cur.open = true or cur.open = false]', '()'),
    ('[cur.risk <= 100]', '()'),
    ($$[cur.code < 'a']$$, $$[cur.code < 'B']$$),
    ($$[cur.code < 'B']$$, $$[cur.code < 'a']$$),
    ($$[false]$$, $$[cur.code < '']$$),
    ('[cur.id is not null]', '()'),
    ('_ _ [cur.id <> first.id]', '_ _ [cur.risk > first.risk]'),
    ('(_ [cur.risk = pred.risk])+', '(_ [cur.risk ~ pred.risk])+'),
    ('(_ [cur.score = pred.score])+', '(_ [cur.score ~ pred.score])+')) AS t(q1, q2);

-- Labels, and an edge's ends.
SELECT verdict('transfers', 'accounts', q1, q2) FROM (VALUES
    ('(wire | card | fee)*', '_*'),
    ('(wire | card)*', '_*'),
    ('[false]', 'cheque'),
    ('fee [edge.amount < 10]', 'fee'),
    ('!fee', '_ [edge.amount > 10]'),
    ('wire', $$_ [edge.kind = 'wire']$$),
    ('wire [edge.src = pred.id]', 'wire'),
    ('_ [cur.id <> pred.id]', '_'),
    ('Ans(x) <- (x, [false], x)', 'Ans(x) <- (x, _, x)'),
    ('Ans(x) <- (x, _ [edge.amount >= 1], y)', 'Ans(x) <- (y, ^_ [edge.amount <> 0], x), (y, wire, z)')) AS t(q1, q2);

-- Arithmetic, as far as each type allows: a date may be infinite, and a day of a timestamptz have 23 hours.
SELECT verdict('transfers', 'accounts', q1, q2) FROM (VALUES
    ('[cur.risk + 1 > cur.risk]', '()'),
    ('[cur.score + 1 > cur.score]', '[cur.score is not null]'),
    ('_ [edge.day + 1 > edge.day]', '_'),
    ('_ _ [edge.day - pred.edge.day <= 7]', '_ _ [edge.day <= pred.edge.day + 3]'),
    ('_ _ [edge.day - pred.edge.day <= 3]', '_ _ [edge.day - pred.edge.day < 4]'),
    ($$_ _ [edge.at - pred.edge.at <= '1 day']$$, $$_ _ [edge.at - pred.edge.at <= '1 hour']$$),
    ($$_ _ [edge.at - pred.edge.at <= interval '1 day']$$, $$_ _ [edge.at <= pred.edge.at + interval '1 day']$$),
    ($$_ _ [edge.zoned - pred.edge.zoned <= interval '1 day']$$, $$_ _ [edge.zoned <= pred.edge.zoned + interval '1 day']$$),
    ('_ [edge.amount = 2]', '_ [edge.amount / 2 = 1]'),
    ('[false]', '[length(cur.owner) = 1]'),
    ('[false]', '[exists(cheque) or exists(fee [edge.amount = 11])]')) AS t(q1, q2);

-- A counterexample has all that a row needs.
SELECT jsonb_pretty(counterexample) FROM rrdpq_check_on('transfers', 'accounts', '!fee', '_');

-- Constraints that go unused are named.
CREATE FUNCTION is_even(int) RETURNS boolean LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN $1 % 2 = 0; END';
CREATE TABLE owners (id int PRIMARY KEY);
CREATE TABLE partly (
    source int, target int, w int CONSTRAINT even CHECK (w > 0 AND is_even(w)), v int,
    owner int CONSTRAINT owned REFERENCES owners, t text COLLATE "POSIX" CONSTRAINT collated CHECK (t COLLATE "C" > 'a'),
    z timestamptz CONSTRAINT past CHECK (z < now()), UNIQUE (source));
ALTER TABLE partly ADD CONSTRAINT later CHECK (v > 0) NOT VALID;
SELECT verdict('partly', NULL, q1, q2) FROM (VALUES
    ('_ [edge.w > 0]', '_ [edge.w is not null]'),
    ('_ [edge.v > 0]', '_ [edge.v is not null]'),
    ('partly', '_'),
    ('_', '_?'),
    ('_ ^_ [cur.id = first.id]', '^_ _ [cur.id <> first.id]')) AS t(q1, q2);
ALTER TABLE partly VALIDATE CONSTRAINT later, DROP CONSTRAINT even, DROP CONSTRAINT owned, DROP t, DROP z;
SELECT verdict('partly', NULL, '_ [edge.v > 0]', '_ [edge.v is not null]');
SELECT verdict('partly', NULL, '_ [edge.w > 0]', '_ [edge.w is not null]');

-- A child need not obey NO INHERIT, and a partition has its bounds.
CREATE TABLE parent (source int, target int, w int NOT NULL CHECK (w > 0), CHECK (w < 10) NO INHERIT);
SELECT verdict('parent', NULL, '_ [edge.w < 10]', '_');
CREATE TABLE child (CHECK (w < 20)) INHERITS (parent);
SELECT verdict('parent', NULL, q1, '_') FROM (VALUES ('_ [edge.w < 10]'), ('_ [edge.w between 1 and 19]')) AS t(q1);
CREATE TABLE parted (source int, target int, label text, w int) PARTITION BY LIST (label);
CREATE TABLE parted_a PARTITION OF parted (CHECK (w > 0)) FOR VALUES IN ('a');
CREATE TABLE parted_b PARTITION OF parted FOR VALUES IN ('b', 'c') PARTITION BY RANGE (w);
CREATE TABLE parted_b1 PARTITION OF parted_b FOR VALUES FROM (100) TO (200);
SELECT verdict('parted', NULL, q1, '_') FROM (VALUES
    ('a | b | c'), ('a | b'), ('a | _ [edge.w >= 100]'), ('_ [edge.w > 0]')) AS t(q1);
CREATE TABLE parted_rest PARTITION OF parted DEFAULT;
SELECT verdict('parted', NULL, 'a | b | c', '_');

-- A view has the facts of its branches and its filters, unless it is opaque.
CREATE VIEW links AS
SELECT src AS source, dst AS target, 'pays' AS label, amount::bigint AS w FROM transfers WHERE amount > 100
UNION ALL SELECT source, target, 'owes', -w FROM ONLY parent;
SELECT verdict('links', NULL, q1, '_') FROM (VALUES ('pays | owes'), ('owes | _ [edge.w > 100]'), ('_ [edge.w > 0]')) AS t(q1);
CREATE VIEW joined AS SELECT src, dst, risk FROM transfers LEFT JOIN accounts ON id = src;
SELECT verdict('joined', NULL, q1, '_') FROM (VALUES ('_ [edge.risk >= 0]'), ('_ [not edge.risk < 0]')) AS t(q1);

-- Labels of an enum, a composite key, a generated column, and one table for both.
CREATE TABLE members (tenant int NOT NULL, who int NOT NULL, grp int NOT NULL, label tier NOT NULL, a int CHECK (a > 5),
                      twice int GENERATED ALWAYS AS (a * 2) STORED);
SELECT verdict('members', NULL, q1, '_ _', '{"source": ["tenant", "who"], "target": ["tenant", "grp"]}')
FROM (VALUES ('(low | mid | high)+'), ('(low | mid)+'), ('_ _ [edge.twice ~ edge.a * 2]')) AS t(q1);
SELECT counterexample FROM rrdpq_check_on('members', NULL, '[false]', '_ [edge.twice = 14]',
                                          '{"source": ["tenant", "who"], "target": ["tenant", "grp"]}');
CREATE TABLE staff (id int PRIMARY KEY, boss int REFERENCES staff, pay int NOT NULL CHECK (pay > 0));
SELECT explanation, counterexample
FROM rrdpq_check_on('staff', 'staff', '(_ [cur > pred])+', '_+', '{"source": "id", "target": "boss", "value": "pay"}');

-- A foreign key goes unnamed only if it pairs an end with the id, also where the partitions inherit it.
CREATE TABLE sites (id int PRIMARY KEY, code int UNIQUE);
CREATE TABLE roads (source int REFERENCES sites, target int REFERENCES sites (code), via int REFERENCES sites)
    PARTITION BY LIST (via);
CREATE TABLE roads_rest PARTITION OF roads DEFAULT;
SELECT verdict('roads', 'sites', '[false]', '_');
CREATE TABLE seats (t int, i int, PRIMARY KEY (t, i)) PARTITION BY LIST (t);
CREATE TABLE seats_rest PARTITION OF seats DEFAULT;
CREATE TABLE moves (t int, s int, d int, CONSTRAINT straight FOREIGN KEY (s, t) REFERENCES seats (i, t),
                    CONSTRAINT crossed FOREIGN KEY (d, t) REFERENCES seats);
SELECT verdict('moves', 'seats', '[false]', '_', '{"source": ["t", "s"], "target": ["t", "d"]}');

-- A check of the whole row is named, and a key is named once.
CREATE TABLE whole (source int UNIQUE, target int, x int, CONSTRAINT filled CHECK (whole IS NOT NULL));
CREATE UNIQUE INDEX by_size ON whole (abs(x));
SELECT verdict('whole', NULL, '[false]', '^_ _ [cur.id <> first.id]');

-- A view's column may repeat another. One that it computes is named, and bounds nothing.
CREATE VIEW derived AS SELECT src, dst, amount, amount AS again, amount + 1 AS next FROM transfers;
SELECT verdict('derived', NULL, q1, '_')
FROM (VALUES ('_ [edge.again >= 0]'), ('_ [edge.amount < 2147483647]')) AS t(q1);

-- A materialized view keeps the NULL that an outer join leaves in a domain.
CREATE MATERIALIZED VIEW kept AS TABLE joined;
SELECT verdict('kept', NULL, q1, '_') FROM (VALUES ('_ [edge.risk >= 0]'), ('_ [not edge.risk < 0]')) AS t(q1);

-- No integer or multiple of a cent follows the greatest numbers, and to look for one must not overflow.
CREATE TABLE vast (source int, target int, n int, cents numeric(10, 2));
SELECT q1, q2, (rrdpq_check_on('vast', NULL, replace(q1, 'N', repeat('9', 131072)), replace(q2, 'N', repeat('9', 131072)))).contains
FROM (VALUES ('[false]', '_ [edge.n > N]'), ('[false]', '_ [edge.n < -N]'), ('[false]', '_ [edge.n < N]'),
             ('_ [edge.n < N]', '_ [edge.n > 0]'), ('[false]', '_ [edge.cents > N.99 and edge.cents < N.999]'),
             ('[false]', '_ [edge.cents > N.98 and edge.cents < N.999 and edge.cents <> N.99]')) AS t(q1, q2);

-- Errors are those of evaluation, and a NULL argument gives NULL.
\set VERBOSITY terse
SELECT rrdpq_check_on('transfers', 'accounts', '[cur.nothing = 1]', '[cur.nothing = 1]');
SELECT rrdpq_check_on('transfers', 'accounts', '_', '[exists(_ [edge.nothing = 1])]');
SELECT rrdpq_check_on('transfers', 'accounts', '_', '[cur.owner = 1]');
SELECT rrdpq_check_on('transfers', 'accounts', '_', $$[cur.tier = 'top']$$);
SELECT rrdpq_check_on('transfers', 'accounts', '_', 'Ans(x) <- (x, _, y)');
SELECT rrdpq_check_on('owners', NULL, '_', '_');
SELECT rrdpq_check_on(0, NULL, '_', '_');
SELECT rrdpq_check_on(NULL, NULL, '_', '_') IS NULL, rrdpq_check_on('transfers', NULL, NULL, '_') IS NULL;
CREATE ROLE regress_check_on;
GRANT USAGE ON SCHEMA check_on TO regress_check_on;
SET ROLE regress_check_on;
SELECT rrdpq_check_on('transfers', NULL, '_', 'wire');
RESET ROLE;

-- A role from which row security hides every row gets the same verdict as any other.
GRANT SELECT ON vast TO regress_check_on;
ALTER TABLE vast ENABLE ROW LEVEL SECURITY;
SET ROLE regress_check_on;
SELECT contains FROM rrdpq_check_on('vast', NULL, '[false]', '_');
RESET ROLE;

DROP SCHEMA check_on CASCADE;
DROP ROLE regress_check_on;
