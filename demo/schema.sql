-- A small bank: accounts are the nodes, transfers the edges.
-- rrdpq finds id, source, target and kind (the label) by their names.
CREATE TABLE accounts (
    id      bigint PRIMARY KEY,
    owner   text NOT NULL,
    country text NOT NULL
);

CREATE TABLE transfers (
    source bigint NOT NULL REFERENCES accounts,
    target bigint NOT NULL REFERENCES accounts,
    kind   text NOT NULL,
    amount numeric NOT NULL,
    day    date NOT NULL
);

CREATE INDEX ON transfers (source, kind);
CREATE INDEX ON transfers (target, kind);
