"""Fuzz the targets of targets.sql, in a cluster that has the fuzzing build. scripts/fuzz.sh starts this."""
import argparse
import json
import os
import re
import shutil
import sys
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any, Callable

import psycopg2

from oracle import Features, random_conjunctive, random_path
from oracle.pairs import FAMILIES
from support import SEED

HERE = Path(__file__).parent
SEEDS = 60
MAX_INPUT_BYTES = 600
HANG_SECONDS = 60

# Otherwise addresses reach the mutator through the comparisons that it watches, and the clock through rereading.
REPEATABLE = ["-use_cmp=0", "-use_memmem=0", "-reload=0"]


def query(rng: Random) -> str:
    features = Features(expressions=rng.random() < 0.3, branches=rng.random() < 0.3)
    return random_conjunctive(rng, features, 1, head_size=2) if rng.random() < 0.2 else random_path(rng, features, 2)


def template(rng: Random) -> str:
    """A query with parameters, and on a second line a value for them."""
    text = rng.choice(["$1{{1,$3}} {}", "[cur.name = $1 or cur in ($2)] {}", "!$2 [defined(pred_$1)] {}"])
    return f"{text.format(random_path(rng, Features(expressions=True), 1))}\n{rng.choice(['a', 'x', '1'])}"


def pair(rng: Random) -> str:
    return f"{query(rng)}\n{query(rng)}"


def related_pair(rng: Random) -> str:
    """Two-way and conjunctive queries among them, alike enough that containment is not refuted at once."""
    return "\n".join(rng.choice(list(FAMILIES.values()))(rng))


def redundant(rng: Random) -> str:
    first, second = related_pair(rng).split("\n")
    if "<-" in first:
        return f"{first}, {second.partition('<-')[2]}"
    return rng.choice(["{} | {}", "({})* ({})*", "Ans(x, y) <- (x, {}, y), (x, {}, y)"]).format(first, second)


def automaton(rng: Random) -> str:
    edges = ["a", "^b", "_", "!a"]
    others = ["()", "[cur ~ pred]", "[cur < suc_a]", rng.choice(["@x", "[cur = 1]"])]
    transitions = [{"from": rng.randrange(3), "on": (on := rng.choice(edges + others)), "to": rng.randrange(3),
                    **({"move": "left"} if on in edges and rng.random() < 0.2 else {})}
                   for _ in range(rng.randint(1, 6))]
    return json.dumps({"initial": [0], "final": [rng.randrange(3)], "transitions": transitions})


def argument(rng: Random) -> str:
    graph = {"nodes": [{"id": 1, "data": {"value": 0}}, {"id": 2, "data": {"value": None, "k": "x"}}],
             "edges": [{"source": 1, "label": "a", "target": 2, "data": {"ts": 1}}], "answer": [1, 2]}
    choices = [{"source": "target", "target": "source", "value": "name"}, {"x": [1, "2", None], "z": 3}, graph,
               {"a": "c", "b": "has part"}]
    number = rng.randrange(len(choices))
    return chr(number) + json.dumps(choices[number])


@dataclass(frozen=True)
class Target:
    function: str
    seed: Callable[[Random], str]
    encoding: str = "UTF8"


# The lexer decodes each of these encodings in its own way.
TARGETS = {
    "query": Target("fuzz_query", query),
    "bind": Target("fuzz_bind", template),
    "binary": Target("fuzz_binary", lambda rng: "\1" + query(rng), "SQL_ASCII"),
    "binary_euc": Target("fuzz_binary", lambda rng: "\1" + query(rng), "EUC_JP"),
    "automaton": Target("fuzz_automaton", automaton),
    "arguments": Target("fuzz_arguments", argument),
    "containment": Target("fuzz_containment", related_pair),
    "simplify": Target("fuzz_simplify", redundant),
    "constructions": Target("fuzz_constructions", pair),
}


def connect(database: str) -> Any:
    connection = psycopg2.connect(dbname=database, client_encoding="UTF8")
    connection.autocommit = True
    return closing(connection)


def sow(cursor: Any, target: Target, corpus: Path) -> None:
    """Write the first inputs. A target that refused them all would test nothing."""
    rng = Random(SEED)
    accepted = 0
    for number in range(SEEDS):
        seed = target.seed(rng).encode()
        (corpus / f"seed{number}").write_bytes(seed)
        if not accepted:
            with suppress(psycopg2.DatabaseError):
                cursor.execute(f"SELECT {target.function}(%s)", [seed])
                accepted += 1
    if not accepted:
        sys.exit(f"{target.function} accepts none of its seeds")


def fuzz(name: str, options: list[str], kept: Path | None) -> bool:
    target = TARGETS[name]
    work = Path(os.environ["RRDPQ_REPORTS"]) / name
    corpus = work / "corpus"
    corpus.mkdir(parents=True)
    if kept and (kept / name).exists():
        shutil.copytree(kept / name, corpus, dirs_exist_ok=True)
    for directory in work, corpus:
        directory.chmod(0o777)  # the server's user writes there

    with connect("postgres") as connection:
        connection.cursor().execute(f"CREATE DATABASE fuzz_{name} TEMPLATE template0 LOCALE 'C' "
                                    f"ENCODING {target.encoding}")
    with connect(f"fuzz_{name}") as connection:
        cursor = connection.cursor()
        cursor.execute((HERE / "targets.sql").read_text())
        sow(cursor, target, corpus)
        with suppress(psycopg2.OperationalError):
            cursor.execute("SELECT fuzz(%s, %s, %s)", [target.function, str(work / "log"), [
                name, str(corpus), f"-dict={HERE / 'words.dict'}", f"-artifact_prefix={work}/found-", f"-seed={SEED}",
                f"-max_len={MAX_INPUT_BYTES}", f"-timeout={HANG_SECONDS}", "-detect_leaks=0", "-print_funcs=0",
                f"-report_slow_units={HANG_SECONDS}", *options]])
    if kept:
        shutil.copytree(corpus, kept / name, dirs_exist_ok=True)

    log = (work / "log").read_text(errors="replace")
    if done := re.search(r"^#(\d+)\s+DONE\s+cov: (\d+)", log, re.MULTILINE):
        print(f"{name}: {int(done[1]):,} inputs, {int(done[2]):,} branches covered, nothing found", flush=True)
        return True
    print(*[line for line in log.splitlines() if not re.match(r"#\d", line)][-60:], sep="\n")
    for found in work.glob("found-*"):
        print(f"{name} fails on {found.read_bytes()!r}")
    return False


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/fuzz.sh", description="Fuzz with coverage guidance.")
    parser.add_argument("targets", nargs="*", default=list(TARGETS), help=f"of {', '.join(TARGETS)}; all by default")
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--seconds", type=int, default=30, help="for each target (default: %(default)s)")
    length.add_argument("--runs", type=int, help="inputs for each target, which are the same in every run")
    parser.add_argument("--corpus", type=Path, help="absolute path of a directory that keeps inputs between runs")
    args = parser.parse_args()
    if unknown := set(args.targets) - set(TARGETS):
        parser.error(f"no target is named {', '.join(unknown)}")
    options = [f"-max_total_time={args.seconds}"] if args.runs is None else [f"-runs={args.runs}", *REPEATABLE]
    results = [fuzz(name, options, args.corpus) for name in args.targets]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
