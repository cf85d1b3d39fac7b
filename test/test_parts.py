"""Random views, partitionings and policies: reading through them gives the rows and refusals that SELECT does."""
from collections import defaultdict

import psycopg2

from support import DatabaseTest, rounds

OWNER, USER = "rrdpq_parts_owner", "rrdpq_parts_user"
COLUMNS = ["tenant int", "a int", "b bigint", "label text", "w int"]

# Each kind of id has several spellings, some of which give the same ids or nearly the same.
IDS = [
    ["{}", "{}::bigint", "{} + 0", "{}::smallint", "abs({})"],
    ["'n:' || {}", "'m:' || {}", "{}::text", "'n:0' || {}", "'n:' || -{}", "concat('n:', {})", "'n:1' || {}",
     "'n:' || {}::numeric", "('n:' || {})::varchar", "'n:' || {} || 'x'", "'n:' || ({} * 1000000000000000)"],
    ["tenant || ':' || {}", "'o:' || ROW(tenant, {})::text", "ROW(tenant, {})::text", "tenant::text || {}",
     "'o:' || ROW(label, {})::text", "{} || label", "'o:(1,' || {} || ')'", "'o:' || ROW({}, label)"],
    ["'u:' || md5({}::text)::uuid", "md5({}::text)::uuid::text", "'u:' || {}", "'u:' || md5({}::text)"],
    ["label || ':' || {}", "concat(label, ':', {})", "{} || ':' || label", "label || 'a' || label || 'a' || {}",
     "format('%s:%s', tenant, {})", "concat('a:', {})", "concat(tenant::text, '-', {})", "label || ',' || {}",
     "('a:' || {})::varchar(3)", "('a:' || {})::varchar(30)", "label || '\"' || {} || ':' || label"],
    ["{}::numeric", "{} * 1::numeric", "{}::numeric(9)"],
    ["ROW(tenant, {})::pair", "ROW(1, {})::pair"],
]
FILTERS = [
    "w > 1", "w IS NOT NULL", "tenant = 1", "tenant = current_setting('app.tenant')::int", "label <> 'b'",
    "label IN ('a', 'c')", "w = 1 OR tenant = 2", "tenant = (SELECT current_setting('app.tenant')::bigint)",
    "tenant IN (SELECT tenant FROM allowed)", "w NOT IN (SELECT tenant FROM allowed)", "false",
    "EXISTS (SELECT FROM allowed WHERE allowed.tenant = w)", "tenant = (SELECT max(tenant) FROM allowed)",
    "current_user = 'nobody' OR w < 3", "tenant = nullif(current_setting('app.tenant'), '1')::int",
    "tenant IS NULL", "tenant IN (2, 1, 2, NULL)", "tenant = ANY (ARRAY(SELECT tenant FROM allowed WHERE tenant > 2))",
]
INDEXES = [
    "(a)", "(b)", "(a, label)", "(label, b)", "(tenant, a)", "(tenant, b)", "(a, tenant) INCLUDE (b, label, w)",
    "(b, a, label, tenant, w)", "(tenant)", "USING hash (a)", "(a) WHERE w > 1", "(b) WHERE label = 'a'",
    "(('n:' || a))", "((a + 0))", "(label, a)", "USING hash (abs(b))",
    "(label, a, tenant)", "(tenant DESC, label, a)", "((w > 1), b)", "(w, a)",
]
LAYOUTS = {
    "HASH (a)": ["WITH (MODULUS 2, REMAINDER 0)", "WITH (MODULUS 2, REMAINDER 1)"],
    "RANGE (b)": ["FROM (MINVALUE) TO (2)", "FROM (2) TO (4)", None],
    "LIST (label)": ["IN ('a')", "IN ('b', NULL)", None],
    "RANGE (tenant, a)": ["FROM (1, 0) TO (1, 3)", "FROM (1, 3) TO (2, 2)", None],
}
QUERIES = {"a": "a", "a+": "a", "_+": None, "(a | c)+": "ac", "(_ [edge.w > 1])+": None, '(a | "1" | "02")+': "a1"}


