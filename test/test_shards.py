"""Edges partitioned over two postgres_fdw servers: the answers, and what the shards are asked for."""
import re
import subprocess
from dataclasses import dataclass

from against_oracle import OracleTest
from oracle import random_path
from servers import PORT, Server, require_extension
from support import ROOT, connect, rounds

MANUAL = (ROOT / "docs" / "operations.md").read_text("utf-8").split("## Sharding")[1]
NODES = 100_000
HUNDRED = "ARRAY(SELECT generate_series(2001, 2100))"

# Each node has an "a" edge to its three children, if it has any, and a "next" edge.
EDGES = f"""SELECT (i + 1) / 3, 'a', i FROM generate_series(2, {NODES}) i UNION ALL
            SELECT i - 1, 'next', i FROM generate_series(2, {NODES}) i"""

SHARD = f"""
    CREATE TABLE stored (source bigint, label text, target bigint);
    INSERT INTO stored SELECT * FROM ({EDGES}) e(source) WHERE source %% 2 = %s;
    CREATE INDEX ON stored (source, label);
    CREATE INDEX ON stored (target, label);
    CREATE TABLE small (source bigint, label text, target bigint, ts int);
    ANALYZE;

    -- A view's volatile column is computed for each row that it returns, wanted or not.
    CREATE SEQUENCE sent;
    SELECT nextval('sent');
    CREATE VIEW edges AS SELECT *, nextval('sent') FROM stored;
    CREATE VIEW named AS SELECT source::varchar(9), label::varchar(9), target::varchar(9), nextval('sent')
    FROM stored WHERE source < 1000"""


@dataclass
class Traffic:
    """Over both shards. A query takes a round trip to open, one for each fetch, and one to close."""
    answer: int
    queries: int
    round_trips: int
    rows: int


