"""Every mode and selector of rrdpq_routes on small random tables, against the oracle."""
from collections import Counter, defaultdict
from dataclasses import replace
from decimal import Decimal, getcontext
from itertools import islice

import psycopg2
from psycopg2.extras import execute_values

from against_oracle import OracleTest, unless_out_of_reach
from oracle import Edge, Letter, parse, random_path
from oracle.routes import MODES, Request, Route
from support import rounds

getcontext().prec = 200

# By the type of the column w. The last has numbers that no 128 bits hold together.
COSTS = [("int", "0 0 1 2 3"), ("bigint", "1 2 3 5"), ("numeric", "0 0.1 0.20 0.3 1"), ("float8", "0 0.1 0.2 0.3"),
         ("real", "0.1 0.2 0.3"), ("numeric", "0 1e-30 1 2 1e30")]
MAX_ROWS = 600
SELECTORS = ["all", "shortest", "shortest 2", "shortest 7", "all shortest"]
STRATEGIES = ["", "", "backjump", "meet", "meet,backjump,sparse", "scan,pull", "forward", "backward", "index",
              "switch,meet", "spi,index", "noprune", "ranges", "relax", "rewrite", "noreshape,nocycles", "shared",
              "shared,switch"]

# Random queries seldom have many long matches.
COMMON = ["_+", "(_|^_)*", "_* _*", "(a|_){1,4} (b|^b)?", "(_ _)+", "(_|^_){2,4}"]
WITH_COLUMNS = ["_ (_ [edge.ts > pred.edge.ts])*", "(_|^_) ((_|^_) [edge.ts >= pred.edge.ts])*", "(_ [cur !~ first])+",
                "([cur !~ last] _)+", "([cur.k !~ suc_b.k] _)* b", "_* @x _+ [cur ~ @x]", "_+ [cur.id = first.id]",
                "(@x _ [cur !~ @x])+ _?", "_* @x (_ [cur !~ @x])+", "(_ [cur.k <> first.k and cur !~ last])+ _"]


def by_pair(routes):
    groups = defaultdict(list)
    for route in routes:
        groups[route.pair].append(route)
    return groups


