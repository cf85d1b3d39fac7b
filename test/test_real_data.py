"""WordNet against known counts, and OpenFlights against recursive CTEs."""
import csv
import unittest

from psycopg2.extras import execute_values

from support import DatabaseTest, public_data
from bench import wordnet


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
        airports, routes = read_rows("airports", (0, 3, 4, 7, 8)), read_rows("routes", (0, 3, 5, 8))
        super().setUpClass()
        cls.cursor.execute("""
            CREATE TABLE airports (id int PRIMARY KEY, country text, iata text, longitude float8, altitude int);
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
