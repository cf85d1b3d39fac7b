"""The path queries' times as an SVG dot plot on a logarithmic scale."""
import math

from .engines import TITLES
from .measure import Results

COLOURS = {"live": "#0050a0", "off": "#56b4e9", "cte": "#e69f00", "tuned": "#d55e00",
           "duckdb": "#009e73", "kuzu": "#cc79a7", "c": "#444444"}
DECADES = range(-2, 6)  # powers of ten of milliseconds
WIDTH, LEFT, RIGHT, TOP, ROW = 860, 120, 40, 50, 26


def x_of(ms: float) -> int:
    share = max(0.0, math.log10(ms) - DECADES[0]) / (len(DECADES) - 1)
    return round(LEFT + share * (WIDTH - LEFT - RIGHT))


def text(x: int, y: int, content: str, anchor: str) -> str:
    return f'<text x="{x}" y="{y + 4}" text-anchor="{anchor}">{content}</text>'


def dot(x: int, y: int, engine: str, filled: bool = True) -> str:
    colour = COLOURS[engine]
    return f'<circle cx="{x}" cy="{y}" r="4.5" stroke="{colour}" fill="{colour if filled else "none"}"/>'


def line(x1: int, y1: int, x2: int, y2: int) -> str:
    return f'<path d="M{x1} {y1}L{x2} {y2}" stroke="#ddd"/>'


def draw(results: Results) -> str:
    queries = results.queries()
    bottom = TOP + ROW * len(queries)
    shapes = ['<rect width="100%" height="100%" fill="white"/>']
    x = LEFT
    for engine in COLOURS:
        title = TITLES[engine]
        shapes += [dot(x, 18, engine), text(x + 9, 18, title, "start")]
        x += 30 + 7 * len(title)
    for decade in DECADES:
        x, label = x_of(10.0**decade), f"{10.0**decade:g} ms" if decade < 3 else f"{10**(decade - 3)} s"
        shapes += [line(x, TOP - 12, x, bottom), text(x, bottom + 12, label, "middle")]
    for row, (graph, query) in enumerate(queries):
        y = TOP + ROW * row
        shapes += [line(LEFT, y, WIDTH - RIGHT, y), text(LEFT - 10, y, f"{query}, {graph}", "end")]
        for engine in reversed(COLOURS):
            if timing := results.best(graph, query, engine):
                shapes.append(dot(x_of(timing.ms), y, engine, filled=timing.count_of_rows is not None))
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{bottom + 30}" '
                      'font-family="sans-serif" font-size="12">', *shapes, "</svg>\n"])
