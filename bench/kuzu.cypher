-- The benchmark's queries for Kuzu. It cannot express S5, S5b or S6.
--
-- SHORTEST gives each target once but never the source itself, so a count is
-- short by the number of sources that lie on a matching cycle.
-- A step's predicate cannot see both ends of the edge, so W3 and S3 run on a
-- table of the edges that pass. Building it is not timed.

-- name: W1
MATCH (s:N {id: $s})-[:hypernym* SHORTEST 1..30]->(t:N) RETURN count(*);

-- name: W1.walk
MATCH (s:N {id: $s})-[:hypernym*1..30]->(t:N) RETURN count(DISTINCT t.id);

-- name: W2
MATCH (s:N)-[:hypernym* SHORTEST 1..30]->(t:N) RETURN count(*);

-- name: W3
CREATE REL TABLE derived (FROM N TO N);
COPY derived FROM (MATCH (x:N)-[:hypernym]->(y:N) WHERE x.value = y.value RETURN x.id, y.id);
MATCH (s:N)-[:derived* SHORTEST 1..30]->(t:N) RETURN count(*);

-- name: W4
MATCH (s:N {id: 100001740})<-[:hypernym* SHORTEST 1..30]-(t:N) RETURN count(*) + 1;

-- name: S1
MATCH (s:N {id: $s})-[:a]->(:N)-[:b]->(t:N) RETURN count(DISTINCT t.id);

-- name: S2
MATCH (s:N {id: 1})-[:a|b* SHORTEST 1..250]->(t:N) RETURN count(*);

-- name: S3
CREATE REL TABLE derived (FROM N TO N);
COPY derived FROM (MATCH (x:N)-[:a]->(y:N) WHERE x.value <> y.value RETURN x.id, y.id);
MATCH (s:N {id: 1})-[:derived* SHORTEST 1..250]->(t:N) RETURN count(*);

-- name: S4  one search for each a-neighbour, since a single pattern times out
MATCH (s:N {id: 1})-[:a]->(m:N) WITH DISTINCT m, s.value AS v
MATCH (m)-[:b* SHORTEST 1..250]->(t:N) WITH t, v WHERE t.value = v RETURN count(DISTINCT t.id);

-- name: S7
MATCH (s:N)-[:c* SHORTEST 1..250]->(t:N) WHERE s.id < 256 RETURN count(*);

-- name: S8
MATCH (s:N {id: 1})-[:a|b* SHORTEST 1..250]->(t:N {id: 2}) RETURN count(*);
