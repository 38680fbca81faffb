"""Draws the times of matchd and the peer as pairs of bars, in SVG."""
from collections.abc import Iterator, Mapping, Sequence
from xml.sax.saxutils import escape

from report import duration, times

WIDTH = 880
TOP = 68
ROW = 42
BAR = 14
BARS_LEFT = 350
BARS_WIDTH = 370
MARGIN = 16
COLOURS = {"matchd": "#0b6bcb", "DynMatch": "#b4bac2"}


def text(x: float, y: float, content: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(content)}</text>'


def bar(x: float, y: float, width: float, colour: str) -> str:
    return f'<rect x="{x:.0f}" y="{y:.0f}" width="{width:.1f}" height="{BAR}" fill="{colour}"/>'


def heading(has_peer: bool) -> Iterator[str]:
    yield text(MARGIN, 28, "Time for a stream, each row to its own scale; shorter is better",
               'font-size="16" font-weight="bold"')
    for place, name in enumerate(list(COLOURS)[:1 + has_peer]):
        yield bar(BARS_LEFT + 100 * place, 42, BAR, COLOURS[name])
        yield text(BARS_LEFT + 100 * place + BAR + 6, 54, name)
    if has_peer:
        yield text(WIDTH - MARGIN, 54, "Speed-up", 'text-anchor="end"')


def row(top: int, label: str, seconds: Sequence[float]) -> Iterator[str]:
    yield text(BARS_LEFT - 10, top + BAR + 5, label.replace("`", ""), 'text-anchor="end"')
    for place, (value, colour) in enumerate(zip(seconds, COLOURS.values())):
        width, y = BARS_WIDTH * value / max(seconds), top + place * (BAR + 2)
        yield bar(BARS_LEFT, y, width, colour)
        yield text(BARS_LEFT + width + 6, y + BAR - 3, duration(value))
    if len(seconds) > 1:
        yield text(WIDTH - MARGIN, top + BAR + 5, times(seconds[1] / seconds[0]),
                   'text-anchor="end" font-size="14" font-weight="bold"')


def draw(bars: Mapping[str, Sequence[float]]) -> str:
    """Each label has matchd's seconds, and the peer's if it ran."""
    height = TOP + ROW * len(bars)
    lines = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
             f'viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12" '
             'fill="#1f2328">',
             f'<rect width="{WIDTH}" height="{height}" fill="#ffffff"/>',
             *heading(any(len(seconds) > 1 for seconds in bars.values()))]
    for number, (label, seconds) in enumerate(bars.items()):
        lines += row(TOP + ROW * number, label, seconds)
    return "\n".join([*lines, "</svg>\n"])
