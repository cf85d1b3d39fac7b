"""Run the benchmark against the cluster that PGHOST names, loading the graphs that it lacks.

A suite that runs with no graph, query or engine left out rewrites its page in bench/results/.
"""
import argparse
import importlib

from . import engines, graphs, report
from .measure import Selection

# Each page of results has a module of its name, whose run(selection, publishing) returns Markdown.
SUITES = sorted(page.stem for page in report.RESULTS.glob("*.md"))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m bench", description=__doc__)
    parser.add_argument("--suite", nargs="+", choices=SUITES, default=[suite for suite in SUITES if suite != "scale"])
    parser.add_argument("--graph", nargs="+", choices=graphs.GRAPHS)
    parser.add_argument("--engine", nargs="+", choices=engines.TITLES, help="live, on and off are rrdpq")
    parser.add_argument("--query", metavar="REGEX", help="matches whole names, as 'S[2-4]|chain.*'")
    args = parser.parse_args()

    selection = Selection(tuple(args.graph or graphs.GRAPHS), tuple(args.engine or engines.TITLES), args.query or ".*")
    publishing = not (args.graph or args.engine or args.query)
    for suite in args.suite:
        markdown = importlib.import_module(f"bench.{suite}").run(selection, publishing)
        print(f"\n## {suite}\n\n{markdown}", flush=True)
        if publishing:
            report.publish(report.RESULTS / f"{suite}.md", markdown)


if __name__ == "__main__":
    main()
