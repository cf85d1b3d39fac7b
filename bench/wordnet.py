"""WordNet 3.0 (Debian's wordnet-base) as the tables nodes and edges.

A node is a synset: its id is its part of speech * 10^8 + its file offset, and its value is its
lexicographer file's number. An edge is a distinct pointer; pointers between words are lifted to their synsets.
"""
import io
from pathlib import Path
from typing import Any, Iterable

FOLDER = Path("/usr/share/wordnet")
POS = {"n": 1, "v": 2, "a": 3, "s": 3, "r": 4}
LABELS = {
    "!": "antonym", "@": "hypernym", "@i": "instance_hypernym",
    "~": "hyponym", "~i": "instance_hyponym",
    "#m": "member_holonym", "#s": "substance_holonym", "#p": "part_holonym",
    "%m": "member_meronym", "%s": "substance_meronym", "%p": "part_meronym",
    "=": "attribute", "+": "derivation", "*": "entailment", ">": "cause",
    ";c": "domain_topic", ";r": "domain_region", ";u": "domain_usage",
    "-c": "member_topic", "-r": "member_region", "-u": "member_usage",
    "^": "also_see", "$": "verb_group", "&": "similar_to",
    "<": "participle", "\\": "pertainym",
}


def synset_id(pos: str, offset: str) -> int:
    return POS[pos] * 10**8 + int(offset)


def read() -> tuple[list[tuple[int, int]], list[tuple[int, str, int]]]:
    nodes, edges = [], set()
    for part in ("noun", "verb", "adj", "adv"):
        for line in (FOLDER / f"data.{part}").read_text("latin-1").splitlines():
            if line.startswith(" "):  # the licence
                continue
            fields = line.split()
            source = synset_id(fields[2], fields[0])
            nodes.append((source, int(fields[1])))
            count_at = 4 + 2 * int(fields[3], 16)  # past the words
            for at in range(count_at + 1, count_at + 1 + 4 * int(fields[count_at]), 4):
                edges.add((source, LABELS[fields[at]], synset_id(fields[at + 2], fields[at + 1])))
    return nodes, sorted(edges)


def load(cursor: Any) -> None:
    cursor.execute("""CREATE TABLE nodes (id bigint, value int);
                      CREATE TABLE edges (source bigint, label text, target bigint)""")
    contents: Iterable[Iterable[tuple[Any, ...]]] = read()
    for table, rows in zip(("nodes", "edges"), contents):
        cursor.copy_from(io.StringIO("".join("\t".join(map(str, row)) + "\n" for row in rows)), table)
