"""Every function gives the same rows however the extension was installed, dumped or called."""
import io
import subprocess

import psycopg2.errors
from psycopg2.extensions import quote_ident

from support import EVERY_FUNCTION, FORCE_PARALLEL, DatabaseTest, connect, read_views

LATIN1 = "TEMPLATE template0 ENCODING LATIN1 LOCALE 'C'"

MEMBERS = """SELECT classid, objid FROM pg_depend
             WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'rrdpq')"""

# A twin that fails of each operator and function that the extension might name, and of the usual types.
TRAPS = """
    CREATE SCHEMA traps;
    DO $$
    DECLARE
        twin record;
    BEGIN
        FOR twin IN SELECT DISTINCT proname, oidvectortypes(proargtypes) AS arguments, prorettype::regtype AS result
                    FROM pg_proc WHERE pronamespace = 'pg_catalog'::regnamespace AND prokind = 'f'
                    AND proargtypes::regtype[] || prorettype::regtype <@ '{int, bigint, text, boolean, jsonb}' LOOP
            EXECUTE format('CREATE FUNCTION traps.%I(%s) RETURNS %s LANGUAGE plpgsql AS %L',
                           twin.proname, twin.arguments, twin.result, 'BEGIN RAISE ''trapped''; END');
        END LOOP;
        FOR twin IN SELECT oprname, oprleft::regtype, oprright::regtype, proname
                    FROM pg_operator JOIN pg_proc p ON p.oid = oprcode WHERE oprkind = 'b'
                    AND to_regprocedure(format('traps.%I(%s)', proname, oidvectortypes(proargtypes))) IS NOT NULL LOOP
            EXECUTE format('CREATE OPERATOR traps.%s (LEFTARG = %s, RIGHTARG = %s, FUNCTION = traps.%I)',
                           twin.oprname, twin.oprleft, twin.oprright, twin.proname);
        END LOOP;
    END $$;
    CREATE DOMAIN traps.text AS pg_catalog.text CHECK (false);
    CREATE DOMAIN traps.int8 AS bigint CHECK (false);
    CREATE DOMAIN traps.jsonb AS pg_catalog.jsonb CHECK (false);
    CREATE TABLE traps.edges (source int, target int);
    CREATE TEMPORARY TABLE nodes (id int)"""


def run(*command, script=None):
    return subprocess.run(command, input=script, check=True, stdout=subprocess.PIPE).stdout


