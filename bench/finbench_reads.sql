-- FinBench's recursive reads, on the tables of finbench.sql, each by rrdpq and by a CTE. No hub is truncated.
-- $1 is the node to start from, $2 and $3 bound the time, and $4 is a second account or a threshold.

-- name: 1
SELECT DISTINCT rrdpq_key(nodes[hops], 'account')::bigint AS account, hops - 1 AS distance, m.id, m.type
FROM rrdpq_routes_text('bank_edges', 'bank_nodes', rrdpq_bind(
       'transfer [edge.ts > $1 and edge.ts < $2] (transfer [edge.ts > pred.edge.ts and edge.ts < $2]){0,2}
        ^signin [edge.ts > $1 and edge.ts < $2 and cur.blocked]', $2, $3), ARRAY['account:' || $1])
JOIN medium m ON m.id = rrdpq_key(target, 'medium')::bigint
ORDER BY 2, 1, 3;

-- name: 1.cte
WITH RECURSIVE r(account, ts, distance) AS (
  SELECT $1, $2, 0
  UNION
  SELECT payee, t.ts, distance + 1 FROM r JOIN transfer t ON payer = account AND t.ts > r.ts AND t.ts < $3
  WHERE distance < 3)
SELECT DISTINCT account, distance, m.id, m.type
FROM r JOIN signin s USING (account) JOIN medium m ON m.id = s.medium
WHERE distance > 0 AND s.ts > $2 AND s.ts < $3 AND blocked
ORDER BY 2, 1, 3;

-- name: 2
SELECT account, sum(principal), sum(balance)
FROM (SELECT DISTINCT rrdpq_key(nodes[hops], 'account')::bigint AS account, rrdpq_key(target, 'loan')::bigint AS id
      FROM rrdpq_routes_text('bank_edges', NULL, rrdpq_bind(
             'own ^transfer [edge.ts > $1 and edge.ts < $2] (^transfer [edge.ts < pred.edge.ts and edge.ts > $1]){0,2}
              ^deposit [edge.ts > $1 and edge.ts < $2]', $2, $3), ARRAY['person:' || $1])) found
JOIN loan USING (id)
GROUP BY 1 ORDER BY 2 DESC, 1;

-- name: 2.cte
WITH RECURSIVE r(account, ts, distance) AS (
  SELECT account, $3, 0 FROM own WHERE person = $1
  UNION
  SELECT payer, t.ts, distance + 1 FROM r JOIN transfer t ON payee = account AND t.ts < r.ts AND t.ts > $2
  WHERE distance < 3)
SELECT account, sum(principal), sum(balance)
FROM (SELECT DISTINCT account, loan AS id FROM r JOIN deposit d USING (account)
      WHERE distance > 0 AND d.ts > $2 AND d.ts < $3) found
JOIN loan USING (id)
GROUP BY 1 ORDER BY 2 DESC, 1;

-- name: 3
SELECT coalesce(min(hops), -1)
FROM rrdpq_routes_text('bank_edges', NULL, rrdpq_bind('(transfer [edge.ts > $1 and edge.ts < $2])+', $2, $3),
                       ARRAY['account:' || $1], ARRAY['account:' || $4], keep => 'shortest');

-- name: 3.cte
WITH RECURSIVE r(frontier, seen, distance) AS (
  SELECT ARRAY[$1], '{}'::bigint[], 0
  UNION ALL
  SELECT next, seen || next, distance + 1
  FROM r, LATERAL (SELECT ARRAY(SELECT payee FROM transfer WHERE payer = ANY (frontier) AND ts > $2 AND ts < $3
                                EXCEPT SELECT unnest(seen)) AS next OFFSET 0) step
  WHERE frontier <> '{}' AND $4 <> ALL (seen))
SELECT coalesce(min(distance), -1) FROM r WHERE $4 = ANY (seen);

-- name: 5
SELECT DISTINCT hops - 1 AS transfers, replace(nodes[2:]::text, 'account:', '') AS trace
FROM rrdpq_routes_text('bank_edges', NULL, rrdpq_bind(
       'own transfer [edge.ts > $1 and edge.ts < $2] (transfer [edge.ts > pred.edge.ts and edge.ts < $2]){0,2}', $2, $3),
       ARRAY['person:' || $1], mode => 'acyclic')
ORDER BY 1 DESC, 2;

-- name: 5.cte
WITH RECURSIVE r(account, ts, trace) AS (
  SELECT account, $2, ARRAY[account] FROM own WHERE person = $1
  UNION ALL
  SELECT payee, t.ts, trace || payee FROM r JOIN transfer t ON payer = account AND t.ts > r.ts AND t.ts < $3
  WHERE cardinality(trace) < 4 AND payee <> ALL (trace))
SELECT DISTINCT cardinality(trace) - 1, trace::text FROM r WHERE cardinality(trace) > 1
ORDER BY 1 DESC, 2;

-- name: 8
SELECT account, sum(amount) / (SELECT principal FROM loan WHERE id = $1), min(distance)
FROM (SELECT rrdpq_key(target, 'account')::bigint AS account, (edges -> -1 -> 'amount')::float8 AS amount,
             min(hops) AS distance
      FROM rrdpq_routes_text('bank_edges', NULL, rrdpq_bind(
             'deposit [edge.ts > $1 and edge.ts < $2]
              ((transfer | withdraw) [edge.ts > $1 and edge.ts < $2 and edge.amount > $3 * pred.edge.amount]){1,3}',
             $2, $3, $4), ARRAY['loan:' || $1], carry => '{id,amount}')
      GROUP BY 1, 2, (edges -> -1 -> 'id')::bigint) inflows
GROUP BY 1 ORDER BY 3 DESC, 2 DESC, 1;

-- name: 8.cte
WITH RECURSIVE r(account, id, amount, distance) AS (
  SELECT account, 0::bigint, amount, 1 FROM deposit WHERE loan = $1 AND ts > $2 AND ts < $3
  UNION
  SELECT payee, t.id, t.amount, distance + 1
  FROM r JOIN (TABLE transfer UNION ALL TABLE withdraw) t
         ON payer = account AND ts > $2 AND ts < $3 AND t.amount > $4 * r.amount
  WHERE distance < 4)
SELECT account, sum(amount) / (SELECT principal FROM loan WHERE id = $1), min(distance)
FROM (SELECT account, amount, min(distance) AS distance FROM r WHERE distance > 1 GROUP BY 1, 2, id) inflows
GROUP BY 1 ORDER BY 3 DESC, 2 DESC, 1;

-- name: 11
SELECT sum(principal), count(*)
FROM rrdpq_eval_text('bank_edges', NULL, rrdpq_bind('(guarantee [edge.ts > $1 and edge.ts < $2])+ apply', $2, $3),
                     ARRAY['person:' || $1])
JOIN loan ON id = rrdpq_key(target, 'loan')::bigint;

-- name: 11.cte
WITH RECURSIVE r(person) AS (
  SELECT debtor FROM guarantee WHERE guarantor = $1 AND ts > $2 AND ts < $3
  UNION
  SELECT debtor FROM r JOIN guarantee ON guarantor = person AND ts > $2 AND ts < $3)
SELECT sum(principal), count(*) FROM r JOIN apply USING (person) JOIN loan ON id = loan;
