"""Choosing, timing and cross-checking the runs of a suite."""
import itertools
import re
import statistics
import sys
import time
from dataclasses import dataclass, field
from typing import Iterable, NamedTuple

from . import engines

SLOW_MS = 1000  # a peer that takes longer is run once


@dataclass(frozen=True)
class Selection:
    graphs: tuple[str, ...]
    engines: tuple[str, ...]
    queries: str  # a regular expression for the whole name

    def has(self, graph: str, query: str, engine: str) -> bool:
        return graph in self.graphs and engine in self.engines and bool(re.fullmatch(self.queries, query))


@dataclass(frozen=True)
class Job:
    graph: str
    query: str
    engine: str
    text: str  # statements that end in ";" and a line break; only the last is timed
    variant: str = ""
    sources: tuple[int | None, ...] = (None,)  # a run takes each in turn, and its time is their mean


class Timing(NamedTuple):
    ms: float  # after a time-out, a lower bound
    count_of_rows: int | None  # None after a time-out


@dataclass
class Results:
    timings: list[tuple[Job, Timing]] = field(default_factory=list)

    def of(self, graph: str, query: str, *among: str, variant: str | None = None) -> list[Timing]:
        """The timings of these engines, fastest first."""
        return sorted((timing for job, timing in self.timings
                       if (job.graph, job.query) == (graph, query) and job.engine in among
                       and variant in (None, job.variant)), key=lambda timing: timing.ms)

    def best(self, graph: str, query: str, *among: str, variant: str | None = None) -> Timing | None:
        return next(iter(self.of(graph, query, *among, variant=variant)), None)

    def queries(self) -> list[tuple[str, str]]:
        """Each (graph, query) that ran."""
        pairs = {(job.graph, job.query) for job, _ in self.timings}
        graphs = [job.graph for job, _ in self.timings]
        return sorted(pairs, key=lambda pair: (graphs.index(pair[0]), pair[1]))

    def count(self, graph: str, query: str) -> int | None:
        """The number of answers: the largest count, since only Kuzu's may fall short."""
        counts = [timing.count_of_rows for timing in self.of(graph, query, *engines.TITLES)]
        return max((count for count in counts if count is not None), default=None)


def run_jobs(jobs: Iterable[Job], selection: Selection) -> Results:
    """Run the selected jobs. Neighbours with one graph and engine share a process."""
    results = Results()
    chosen = (job for job in jobs if selection.has(job.graph, job.query, job.engine))
    for (graph, engine), group in itertools.groupby(chosen, lambda job: (job.graph, job.engine)):
        with engines.start(engine, graph) as execute:
            for job in group:
                timing = measure(job, execute)
                results.timings.append((job, timing))
                outcome = "time-out" if timing.count_of_rows is None else timing.count_of_rows
                print(f"{graph:8}{job.query:16}{engine:7}{job.variant:9}{timing.ms:12.3f} ms  {outcome}",
                      file=sys.stderr)
    return results


def measure(job: Job, execute: engines.Execute) -> Timing:
    """One warm-up, then the median of three runs."""
    *setup, statement = job.text.strip().removesuffix(";").split(";\n")

    def run() -> Timing:
        time.sleep(engines.LIVE_PAUSE if job.engine == "live" else 0)
        replies = [execute(statement, source) for source in job.sources]
        counts = {source: count for source, (_, count) in zip(job.sources, replies)}
        return Timing(statistics.mean(ms for ms, _ in replies), sum(counts.values()))

    try:
        for step in setup:
            execute(step, None)
        warm_up = run()
        if warm_up.ms * len(job.sources) > SLOW_MS and job.engine not in engines.RRDPQ:
            return warm_up
        for _ in range(engines.LIVE_WARM_UP if job.engine == "live" else 0):
            run()
        return sorted(run() for _ in range(3))[1]
    except TimeoutError:
        return Timing(engines.TIMEOUT_MS, None)
    finally:
        for setting in re.findall(r"(?m)^SET (\w+)", job.text):
            execute(f"RESET {setting}", None)


def check_counts(results: Results, known: dict[tuple[str, str], int] | None = None) -> None:
    """Stop the benchmark if two engines disagree, or one disagrees with a known count."""
    wrong = []
    for job, (_, count) in results.timings:
        expected = (known or {}).get((job.graph, job.query), results.count(job.graph, job.query))
        # Kuzu never reports a source as its own target; S7 has 256 sources.
        allowance = {"S2": 1, "S3": 1, "S4": 1, "S7": 256}.get(job.query, 0) if job.engine == "kuzu" else 0
        if count is not None and expected is not None and not expected - allowance <= count <= expected:
            wrong.append(f"{job.graph} {job.query} {job.engine} {job.variant}: {count}, expected {expected}")
    if wrong:
        sys.exit("\n".join(["The counts disagree:", *wrong]))