class Routes(OracleTest):
    def load_with_costs(self, rng):
        """The graph gains loops, edges that differ only in their id, and the column w."""
        self.load_random(rng, acyclic=rng.random() < 0.2)
        edges = [edge for edge in self.graph.edges if edge.source is not None]
        kind, costs = rng.choice(COSTS)
        edges = [replace(edge, data=edge.data | {"w": Decimal(rng.choice(costs.split()))}) for edge in edges]
        edges += rng.choices(edges, k=rng.randint(0, 2))
        edges += [replace(edge, target=edge.source) for edge in rng.choices(edges, k=rng.randint(0, 1))]
        edges = [Edge(e.source, e.label, e.target, e.data | {"id": number}) for number, e in enumerate(edges)]
        self.graph = replace(self.graph, edges=edges)
        self.cursor.execute(f"TRUNCATE edges; ALTER TABLE edges ADD id int, ADD w {kind}")
        execute_values(self.cursor, "INSERT INTO edges VALUES %s", [
            (e.source, e.label, e.target, e.data.get("ts"), e.data["id"], e.data["w"]) for e in edges])

    def random_query(self, rng):
        if rng.random() < 0.45:
            return rng.choice(COMMON + WITH_COLUMNS * self.layout.node_table)
        features = replace(self.features, expressions=self.layout.node_table and rng.random() < 0.3,
                           branches=rng.random() < 0.2)
        return random_path(rng, features, rng.randint(1, 3))

    def call(self, parameters, carry="{id}", **changes):
        """The rows, or None for the error that says they are infinitely many."""
        ids = "text[]" if self.layout.id_type == "text" else "bigint[]"
        call = self.layout.call("routes", f""", %(sources)s::{ids}, %(targets)s::{ids}, %(mode)s, %(keep)s,
                                              %(cost)s, %(max_cost)s, %(carry)s""")
        try:
            return self.rows(f"SELECT * FROM {call} LIMIT {MAX_ROWS}", **parameters | changes, carry=carry)
        except psycopg2.errors.InvalidParameterValue as error:
            self.assertIn("infinitely many", str(error))
            return None

    def checked_routes(self, request, known, rows):
        routes = []
        for source, target, hops, cost, nodes, labels, backward, edges in rows:
            route = Route(tuple(nodes), tuple(map(Letter, labels, backward)), tuple(edge["id"] for edge in edges))
            self.assertTrue(route in known or request.has(route), f"not a route: {route}")
            self.assertEqual(((source, target), hops, cost), (route.pair, len(edges), request.cost(route)))
            routes.append(route)
        self.assertEqual(len(routes), len(set(routes)), "a route came twice")
        return routes

    def check_selection(self, request, keep, routes, known):
        """No known route is missing. Where the oracle knows all, that leaves just one result."""
        given = by_pair(routes)
        for pair in given.keys() | by_pair(known).keys():
            costs = sorted(map(request.cost, given[pair]))
            missing = [route for route in known - set(given[pair]) if route.pair == pair]
            if keep == "all shortest":
                self.assertEqual(len(set(costs)), 1, pair)
                missing = [route for route in missing if request.cost(route) <= costs[0]]
            elif keep != "all":
                count = int(keep.removeprefix("shortest") or 1)
                self.assertLessEqual(len(costs), count, pair)
                missing = [route for route in missing if len(costs) < count or request.cost(route) < costs[-1]]
            self.assertEqual(missing, [])

    def check_infinite(self, request, known, parameters):
        """Some route that the selector keeps has a cycle that can be taken again and again."""
        routes = self.checked_routes(request, known, self.call(parameters, keep="shortest 20"))
        least = {pair: min(map(request.cost, group)) for pair, group in by_pair(routes).items()}
        free = parameters["keep"] != "all" or request.max_cost is not None
        self.assertTrue(any(
            (not free or request.cost(longer) == request.cost(route))
            and (parameters["keep"] == "all" or request.cost(route) == least[route.pair])
            for route in sorted(routes, key=lambda route: len(route.edges))
            for longer in request.pumpings(route, 15)), "no route can be pumped")

    def check_call(self, request, known, parameters):
        keep, sources, targets = parameters["keep"], parameters["sources"], parameters["targets"]
        known = {route for route in known if (sources is None or route.nodes[0] in sources)
                 and (targets is None or route.nodes[-1] in targets)}
        rows = self.call(parameters)
        if rows and len(rows) == MAX_ROWS:
            self.checked_routes(request, known, sorted(rows, key=lambda row: row[2])[:20])
            return "many"
        plain = self.call(parameters, carry=None)
        if rows is None:
            self.assertIsNone(plain)
            self.assertTrue(request.mode == "walk" and keep.startswith("all"))
            self.check_infinite(request, known, parameters)
            return "infinite"
        routes = self.checked_routes(request, known, rows)
        self.assertTrue(all((sources is None or s in sources) and (targets is None or t in targets)
                            for s, t in by_pair(routes)))
        pumped = {longer for route in islice(sorted(known, key=repr), 20) for longer in request.pumpings(route, 3)}
        self.check_selection(request, keep, routes, known | pumped)

        # Without their ids, some rows are equal.
        columns = range(7) if keep.startswith("all") else (0, 1, 3)
        self.assertEqual(*(Counter(repr([row[i] for i in columns if i != 3] + [row[3].normalize()]) for row in result)
                           for result in (plain, rows)))
        self.assertTrue(all(row[7] is None for row in plain))
        return "rows" if rows else "none"

    def check_query(self, rng, query, outcomes):
        mode, cost = rng.choice([*MODES, "walk"]), rng.choice([None, "edge.w", "edge.w", "2 * edge.w"])
        if cost == "2 * edge.w" and self.value("SELECT pg_typeof(w)::text FROM edges LIMIT 1") == "real":
            cost = "w"
        weigh = {None: lambda row: 1, "2 * edge.w": lambda row: 2 * row["w"]}.get(cost, lambda row: row["w"])
        max_cost = rng.choice([None, None, Decimal(rng.choice(["0", "0.3", "0.6", "2", "3.5", "4"]))])
        request = Request(parse(query), self.graph, mode, weigh, max_cost)
        known, complete = request.shortest_routes()
        for keep in rng.sample(SELECTORS + ["shortest 2000"] * complete, 4):
            source, target = rng.choice(sorted(route.pair for route in known) or [(None, None)])
            parameters = {"query": query, "mode": mode, "keep": keep, "cost": cost, "max_cost": max_cost,
                          "sources": rng.choice([None, [source], [source], self.random_ids(rng)]),
                          "targets": rng.choice([None, [target], [target], self.random_ids(rng)])}
            strategy = rng.choice(STRATEGIES)
            self.cursor.execute("SET rrdpq.debug_strategy = %s; SET rrdpq.cache_size = %s",
                                [strategy, "64MB" if "shared" in strategy else rng.choice(["0", "64MB"])])
            with self.subTest(f"{strategy} {parameters} {self.graph}"), unless_out_of_reach():
                outcomes[self.check_call(request, known, parameters), complete] += 1

    def test_modes_and_selectors(self):
        outcomes = Counter()
        for rng in rounds("routes", 70):
            self.load_with_costs(rng)
            for _ in range(3):
                query = self.random_query(rng)
                with self.subTest(self.describe(query)), unless_out_of_reach():
                    self.check_query(rng, query, outcomes)
        self.assertTrue(outcomes["rows", True] and outcomes["rows", False] and outcomes["infinite", False], outcomes)