class Schema:
    """The statements that make a random edge relation."""

    def __init__(self, rng, has_invoker):
        self.rng = rng
        self.has_invoker = has_invoker
        self.statements = []
        self.count = 0
        self.ids = rng.choice(IDS)

    def name(self, kind):
        self.count += 1
        return f"{kind}{self.count}"

    def columns(self):
        return ", ".join(self.rng.sample(COLUMNS, len(COLUMNS)))

    def fill(self, table):
        rng = self.rng
        rows = [(rng.choice([1, 1, 2, "NULL"]), rng.randint(-1, 5), rng.choice([*range(-1, 6), "NULL"]),
                 rng.choice(["'a'", "'a'", "'b'", "'c'", "NULL", "''", "'x \"y\\,'"]), rng.choice([1, 2, 3, "NULL"]))
                for _ in range(rng.randint(4, 14))]
        values = ", ".join("(" + ", ".join(map(str, row)) + ")" for row in rows)
        self.statements.append(f"INSERT INTO {table} (tenant, a, b, label, w) VALUES {values}")

    def table(self):
        rng, add, name = self.rng, self.statements.append, self.name("t")
        layout = rng.choice([None, None, "inherit", *LAYOUTS])
        partitioned = f"PARTITION BY {layout}" if layout in LAYOUTS else ""
        add(f"CREATE TABLE {name} ({self.columns()}) {partitioned}")
        for bound in LAYOUTS.get(layout, []):
            child = self.name("t")
            add(f"CREATE TABLE {child} (gone int, {self.columns()}); ALTER TABLE {child} DROP gone")
            add(f"ALTER TABLE {name} ATTACH PARTITION {child} {f'FOR VALUES {bound}' if bound else 'DEFAULT'}")
        if layout == "inherit":
            child = self.name("t")
            add(f"CREATE TABLE {child} ({self.columns()}); ALTER TABLE {child} INHERIT {name}")
            add(f"CREATE INDEX ON {child} {rng.choice(INDEXES)}")
            self.fill(child)
        self.fill(name)
        for index in rng.sample(INDEXES, rng.randint(0, 4)):
            add(f"CREATE INDEX ON {name} {index}")
        if rng.random() < 0.4:
            add(f"ALTER TABLE {name} ENABLE ROW LEVEL SECURITY, {rng.choice(['', 'NO'])} FORCE ROW LEVEL SECURITY")
            for kind in ["PERMISSIVE", *rng.sample(["PERMISSIVE", "RESTRICTIVE"], rng.randint(0, 1))]:
                add(f"CREATE POLICY {self.name('p')} ON {name} AS {kind} "
                    f"TO {rng.choice(['PUBLIC', 'PUBLIC', USER])} USING ({rng.choice(FILTERS)})")
        self.grant(name)
        return ("ONLY " if rng.random() < 0.1 else "") + name

    def grant(self, name):
        columns = self.rng.choice([""] * 12 + ["(label)", None])
        if columns is not None:
            self.statements.append(f"GRANT SELECT {columns} ON {name} TO {USER}")

    def where(self):
        return f" WHERE {self.rng.choice(FILTERS)}" if self.rng.random() < 0.35 else ""

    def view(self, select):
        rng, name = self.rng, self.name("v")
        options = ["security_barrier"] + ["security_invoker"] * self.has_invoker
        chosen = ", ".join(f"{option} = {rng.random() < 0.3}" for option in options)
        self.statements.append(f"CREATE VIEW {name} WITH ({chosen}) AS {select}")
        self.grant(name)
        return name

    def rows(self):
        """A relation with the columns of a table."""
        inner = self.table()
        if self.rng.random() < 0.7:
            return inner
        tail = self.rng.choice(["", "", "", " ORDER BY w", " OFFSET 0"])
        return self.view(f"SELECT w, label, b, a, tenant FROM {inner}{self.where()}{tail}")

    def branch(self):
        rng = self.rng
        source, target = (rng.choice(self.ids[:rng.choice([1, 2, 99])]).format(end) for end in "ab")
        label = rng.choice(["label", "label", "'a'::text", "'c'::varchar", "lower(label)", "w::text"])
        join = rng.choice([""] * 8 + [" CROSS JOIN (VALUES (1), (2)) twice", " FULL JOIN allowed USING (tenant)"])
        return f"SELECT {source} AS source, {label} AS label, {target} AS target, w, tenant FROM {self.rows()}" \
               f"{join}{self.where()}"

    def edges(self):
        """A relation, the SQL of its source and target, and the columns argument."""
        rng = self.rng
        kind = rng.random()
        if kind < 0.3:
            name = self.rows().removeprefix("ONLY ")
            if kind < 0.1:
                return name, "a", "b", '{"source": "a", "target": "b"}'
            key = "CASE WHEN tenant IS NOT NULL AND {0} IS NOT NULL THEN ROW(tenant, {0}) END"
            return name, key.format("a"), key.format("b"), '{"source": ["tenant", "a"], "target": ["tenant", "b"]}'
        name = self.view(" UNION ALL ".join(self.branch() for _ in range(rng.randint(1, 3))))
        if rng.random() < 0.3:
            name = self.view(f"SELECT * FROM {name}{self.where()}")
        return name, "source", "target", None


def closure(edges):
    successors = defaultdict(set)
    for source, target in edges:
        successors[source].add(target)
    pairs = set(edges)
    while new := {(a, c) for a, b in pairs for c in successors[b]} - pairs:
        pairs |= new
    return pairs