class Shards(OracleTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        require_extension(cls, "postgres_fdw")
        cls.cursor.execute(f"""CREATE EXTENSION postgres_fdw;
            CREATE TABLE local (source, label, target) AS {EDGES};
            CREATE TABLE ids AS SELECT generate_series(1, {NODES}) AS id;
            ALTER TABLE ids ADD PRIMARY KEY (id)""")
        cls.shards = [Server(cls, "log_statement=all") for _ in range(2)]
        for i, shard in enumerate(cls.shards):
            shard.cursor.execute(SHARD, [i])
            cls.cursor.execute(f"""
                CREATE SERVER shard{i} FOREIGN DATA WRAPPER postgres_fdw
                    OPTIONS (host %s, port '{PORT}', dbname 'postgres', fetch_size '10000');
                CREATE USER MAPPING FOR PUBLIC SERVER shard{i} OPTIONS (user 'postgres')""", [shard.host])

    def setUp(self):
        super().setUp()
        self.cursor.execute("BEGIN")
        self.addCleanup(self.cursor.execute, "ROLLBACK")
        self.partition("sharded", "edges", "source bigint, label text, target bigint")

    def partition(self, name, remote, columns):
        self.cursor.execute(f"CREATE TABLE {name} ({columns}) PARTITION BY LIST ((source::bigint % 2))")
        for i in range(2):
            self.cursor.execute(f"""CREATE FOREIGN TABLE {name}{i} PARTITION OF {name} FOR VALUES IN ({i})
                                    SERVER shard{i} OPTIONS (table_name '{remote}')""")

    def set_option(self, option):
        for i in range(2):
            self.cursor.execute(f"ALTER SERVER shard{i} OPTIONS ({option})")

    def rows_sent(self):
        return sum(shard.value("SELECT last_value FROM sent") for shard in self.shards)

    def traffic(self, statement):
        before = self.rows_sent()
        starts = [shard.log.stat().st_size for shard in self.shards]
        answer = self.value(statement)
        log = b"".join(shard.log.read_bytes()[start:] for shard, start in zip(self.shards, starts)).decode()
        commands = re.findall(r"LOG: +(?:statement|execute [^:]*): (\w+)", log)
        return Traffic(answer, commands.count("DECLARE"), len(commands), self.rows_sent() - before)

    def check(self, statement, lookups, rows, edges="sharded"):
        """The answer is that of a local table, for at most so many queries on each shard and rows in all."""
        with self.subTest(statement):
            traffic = self.traffic(statement.replace("EDGES", f"'{edges}'"))
            self.assertEqual(traffic.answer, self.value(statement.replace("EDGES", "'local'")))
            self.assertTrue(0 < traffic.queries <= 2 * lookups and 0 < traffic.rows <= rows, traffic)

    def check_small_queries(self, edges="sharded"):
        for statement, lookups, rows in [
            ("SELECT rrdpq_count(EDGES, 'ids', 'a{6}', '{1}')", 10, 1092),
            ("SELECT rrdpq_count(EDGES, NULL, 'a+', '{100}')", 12, 1092),
            ("SELECT rrdpq_count(EDGES, NULL, 'a*', '{100}')", 12, 1100),
            ("SELECT rrdpq_count(EDGES, 'ids', 'next{30}', '{1}')", 30, 30),
            ("SELECT rrdpq_count(EDGES, 'ids', '^a+', '{99999}')", 12, 11),
            (f"SELECT rrdpq_count(EDGES, 'ids', 'a{{3}}', {HUNDRED})", 12, 3900),
            (f"SELECT rrdpq_count(EDGES, 'ids', 'a+', {HUNDRED})", 12, 3900),
            (f"SELECT rrdpq_count(EDGES, 'ids', '([cur.id < suc.id] a)+', {HUNDRED})", 20, 3900),
            (f"SELECT rrdpq_count(EDGES, 'ids', '@x a+ [cur.id > @x.id]', {HUNDRED})", 20, 3900),
            (f"SELECT sum(nodes[2]) FROM rrdpq_paths(EDGES, 'ids', 'a+', {HUNDRED})", 20, 3900),
            ("SELECT rrdpq_count(EDGES, 'ids', '(a [cur.id > pred.id]){5} next', '{1}')", 10, 606),
            ("SELECT rrdpq_exists(EDGES, 'ids', 'a+', '{1}', '{99999}')", 12, 100),
            ("SELECT count(*) FROM rrdpq_eval(EDGES, 'ids', 'a{3}') WHERE target = 500", 3, 3),
            ("""SELECT count(*) FROM rrdpq_match(EDGES, 'ids', 'Ans(y, z) <- (x, a{4}, y), (y, next, z)',
                '{"x": 1}') AS t(y int, z int)""", 10, 300),
        ]:
            self.check(statement, lookups, rows, edges)

    def test_never_analyzed(self):
        self.check_small_queries()

    def test_analyzed(self):
        self.cursor.execute("ANALYZE sharded")
        self.check_small_queries()

    def test_remote_estimates(self):
        self.set_option("use_remote_estimate 'true'")
        self.check_small_queries()

    def test_asynchronous_scans(self):
        self.set_option("async_capable 'true'")
        self.check_small_queries()

    def test_through_a_view(self):
        self.cursor.execute("CREATE VIEW joined WITH (security_barrier) AS TABLE sharded0 UNION ALL TABLE sharded1")
        self.check_small_queries("joined")

    def test_the_manuals_recipe(self):
        on_shards, on_coordinator = re.findall(r"```sql no-run\n(.*?)```", MANUAL, re.DOTALL)
        options = ["-d", self.new_database("_recipe").connection.info.dbname]
        for i, shard in enumerate(self.shards):
            shard.cursor.execute("CREATE DATABASE graph")
            connect("graph", host=shard.host, port=PORT, user="postgres").execute(on_shards)
            options += ["-v", f"host{i}={shard.host}"]
        output = subprocess.check_output(["psql", "-XqAt", "-v", "ON_ERROR_STOP=1", *options], text=True,
                                         input=f"CREATE EXTENSION rrdpq; {on_coordinator}")
        self.assertEqual(output, "5\n")

    def test_the_manuals_figures(self):
        self.set_option("async_capable 'true'")
        self.cursor.execute("ANALYZE sharded")
        table = re.findall(r"^\| `(.*)` \| (the root|100 nodes) \| (.*) \|$", MANUAL, re.MULTILINE)
        self.assertTrue(table)
        for query, start, figures in table:
            sources = "'{1}'" if start == "the root" else HUNDRED
            with self.subTest(query):
                self.assertEqual(self.traffic(f"SELECT rrdpq_count('sharded', 'ids', '{query}', {sources})"),
                                 Traffic(*map(int, figures.replace(",", "").split("|"))))

    def test_a_deep_search_changes_to_one_scan(self):
        statement = "SELECT rrdpq_count(EDGES, 'ids', 'next+', '{1}')"
        self.check(statement, 2500, 3 * NODES)
        self.cursor.execute("ANALYZE sharded")
        self.check(statement, 500, 3 * NODES)

    def test_varchar_ids(self):
        self.partition("named", "named", "source varchar(9), label varchar(9), target varchar(9)")
        self.check("SELECT rrdpq_count_text(EDGES, NULL, 'a{4}', '{1}')", 4, 160, "named")

    def test_keys_that_cannot_be_sent_cost_one_scan(self):
        self.cursor.execute("CREATE VIEW fenced AS TABLE sharded OFFSET 0")
        self.check("SELECT rrdpq_count(EDGES, 'ids', 'a{6}', '{1}')", 1, 2 * NODES, "fenced")

    def test_a_call_sees_one_state_of_each_shard(self):
        self.partition("small", "small", "source bigint, label text, target bigint, ts int")
        shard = self.shards[0].cursor
        shard.execute("INSERT INTO small SELECT i, 'a', i + 2 FROM generate_series(2, 8, 2) i")
        self.addCleanup(shard.execute, "DELETE FROM small")
        self.cursor.execute("""DECLARE walker CURSOR FOR SELECT target FROM rrdpq_eval('small', NULL, 'a+', '{2}');
                               FETCH walker""")
        shard.execute("DELETE FROM small")
        self.assertEqual(self.rows("FETCH ALL walker"), [(6,), (8,), (10,)])

    def test_random_queries(self):
        self.partition("small", "small", "source bigint, label text, target bigint, ts int")
        for rng in rounds("shards", 25):
            self.load_random(rng)
            if self.layout.id_type == "text":
                continue
            self.cursor.execute("""SAVEPOINT local; INSERT INTO small SELECT * FROM edges WHERE source IS NOT NULL;
                                   DROP TABLE edges; ALTER TABLE small RENAME TO edges""")
            query = random_path(rng, self.features, rng.randint(1, 4))
            with self.subTest(self.describe(query)):
                pairs, ids = self.true_answers(query), self.random_ids(rng)
                for end, column in enumerate(["source", "target"]):
                    self.assert_rows([pair for pair in pairs if pair[end] in ids], "",
                                     f"SELECT * FROM {self.layout.call('eval')} WHERE {column} = ANY (%(ids)s::int[])",
                                     query=query, ids=ids)
            self.cursor.execute("ROLLBACK TO local")