class Installed(DatabaseTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.cursor.execute(EVERY_FUNCTION)
        cls.expected = read_views(cls.cursor)

    def session(self, cursor=None, **options):
        other = connect((cursor or self.cursor).connection.info.dbname, **options)
        self.addCleanup(other.connection.close)
        return other

    def installed(self, suffix, options=""):
        cursor = self.new_database(suffix, options)
        cursor.execute(f"CREATE EXTENSION rrdpq; {EVERY_FUNCTION}")
        return cursor

    def check(self, cursor):
        self.assert_views(cursor, self.expected)

    def check_transformation(self, cursor):
        cursor.execute("TABLE public.transformation")
        for name in "it's \"é\"_edges", "it's \"é\"_nodes":
            cursor.execute(f"TABLE {quote_ident(name, cursor)}")
            self.assertEqual(sorted(map(repr, cursor)), self.expected[name])

    def test_every_object_has_a_comment(self):
        self.assertGreater(len(self.rows(MEMBERS)), 30)
        self.assert_rows([], "without a comment", f"""
            SELECT pg_describe_object(classid, objid, 0) FROM ({MEMBERS}) m
            WHERE obj_description(objid, classid::regclass::name) IS NULL
              AND NOT EXISTS (SELECT FROM pg_depend d  -- such as a type's array, or a view's row type
                              WHERE (d.classid, d.objid, d.deptype) = (m.classid, m.objid, 'i'))""")

    def test_every_function_has_a_view(self):
        """Or else serves the type, a cast, an operator or the planner."""
        self.assert_rows([], "not in test/every_function.sql", f"""
            SELECT pg_describe_object(classid, objid, 0) FROM ({MEMBERS}) m
            WHERE classid IN ('pg_proc'::regclass, 'pg_operator'::regclass) AND NOT EXISTS (
                SELECT FROM pg_depend d WHERE (refclassid, refobjid) = (m.classid, m.objid)
                AND (d.classid = 'pg_rewrite'::regclass OR (d.classid, d.objid) IN ({MEMBERS})))""")

    def test_no_function_borrows_privileges_or_claims_to_be_leakproof(self):
        self.assert_rows([], "", f"SELECT proname FROM pg_proc JOIN ({MEMBERS}) m ON objid = oid "
                                 "WHERE prosecdef OR proleakproof")

    def test_a_database_owner_installs_and_drops_it(self):
        self.cursor.execute("DROP ROLE IF EXISTS rrdpq_owner; CREATE ROLE rrdpq_owner LOGIN")
        self.addCleanup(self.cursor.execute, "DROP ROLE rrdpq_owner")
        database = self.new_database("_owned", "OWNER rrdpq_owner")
        self.addCleanup(self.cursor.execute, f"DROP DATABASE {database.connection.info.dbname} WITH (FORCE)")
        with self.assertRaises(psycopg2.errors.InsufficientPrivilege):
            self.session(self.new_database("_unowned"), user="rrdpq_owner").execute("CREATE EXTENSION rrdpq")

        # The script runs as a superuser, in a schema where the owner has been first.
        owner = self.session(database, user="rrdpq_owner")
        owner.execute(f"{TRAPS}; CREATE EXTENSION rrdpq SCHEMA traps; SET search_path = traps; {EVERY_FUNCTION}")
        self.check(owner)

        # The objects belong to the superuser, who alone may move or alter them.
        owner.execute('''CREATE SCHEMA "it's ""here"''')
        database.execute('''ALTER EXTENSION rrdpq SET SCHEMA "it's ""here"''')
        self.check(owner)
        self.check(self.restored(owner, "_moved"))
        with self.assertRaises(psycopg2.errors.InsufficientPrivilege):
            owner.execute('''ALTER FUNCTION "it's ""here".rrdpq_eval SECURITY DEFINER''')
        owner.execute('''DROP EXTENSION rrdpq CASCADE; DROP SCHEMA "it's ""here"''')

    def test_a_hostile_search_path(self):
        cursor = self.installed("_trapped")
        cursor.execute(f"{TRAPS}; SET search_path = pg_temp, traps, pg_catalog")
        with self.assertRaisesRegex(psycopg2.errors.RaiseException, "trapped"):
            cursor.execute("SELECT 1 = 1")
        self.check(cursor)
        cursor.execute("SET search_path = traps, pg_catalog")
        self.check_transformation(cursor)

    def test_read_only_transactions(self):
        for level in "READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE":
            cursor = self.session()
            cursor.execute(f"BEGIN READ ONLY, ISOLATION LEVEL {level}")
            self.check(cursor)
            cursor.execute("SELECT pg_current_xact_id_if_assigned()")
            self.assertEqual(cursor.fetchall(), [(None,)])
            with self.assertRaises(psycopg2.errors.ReadOnlySqlTransaction):
                cursor.execute("TABLE transformation")

    def test_in_parallel_workers_and_beside_them(self):
        cursor = self.session()
        cursor.execute(f"BEGIN; {FORCE_PARALLEL}")
        for view, in_worker in ("containment", True), ("accepts", True), ("eval_text", False), ("count", False):
            cursor.execute(f"EXPLAIN (FORMAT JSON) TABLE every.{view}")
            self.assertEqual(cursor.fetchone()[0][0]["Plan"]["Node Type"] == "Gather", in_worker, view)
        self.check(cursor)

    def restored(self, cursor, suffix, options="", dump=()):
        copy = self.new_database(suffix, options)
        script = run("pg_dump", "--no-owner", *dump, cursor.connection.info.dbname)
        restore = ["pg_restore", "--no-owner", "-e"] if "-Fc" in dump else ["psql", "-Xq", "-v", "ON_ERROR_STOP=1"]
        run(*restore, "-d", copy.connection.info.dbname, script=script)
        return copy

    def test_dump_and_restore(self):
        for options in [], ["-Fc"], ["--inserts", "--quote-all-identifiers"]:
            with self.subTest(options):
                copy = self.restored(self.cursor, f"_restored{len(options)}", dump=options)
                self.check(copy)
                self.check_transformation(copy)

    def test_ids_under_a_nondeterministic_collation(self):
        cursor = self.new_database("_icu")
        try:
            cursor.execute("CREATE COLLATION ci (provider = icu, locale = 'und-u-ks-level2', deterministic = false)")
        except psycopg2.errors.FeatureNotSupported:
            self.skipTest("this server lacks ICU, so sql/datatypes.sql has no such collation either")
        cursor.execute("""CREATE EXTENSION rrdpq; CREATE TABLE e (source text COLLATE ci, target text COLLATE ci);
                          INSERT INTO e VALUES ('a', 'b'), ('B', 'c');
                          CREATE VIEW v AS SELECT rrdpq_count_text('e', NULL, '_+', '{A}')""")
        copy = self.restored(cursor, "_icu_restored")
        copy.execute("TABLE v")
        self.assertEqual(copy.fetchall(), [(2,)])

    def test_latin1(self):
        cursor = self.installed("_latin1", LATIN1)
        self.check(cursor)
        self.check(self.restored(cursor, "_from_latin1"))
        self.check(self.restored(self.cursor, "_to_latin1", LATIN1))

        # The symbols that LATIN1 has, and a position counted in characters.
        cursor.execute("SELECT %s::rrdpq::text", ["café·b\u00a0[¬ cur.größe = 'ÿ']"])
        self.assertEqual(cursor.fetchall(), [("café b [not cur.\"größe\" = 'ÿ']",)])
        for session in cursor, self.cursor:
            with self.assertRaises(psycopg2.errors.SyntaxError) as caught:
                session.execute("SELECT rrdpq_is_empty('é é )')")
            self.assertEqual(caught.exception.diag.internal_position, "5")

    def test_binary_copy_between_encodings(self):
        cursor, data = self.installed("_binary", LATIN1), io.BytesIO()
        self.cursor.copy_expert("COPY every.rules TO STDOUT (FORMAT binary)", data)
        data.seek(0)
        cursor.execute("TRUNCATE every.rules")
        cursor.copy_expert("COPY every.rules FROM STDIN (FORMAT binary)", data)
        self.check(cursor)
