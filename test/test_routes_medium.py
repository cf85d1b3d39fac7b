"""Routes on graphs too large for the oracle, on which searches meet halfway, stop early and start again."""
import heapq
from collections import defaultdict

from psycopg2.extras import execute_values

from oracle.routes import MODES, Route
from support import DatabaseTest, rounds

# Each with what it asks of an edge, given the one before it. An edge is (id, source, target, ts, w).
QUERIES = {
    "_+": lambda before, edge: True,
    "_ _* | _+ _": lambda before, edge: True,
    "(_ [edge.ts > 1])+": lambda before, edge: edge[3] > 1,
    "_ (_ [edge.ts >= pred.edge.ts - 3])*": lambda before, edge: not before or edge[3] >= before[3] - 3,
    "(@x _ [cur.id <> @x.id + 1])+": lambda before, edge: edge[2] != edge[1] + 1,
}
STRATEGIES = ["", "", "backjump", "scan,pull", "forward", "backward", "index", "switch", "ranges", "shared,switch"]


def random_edges(rng):
    """A ring with shortcuts and a hub, so that walks are long and degrees differ."""
    size, reach = rng.choice([60, 200, 400]), rng.choice([4, 20, 400])
    ends = [(node, (node + rng.randint(-reach // 2, reach)) % size) for node in range(size) for _ in range(3)]
    ends += [rng.choice([(0, node), (node, 0)]) for node in rng.sample(range(size), rng.choice([0, 50]))]
    least = rng.choice([1, 5])
    return [(i, *pair, rng.randrange(8), rng.randint(least, 9)) for i, pair in enumerate(ends)]


def cheapest_first(edges, follows, weigh, mode, source, target, patience=20000):
    """The allowed walks with their costs, by A* over whole prefixes. Raises TimeoutError when it tires."""
    leaving, entering = defaultdict(list), defaultdict(list)
    for edge in edges:
        leaving[edge[1]].append(edge)
        entering[edge[2]].append(edge)
    left, queue = {}, [(0, target)]
    while queue:
        cost, node = heapq.heappop(queue)
        if node not in left:
            left[node] = cost
            for edge in entering[node]:
                heapq.heappush(queue, (cost + weigh(edge), edge[1]))
    prefixes = [(0, 0, Route((source,)))]
    for _ in range(patience):
        if not prefixes:
            return
        _, cost, route = heapq.heappop(prefixes)
        if route.edges and route.nodes[-1] == target:
            yield cost, route.edges
        for edge in leaving[route.nodes[-1]]:
            longer = Route(route.nodes + (edge[2],), (), route.edges + (edge[0],))
            if edge[2] in left and follows(route.edges and edges[route.edges[-1]], edge) and MODES[mode](longer):
                heapq.heappush(prefixes, (cost + weigh(edge) + left[edge[2]], cost + weigh(edge), longer))
    raise TimeoutError


class MediumRoutes(DatabaseTest):
    def check_pair(self, rng, edges):
        query, mode, cost = rng.choice(list(QUERIES)), rng.choice(list(MODES)), rng.choice([None, "w"])
        source = rng.choice(edges)[1]
        target = source if mode != "acyclic" and rng.random() < 0.2 else rng.choice(edges)[2]
        walks = []
        for walk in cheapest_first(edges, QUERIES[query], lambda edge: edge[4] if cost else 1, mode, source, target):
            if len(walks) >= 12 and walk[0] > walks[-1][0]:
                break
            walks.append(walk)

        def check(keep, max_cost, expected, columns):
            strategy = rng.choice(STRATEGIES)
            # The ends come as arguments or as a filter, which keeps nothing from a search to all nodes.
            ends = rng.choice([([source], [target])] * 3 + [([source], [target, edges[0][2]])]
                              + [([source], None), (None, [target])] * (keep.startswith("shortest") and mode == "walk"))
            self.cursor.execute("SET rrdpq.debug_strategy = %s", [strategy])
            self.assert_rows(expected, strategy, f"""
                SELECT {columns} FROM (
                    SELECT source, target, cost, ARRAY(SELECT jsonb_path_query(edges, '$[*].id')::int) AS ids
                    FROM rrdpq_routes('edges', NULL, %(query)s, %(sources)s::bigint[], %(targets)s::bigint[], %(mode)s,
                                      %(keep)s, %(cost)s, %(max_cost)s, '{{id}}') OFFSET 0) r
                WHERE source = {source} AND target = {target}""", query=query, sources=ends[0], targets=ends[1],
                             mode=mode, keep=keep, cost=cost, max_cost=max_cost)

        for count in 1, 12:
            check(f"shortest {count}", None, [walk[:1] for walk in walks[:count]], "cost")
        if walks:
            check("all shortest", None, [(c, list(ids)) for c, ids in walks if c == walks[0][0]], "cost, ids")
            check("all", walks[-1][0], [(c, list(ids)) for c, ids in walks], "cost, ids")
        return len(walks)

    def test_the_cheapest_walks_of_a_pair(self):
        found = 0
        for rng in rounds("medium routes", 10):
            edges = random_edges(rng)
            self.cursor.execute("""DROP TABLE IF EXISTS edges;
                                   CREATE TABLE edges (id int, source int, target int, ts int, w int)""")
            execute_values(self.cursor, "INSERT INTO edges VALUES %s", edges)
            self.cursor.execute("CREATE INDEX ON edges (source); CREATE INDEX ON edges (target); ANALYZE edges")
            for _ in range(5):
                try:
                    found += self.check_pair(rng, edges)
                except TimeoutError:
                    pass
        self.assertGreater(found, 12)
