"""What the tests of shared copies have in common: sessions whose every call must use one."""
from typing import Any

from servers import PORT, Server
from support import DatabaseTest, connect

# Rows 1 to 900 are a line. It takes six pages, or more under a lower fill factor.
LINE = """DROP TABLE IF EXISTS e CASCADE;
          CREATE TABLE e (source int, target int, ts int DEFAULT 0) WITH (autovacuum_enabled = off, fillfactor = {});
          INSERT INTO e SELECT i, i + 1 FROM generate_series(1, 900) i"""


def find_scan(plan: dict[str, Any]) -> dict[str, Any]:
    """The first custom scan in a plan, or else nothing."""
    if "Graph Cache" in plan:
        return plan
    return next(filter(None, map(find_scan, plan.get("Plans", []))), {})


class Session:
    """A connection that takes a shared graph at its first read, however small the search."""

    def __init__(self, cursor: Any, strategy: str = "shared") -> None:
        self.cursor = cursor
        self.pid = cursor.connection.get_backend_pid()
        cursor.execute("SET statement_timeout = '120s'; SET rrdpq.debug_strategy = %s", [strategy])

    def run(self, sql: str, *parameters: Any) -> "Session":
        self.cursor.execute(sql, parameters or None)
        return self

    def rows(self, sql: str, *parameters: Any) -> list[tuple[Any, ...]]:
        return self.run(sql, *parameters).cursor.fetchall()

    def value(self, sql: str, *parameters: Any) -> Any:
        return self.rows(sql, *parameters)[0][0]

    def explain(self, sql: str = "SELECT * FROM rrdpq_eval('e', NULL, '_')") -> dict[str, Any]:
        return find_scan(self.value(f"EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) {sql}")[0]["Plan"])

    def statistic(self, column: str, table: str = "e") -> int | None:
        return self.value(f"SELECT (SELECT {column} FROM rrdpq_stat_graphs WHERE relation = %s::regclass)", table)


class SharedTest(DatabaseTest):
    """Runs in a database of the cluster under test, or on "server" if the class starts one."""
    server: Server | None = None

    @classmethod
    def start_server(cls, *settings: str) -> Server:
        if not hasattr(cls, "cursor"):
            super().setUpClass()
        cls.server = Server(cls, *settings)
        cls.cursor = cls.server.cursor
        cls.cursor.execute("CREATE EXTENSION rrdpq")
        return cls.server

    def session(self, strategy: str = "shared", server: Server | None = None) -> Session:
        server = server or self.server
        cursor = (connect("postgres", host=server.host, port=PORT, user="postgres") if server else
                  connect(self.cursor.connection.info.dbname))
        self.addCleanup(cursor.connection.close)
        return Session(cursor, strategy)

    def make_line(self, fill_factor: int = 100) -> None:
        self.cursor.execute(LINE.format(fill_factor))

    def agree(self, *sessions: Session, query: str = "_", where: str = "true", relation: str = "e",
              copy: str | None = None) -> None:
        """In each session, a shared graph has the edges that SQL sees. "copy" is what EXPLAIN is to say."""
        call = f"SELECT source, target FROM rrdpq_eval('{relation}', NULL, $${query}$$)"
        for session in sessions:
            plain = f"SELECT source, target FROM {relation} WHERE {where}"
            self.assertEqual(session.rows(f"""WITH found AS MATERIALIZED ({call}), wanted AS ({plain})
                SELECT 'extra', * FROM (TABLE found EXCEPT ALL TABLE wanted) extra UNION ALL
                SELECT 'missing', * FROM (TABLE wanted EXCEPT TABLE found) missing"""), [])
            self.assertRegex(session.explain(call).get("Shared Copy", ""), copy or "^used$")
