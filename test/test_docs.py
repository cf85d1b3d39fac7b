"""The examples in README.md and docs/ run, and print what the pages say.

The ```sql blocks of a page run in order, in one psql session on a fresh copy of the demo's
database. A ```text block directly after one is its output; one without must not fail.
A block marked ```sql same-rows must print the same rows as the block before it, and some.
Blocks marked ```sql no-run are left out. To rewrite the outputs, of all pages or of those named:

    scripts/cluster.sh /usr/bin/python3 test/test_docs.py --update [PAGE...]
"""
import re
import subprocess
import sys
import unittest
from pathlib import Path

from support import ROOT, create_database

DATABASE = "rrdpq_docs"
SEPARATOR = "-- end of example --"
LINES = r"(?:(?!```).*\n)*"
EXAMPLE = re.compile(rf"^```sql(?P<same> same-rows)?\n(?P<sql>{LINES})```$(?:\n+```text\n(?P<output>{LINES})```$)?",
                     re.MULTILINE)
BLOCK = re.compile(rf"^```.*\n{LINES}```$", re.MULTILINE)
# Functions that only the type, the operators and the planner call are left out.
USER_FUNCTIONS = """
    SELECT proname FROM pg_proc p WHERE proname LIKE 'rrdpq%' AND NOT EXISTS (
        SELECT FROM pg_depend
        WHERE refclassid = 'pg_proc'::regclass AND refobjid = p.oid)"""


def psql(script, *options):
    return subprocess.run(["psql", "-Xq", "-d", DATABASE, *options], input=script, cwd=ROOT, check=True,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8").stdout


def run_in_demo(script):
    create_database(DATABASE)
    psql("", "-v", "ON_ERROR_STOP=1", "-c", "CREATE EXTENSION rrdpq",
         "-f", "demo/schema.sql", "-f", "demo/data.sql")
    return psql(f"\\encoding UTF8\n{script}")


def trimmed(output):
    return "".join(line.rstrip() + "\n" for line in output.rstrip().splitlines())


def run_examples(text):
    """Each example of a page, with what psql prints for it."""
    examples = list(EXAMPLE.finditer(text))
    # The lone semicolon ends a last statement that has none.
    script = "".join(f"{example['sql']};\n\\echo '{SEPARATOR}'\n" for example in examples)
    outputs = run_in_demo(script).split(SEPARATOR + "\n")[:-1] if examples else []
    return list(zip(examples, map(trimmed, outputs), strict=True))


def pages():
    return [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def update(page):
    text = page.read_text("utf-8")
    for example, output in reversed(run_examples(text)):
        if example["output"] is not None:
            text = text[:example.start("output")] + output + text[example.end("output"):]
    page.write_text(text, "utf-8")


class Docs(unittest.TestCase):
    maxDiff = None

    def test_examples(self):
        for page in pages():
            before = None
            for example, output in run_examples(page.read_text("utf-8")):
                line = example.string.count("\n", 0, example.start()) + 1
                with self.subTest(f"{page.name}:{line}"):
                    if example["output"] is None:
                        self.assertNotRegex(output, r"(?m)^(ERROR:|invalid command)")
                    else:
                        self.assertEqual(output, trimmed(example["output"]))
                    if example["same"]:
                        self.assertEqual(output, before)
                        self.assertRegex(output, r"\([1-9]\d* rows?\)")
                before = output

    def test_links(self):
        for page in [*pages(), *ROOT.glob("bench/*.md"), *ROOT.glob("bench/results/*.md")]:
            text = re.sub(r"`[^`]*`", "", prose(page))
            for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
                target = page.parent / name if name else page
                with self.subTest(f"{page.name}: {name}#{anchor}"):
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors(target))

    def test_readme_lists_every_page(self):
        table = prose(ROOT / "README.md").split("## Documentation")[1]
        self.assertCountEqual([ROOT / name for name in re.findall(r"\]\((docs/.*?)\)", table)], pages()[1:])

    def test_index_lists_every_function(self):
        index = prose(ROOT / "docs" / "functions.md").split("\n## ")[1]
        functions = run_in_demo(f"\\pset tuples_only\n{USER_FUNCTIONS}").split()
        self.assertCountEqual(re.findall(r"`(rrdpq_\w+)`", index), set(functions))

    def test_demo_finds_the_round_trip(self):
        output = run_in_demo("\\i demo/tour.sql\n")
        self.assertNotIn("ERROR:", output)
        self.assertIn("{1,2,3,4,1}", output)


if __name__ == "__main__":
    if sys.argv[1:2] != ["--update"]:
        sys.exit(__doc__)
    for path in map(Path, sys.argv[2:] or pages()):
        update(path)