class Parts(DatabaseTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.cursor.execute(f"""
            DROP ROLE IF EXISTS {OWNER}, {USER}; CREATE ROLE {OWNER}; CREATE ROLE {USER};
            CREATE TYPE pair AS (tenant int, id bigint);
            CREATE TABLE allowed AS SELECT 2 AS tenant; GRANT SELECT ON allowed TO PUBLIC;
            SET client_min_messages = warning; SET search_path = random, public""")
        cls.addClassCleanup(cls.cursor.execute, f"RESET ROLE; DROP OWNED BY {OWNER}, {USER} CASCADE; "
                                                f"DROP ROLE {OWNER}, {USER}")

    def outcome(self, sql, **parameters):
        try:
            return self.rows(sql, **parameters)
        except psycopg2.errors.InsufficientPrivilege:
            return "refused"

    def expected(self, relation, source, target, query):
        labels, tests = QUERIES[query], "edge.w" in query
        rows = self.outcome(f"SELECT ({source})::text, ({target})::text, {'label' if labels else 'NULL'}, "
                            f"{'w > 1' if tests else 'true'} FROM {relation}")
        if rows == "refused":
            return rows
        edges = {(s, t) for s, t, label, passes in rows
                 if s is not None and t is not None and passes and (not labels or label in list(labels))}
        return closure(edges) if query.endswith("+") else edges

    def check(self, rng, relation, source, target, columns, note):
        query = rng.choice(list(QUERIES))
        pairs = self.expected(relation, source, target, query)
        ids = sorted({end for pair in pairs for end in pair}) if pairs != "refused" else []
        keys = rng.sample(ids, min(len(ids), 4)) + ["n:01", "(1,)", "o:(1,01)", "99999999999", "n:", 'o:("a",1)']
        for strategy in "index", "", "spi,index", rng.choice(["scan", "switch", "spi,scan", "index,meet"]):
            self.cursor.execute("SET rrdpq.debug_strategy = %s", [strategy])
            for sources, targets in (keys, None), (None, keys), rng.choice([(None, None), (keys, keys[::-1])]):
                actual = self.outcome("SELECT * FROM rrdpq_eval_text(%(r)s, NULL, %(q)s, %(s)s, %(t)s, %(c)s)",
                                      r=relation, q=query, s=sources, t=targets, c=columns)
                wanted = pairs if pairs == "refused" else sorted(
                    (s, t) for s, t in pairs if (not sources or s in sources) and (not targets or t in targets))
                self.assertEqual(actual if actual == "refused" else sorted(actual), wanted,
                                 f"\n{note}\n{strategy}: {self.cursor.query.decode()}")
        return pairs

    def test_random_relations(self):
        outcomes = set()
        for rng in rounds("parts", 100):
            schema = Schema(rng, self.cursor.connection.server_version >= 150000)
            edges = schema.edges()
            script = ";\n".join(schema.statements)
            self.cursor.execute(f"""RESET ROLE; DROP SCHEMA IF EXISTS random CASCADE;
                CREATE SCHEMA random AUTHORIZATION {OWNER}; GRANT USAGE ON SCHEMA random TO PUBLIC;
                SET ROLE {OWNER}; {script}""")
            if rng.random() < 0.5:
                for table, in self.rows("""SELECT relname FROM pg_class
                                           WHERE relkind = 'r' AND relnamespace = 'random'::regnamespace"""):
                    self.cursor.execute(f"VACUUM ANALYZE {table}")
            # The second call under a role finds its expansion in the cache, with another setting.
            for role, tenant in (USER, 1), (OWNER, 1), (USER, 2):
                setting = f"SET ROLE {role}; SET app.tenant = {tenant}"
                self.cursor.execute(setting)
                pairs = self.check(rng, *edges, f"{script};\n{setting}")
                outcomes.add(pairs if pairs == "refused" else bool(pairs))
        self.assertEqual(outcomes, {"refused", False, True})

    def test_index_scans_outlast_a_rescan(self):
        """A numeric id is looked up for its spelling as the ends are read, in memory that each rescan frees."""
        self.cursor.execute("""
            RESET ROLE; DROP SCHEMA IF EXISTS random CASCADE; CREATE SCHEMA random;
            CREATE TABLE covered AS
                SELECT n::numeric AS source, n + 1::numeric AS target, n % 3 AS tenant FROM generate_series(1, 5000) n;
            CREATE TABLE tenants AS TABLE covered;
            CREATE TABLE updated AS TABLE covered;
            CREATE VIEW listed AS SELECT * FROM tenants WHERE tenant IN (0, 1, 2);
            CREATE INDEX ON covered (source, target);
            CREATE INDEX ON tenants (tenant, source);
            CREATE INDEX ON updated USING hash (source)""")
        self.cursor.execute("UPDATE updated SET tenant = 0")
        self.cursor.execute("VACUUM covered")
        self.cursor.execute("SET rrdpq.debug_strategy = 'index'; SET rrdpq.cache_size = 0")
        for relation in "covered", "listed", "updated":
            for count in 2, 40:
                with self.subTest(relation=relation, count=count):
                    self.assertEqual(self.rows("""
                        SELECT count(*), sum(target::numeric - n)
                        FROM generate_series(100, 100 * %(count)s, 100) n,
                             rrdpq_eval_text(%(relation)s, NULL, '_{1,30}', ARRAY[n::text])""",
                                               relation=relation, count=count), [(30 * count, 465 * count)])
