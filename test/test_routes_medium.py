"""Routes on graphs too large for the oracle, on which searches meet halfway, stop early and start again."""
import heapq
from collections import Counter, defaultdict
from itertools import cycle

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

# The id of node {0}, by type.
IDS = {
    "int": "{0}",
    "bigint": "({0} - 50) * 9007199254740993",
    "uuid": "md5({0}::text)",
    "text": "repeat('n', {0} % 40) || {0}",
    "numeric": "{0} + 0.5",
}
# A cost made of an integer x, and the number that the cost w counts as, by type.
COSTS = {
    "int": ("x", "w"),
    "bigint": ("9223372036854775807 - x * 1000000007::bigint", "w"),
    "numeric": ("round(x / 7.0, x % 4 + CASE WHEN x % 50 = 0 THEN 25 ELSE 0 END)", "w"),
    "real": ("x / 7.0", "w::numeric"),
    "float8": ("x / 7.0", "w::numeric"),
    "interval": ("x * interval '1 min 0.25 s'", "extract(epoch FROM w)"),
}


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


class TypedRoutes(DatabaseTest):
    """Thousands of rows, with far more distinct costs than nodes or far fewer, against a recursive query."""

    def load_typed(self, rng, id_type, cost_type):
        size, costs = rng.choice([(60, 10**6), (60, 10**6), (500, 10**6), (500, 3)])
        self.cursor.execute("""DROP TABLE IF EXISTS plain, edges;
                               CREATE TABLE plain (id int, s int, t int, ts int, x int)""")
        execute_values(self.cursor, "INSERT INTO plain VALUES %s", [
            (i, rng.randrange(size) if i % 30 else 0, rng.randrange(size), rng.randrange(1000), rng.randint(1, costs))
            for i in range(1200)], page_size=1200)
        self.cursor.execute(f"""
            CREATE TABLE edges AS
            SELECT id, ({IDS[id_type].format('s')})::{id_type} AS source,
                   ({IDS[id_type].format('t')})::{id_type} AS target,
                   ts, ({COSTS[cost_type][0]})::{cost_type} AS w FROM plain;
            CREATE INDEX ON edges (source); CREATE INDEX ON edges (target); ANALYZE edges""")
        return self.value("SELECT source::text FROM edges WHERE id = 0")

    def rising_walks(self, source, id_type, cost_type):
        """Target, cost and rows of each walk of up to three edges whose times rise."""
        return self.rows(f"""
            WITH RECURSIVE e AS (SELECT *, ({COSTS[cost_type][1]})::numeric AS cost FROM edges), walk AS (
                SELECT target, ts, cost, ARRAY[id] AS ids FROM e WHERE source = %(source)s::{id_type}
                UNION ALL
                SELECT e.target, e.ts, walk.cost + e.cost, ids || id
                FROM walk JOIN e ON e.source = walk.target AND e.ts > walk.ts + 300 WHERE cardinality(ids) < 3)
            SELECT target::text, cost, ids FROM walk ORDER BY cost""", source=source)

    def test_ids_and_costs_of_many_types(self):
        for rng, id_type, cost_type in zip(rounds("typed routes", len(COSTS)), cycle(IDS), cycle(COSTS)):
            source = self.load_typed(rng, id_type, cost_type)
            for _ in self.each_setting(rng, 2):
                walks = self.rising_walks(source, id_type, cost_type)
                self.assertGreater(len(walks), 30)
                least, seen, ranked = {}, Counter(), []
                for target, cost, _ in walks:
                    least.setdefault(target, cost)
                    seen[target] += 1
                    ranked.append((seen[target], (target, cost)))
                bound = walks[len(walks) // 2][1]
                for keep, mode, max_cost, expected in [
                    ("all", "trail", None, walks),
                    ("all", "walk", bound, [walk for walk in walks if walk[1] <= bound]),
                    ("all shortest", "walk", None, [walk for walk in walks if walk[1] == least[walk[0]]]),
                    ("shortest", "walk", None, least.items()),
                    ("shortest 3", "trail", None, [pair for rank, pair in ranked if rank <= 3]),
                ]:
                    ids = ", translate(jsonb_path_query_array(edges, '$[*].id')::text, '[]', '{}')::int[]"
                    self.assert_rows(expected, f"{id_type} ids, {cost_type} costs", f"""
                        SELECT target, cost {ids if keep.startswith("all") else ""}
                        FROM rrdpq_routes_text('edges', NULL, '_ (_ [edge.ts > pred.edge.ts + 300]){{0,2}}',
                                               ARRAY[%(source)s], NULL, %(mode)s, %(keep)s, 'w', %(max_cost)s,
                                               '{{id,w}}')
                        """, source=source, mode=mode, keep=keep, max_cost=max_cost)
                self.cursor.execute("UPDATE edges SET ts = 999 - ts, w = w - w / 3 WHERE id % 7 = 3")


class ManyTargets(DatabaseTest):
    """What the routes to many targets have in common is worked on once."""

    def test_decimal_places_along_a_chain(self):
        self.cursor.execute("""
            CREATE TABLE chain AS SELECT i AS source, i + 1 AS target, round(i / 7.0, i / 5000 + i % 2) AS w
            FROM generate_series(1, 20000) i""")
        self.assert_rows(self.rows("SELECT target, (sum(w) OVER (ORDER BY source))::text FROM chain"), "", """
            SELECT target, cost::text FROM rrdpq_routes('chain', NULL, '_+', '{1}', keep => 'shortest', cost => 'w')""")

    def test_the_cheapest_walks_through_a_hub(self):
        """From 1 to any leaf: straight through the hub, or round the cheapest spoke once or twice on the way."""
        self.cursor.execute("""
            CREATE TABLE star AS SELECT source, target, leaf AS w
            FROM generate_series(1, 10000) leaf, LATERAL (VALUES (0, leaf), (leaf, 0)) ends (source, target)""")
        expected = [(leaf, 1 + leaf + detour) for leaf in range(1, 10001) for detour in (0, 2, 4)]
        for query in "_+", "_* _ _*":
            self.assert_rows(expected, query, """
                SELECT target, cost FROM rrdpq_routes('star', NULL, %(query)s, '{1}', NULL, 'walk', 'shortest 3', 'w')
                WHERE hops %% 2 = 0""", query=query)
