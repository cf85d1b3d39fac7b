"""WordNet against known counts; OpenFlights, and FinBench's reads, against recursive CTEs."""
import csv
import unittest

from psycopg2.extras import execute_values

from support import ROOT, DatabaseTest, public_data
from bench import finbench, wordnet


@unittest.skipUnless(wordnet.FOLDER.exists(), "the package wordnet-base is not installed")
class WordNet(DatabaseTest):
    def test_hypernym_closures(self):
        wordnet.load(self.cursor)
        for query, count in [("hypernym+", 698587), ("(hypernym [cur ~ pred])+", 284772)]:
            with self.subTest(query):
                self.assert_rows([(count, count)], "", """SELECT count(*), rrdpq_count('edges', 'nodes', %(q)s)
                                 FROM rrdpq_eval('edges', 'nodes', %(q)s)""", q=query)


def read_rows(name, columns):
    with public_data(f"openflights/{name}.dat").open(encoding="utf-8", newline="") as file:
        return [[None if row[i] == r"\N" else row[i] for i in columns] for row in csv.reader(file)]


class OpenFlights(DatabaseTest):
    """Some routes have a NULL or unknown airport. The airline is the label."""

    @classmethod
    def setUpClass(cls):
        airports, routes = read_rows("airports", (0, 3, 4, 7, 8, 6)), read_rows("routes", (0, 3, 5, 8))
        super().setUpClass()
        cls.cursor.execute("""
            CREATE TABLE airports (id int PRIMARY KEY, country text, iata text, longitude float8, altitude int,
                                   latitude float8);
            CREATE TABLE routes (label text, src int, dst int, equipment text)""")
        execute_values(cls.cursor, "INSERT INTO airports VALUES %s", airports)
        execute_values(cls.cursor, "INSERT INTO routes VALUES %s", routes)
        cls.cursor.execute("""
            CREATE INDEX ON routes (src); CREATE INDEX ON routes (dst); ANALYZE airports, routes;
            CREATE VIEW legs AS SELECT routes.*, x, y
            FROM routes JOIN airports x ON x.id = src JOIN airports y ON y.id = dst""")

    def check(self, query, origins, cte):
        sources = self.value(f"SELECT array_agg(id) FROM airports WHERE {origins}")
        expected = self.rows(cte, sources=sources)
        self.assertGreater(len(expected), 100)
        self.assert_rows(expected, "", "SELECT * FROM rrdpq_eval('routes', 'airports', %(query)s, %(sources)s)",
                         query=query, sources=sources)

    def test_every_leg_crosses_a_border_eastwards(self):
        leg = "(x).country <> (y).country AND (y).longitude > (x).longitude"
        self.check("(_ [cur.country <> pred.country and cur.longitude > pred.longitude])+",
                   "country = 'Portugal'", f"""
            WITH RECURSIVE e AS MATERIALIZED (SELECT DISTINCT src, dst FROM legs WHERE {leg}),
            r(s, n) AS (SELECT src, dst FROM e WHERE src = ANY (%(sources)s)
                        UNION SELECT s, dst FROM r JOIN e ON src = n)
            TABLE r""")

    def test_two_airlines_to_a_higher_airport_at_home(self):
        self.check("(LH | UA)+ [cur.country = first.country and cur.altitude > first.altitude]",
                   "country = 'Germany'", """
            WITH RECURSIVE e AS MATERIALIZED (SELECT DISTINCT src, dst FROM legs WHERE label IN ('LH', 'UA')),
            r(s, n) AS (SELECT src, dst FROM e WHERE src = ANY (%(sources)s)
                        UNION SELECT s, dst FROM r JOIN e ON src = n)
            SELECT s, n FROM r JOIN airports x ON x.id = s JOIN airports y ON y.id = n
            WHERE y.country = x.country AND y.altitude > x.altitude""")

    def test_the_same_aircraft_all_the_way(self):
        self.check("_ (_ [edge.equipment = pred.edge.equipment])*", "iata IN ('KEF', 'NRT', 'LIM')", """
            WITH RECURSIVE e AS MATERIALIZED (SELECT DISTINCT src, dst, equipment FROM legs),
            r(s, n, aircraft) AS (SELECT * FROM e WHERE src = ANY (%(sources)s)
                UNION SELECT s, dst, equipment FROM r JOIN e ON src = n AND equipment = aircraft)
            SELECT DISTINCT s, n FROM r""")

    def test_the_cheapest_itineraries(self):
        """By distance, with at most two changes, from Reykjavik to the airports of Australia."""
        self.cursor.execute("""
            CREATE TABLE flights AS
            SELECT row_number() OVER () AS id, label, src, dst, round(6371 * acos(least(1,
                       sind((x).latitude) * sind((y).latitude)
                       + cosd((x).latitude) * cosd((y).latitude) * cosd((x).longitude - (y).longitude))))::int AS km
            FROM legs;
            CREATE INDEX ON flights (src); CREATE INDEX ON flights (dst); ANALYZE flights""")
        self.cursor.execute("""
            CREATE TABLE itineraries AS
            WITH RECURSIVE r(airports, ids, km) AS (
                SELECT ARRAY[id], '{}'::bigint[], 0 FROM airports WHERE iata = 'KEF'
                UNION ALL
                SELECT airports || dst, ids || id, r.km + f.km
                FROM r JOIN flights f ON src = airports[cardinality(airports)]
                WHERE cardinality(ids) < 2 AND dst <> ALL (airports))
            SELECT dst AS target, ids || f.id AS ids, r.km + f.km AS km,
                   row_number() OVER w AS place, rank() OVER w
            FROM r JOIN flights f ON src = airports[cardinality(airports)] JOIN airports a ON a.id = dst
            WHERE country = 'Australia' AND dst <> ALL (airports)
            WINDOW w AS (PARTITION BY dst ORDER BY r.km + f.km)""")
        call = """rrdpq_routes('flights', 'airports', $$_{1,3} [cur.country = 'Australia']$$,
                               ARRAY(SELECT id::bigint FROM airports WHERE iata = 'KEF'), mode => 'acyclic',
                               keep => %(keep)s, cost => 'edge.km', carry => '{id}')"""
        for keep, columns, kept in [("shortest", "km", "place = 1"), ("shortest 20", "km", "place <= 20"),
                                    ("all shortest", "km, ids", "rank = 1"), ("all", "km, ids", "true")]:
            expected = self.rows(f"SELECT target, {columns} FROM itineraries WHERE {kept}")
            self.assertGreater(len(expected), 4)
            self.assert_rows(expected, keep, f"""
                SELECT target, {columns} FROM (
                    SELECT target, cost AS km, ARRAY(SELECT jsonb_path_query(edges, '$[*].id')::bigint) AS ids
                    FROM {call}) r""", keep=keep)


class FinBench(DatabaseTest):
    ACCOUNTS = 1500

    def test_each_read_agrees_with_its_cte(self):
        self.cursor.execute(f"SET bench.accounts = {self.ACCOUNTS};" + (ROOT / "bench" / "finbench.sql").read_text())
        for read in finbench.READS:
            results = []
            for name in read, f"{read}.cte":
                self.cursor.execute(f"DEALLOCATE ALL; PREPARE q{finbench.parameter_types(read)} AS "
                                    + finbench.STATEMENTS[name])
                results.append([self.rows("EXECUTE q %(case)s", case=case)
                                for case in finbench.cases(read, self.ACCOUNTS, 12)])
            self.assertEqual(*results, f"read {read}")
            self.assertGreater(len(set(map(repr, results[0]))), 2, f"read {read}")
