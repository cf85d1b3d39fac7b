\set ECHO all
-- Eight accounts and the transfers between them.
TABLE accounts;
TABLE transfers;

-- 1. Whom does Ada (account 1) reach by any chain of wires?
SELECT owner
FROM rrdpq_eval('transfers', 'accounts', 'wire+') JOIN accounts ON id = target
WHERE source = 1 ORDER BY owner;

-- 2. Where can her money have gone? Each wire must be later than the one before,
--    which rules out Greta and Hugo.
SELECT owner
FROM rrdpq_eval('transfers', 'accounts', 'wire (wire [edge.day > pred.edge.day])*')
JOIN accounts ON id = target
WHERE source = 1 ORDER BY owner;

-- 3. Money that crosses a border at every step, shrinks on the way, and ends in
--    the country where it began: with the walk behind each answer.
SELECT source, target, nodes
FROM rrdpq_paths('transfers', 'accounts', $$
    wire [cur.country <> pred.country]
    (wire [cur.country <> pred.country and edge.amount < pred.edge.amount])+
    [cur.country = first.country] $$)
ORDER BY source, target;

-- 4. A pattern of several paths: x wires money on to y, and both pay by card at one shop.
SELECT x, y, shop
FROM rrdpq_match('transfers', 'accounts', $$
    Ans(x, y, shop) <- (x, wire+ [cur.id <> first.id], y), (x, card, shop), (y, card, shop) $$)
    AS answer(x bigint, y bigint, shop bigint)
ORDER BY x, y;

-- 5. Does the first rule catch all that the second does, on every possible database?
--    Yes: wires that each stay in one country end in the country where they began.
\x on
SELECT contains, explanation
FROM rrdpq_check('wire+ [cur.country = first.country]', '(wire [cur.country = pred.country])+');

-- 6. The same does not hold for crossing borders, and here is a graph that shows it.
SELECT contains, explanation
FROM rrdpq_check('wire+ [cur.country <> first.country]', '(wire [cur.country <> pred.country])+');

-- 7. Proofs cover patterns, and edges crossed backwards. Whoever is on a round trip of wires
--    is paid by someone whom they reach.
SELECT contains, explanation
FROM rrdpq_check('Ans(x) <- (x, ^wire, payer), (x, wire*, payer)', 'Ans(x) <- (x, wire+, x)');

-- 8. But it need not be someone whom they pay directly.
SELECT contains, explanation
FROM rrdpq_check('Ans(x) <- (x, ^wire, payer), (x, wire, payer)', 'Ans(x) <- (x, wire+, x)');

-- 9. A rule without its needless parts, proved to have the same answers.
\x off
SELECT rrdpq_simplify('wire [edge.amount > 500 and edge.amount > 100] (card* | card card+)');

-- 10. A graph from foreign keys. Add who works where: each row is a node, and each key an edge.
BEGIN;
CREATE TABLE people (person int PRIMARY KEY, name text, boss int REFERENCES people);
CREATE TABLE signs_for (person int REFERENCES people, account bigint REFERENCES accounts);
INSERT INTO people VALUES (1, 'Ada', NULL), (2, 'Ivo', 1), (3, 'Juno', 2), (4, 'Kit', NULL);
INSERT INTO signs_for VALUES (2, 2), (3, 3), (4, 7);
SELECT * FROM rrdpq_create_graph('bank', '{people, signs_for, accounts, transfers}');

--     Where do the accounts that Ada's staff sign for send more than 5,000?
SELECT owner
FROM rrdpq_eval_text('bank_edges', 'bank_nodes', '^people:boss+ signs_for transfers [edge.amount > 5000]')
JOIN accounts ON id = rrdpq_key(target, 'accounts')::bigint
WHERE source = 'people:1' ORDER BY owner;
ROLLBACK;

-- 11. Tuning. A query on a new table runs slowly: which is it, and what would help?
BEGIN;
SET LOCAL rrdpq.cache_size = 0;
CREATE TABLE payments (source int, target int, amount int NOT NULL CHECK (amount >= 0));
INSERT INTO payments SELECT i, i + 1, i % 500 FROM generate_series(1, 100000) i;
\set slow '(_ [edge.amount >= 0]){1,3}'
SELECT rrdpq_count('payments', NULL, :'slow', '{1}');
SELECT edges, query, edges_by_scan FROM rrdpq_stat_queries ORDER BY edges_by_scan DESC LIMIT 1;
SELECT kind, statement FROM rrdpq_advise('payments', NULL, :'slow');

--     The rewrite rests on the table's constraints. Follow the advice, and the search reads three edges.
SELECT contains, explanation FROM rrdpq_check_on('payments', NULL, :'slow', '_{1,3}');
SELECT statement FROM rrdpq_advise('payments', NULL, :'slow') WHERE kind <> 'rewrite' \gexec
SELECT rrdpq_count('payments', NULL, '_{1,3}', '{1}');
SELECT query, round(total_time::numeric, 2) AS ms, edges_by_index, edges_by_scan
FROM rrdpq_stat_queries WHERE edges = 'payments'::regclass ORDER BY total_time DESC;
ROLLBACK;
