"""Puts results into the page, between the marks <!-- bench NAME --> and <!-- end -->.

The page gives each figure once. Targets, verdicts and the full tables are for the console.
"""
import re
from pathlib import Path

import chart
from processes import Failure
from report import markdown
from results import Results, conditions_table

MARKED = re.compile(r"^(<!-- bench ([a-z-]+) -->\n).*?^(<!-- end -->)", re.MULTILINE | re.DOTALL)

# The tables that the page shows whole.
TABLES = ("speed", "shapes", "memory", "round-trip", "hub-trip", "short", "blocks", "improve-cost")


def page_parts(results: Results) -> dict[str, str]:
    parts = {"conditions": conditions_table(results)}
    figures: dict[str, list[list[str]]] = {}
    for findings in results.values():
        parts |= {name: markdown(rows) for name, rows in findings.tables.items() if name in TABLES}
        for topic, measure, figure in findings.figures:
            figures.setdefault(topic, [["Measure", "Figure"]]).append([measure, figure])
    return parts | {topic: markdown(rows) for topic, rows in figures.items()}


def publish_table(results: Results, page: Path, name: str) -> None:
    """Leaves the rest of the page as it is."""
    text, parts = page.read_text(), page_parts(results)
    if name not in parts.keys() & {found[2] for found in MARKED.finditer(text)}:
        raise Failure(f"the results fill no mark named {name} in {page}")
    page.write_text(MARKED.sub(
        lambda found: found[1] + parts[name] + found[3] if found[2] == name else found[0], text))


def publish(results: Results, page: Path) -> None:
    """A mark without a result is emptied, so that the page shows one set of results."""
    text = page.read_text()
    parts = page_parts(results)
    if unmarked := parts.keys() - {found[2] for found in MARKED.finditer(text)}:
        raise Failure(f"{page} has no mark for {', '.join(sorted(unmarked))}")
    bars = {label: seconds for findings in results.values()
            for label, seconds in findings.bars.items()}
    for findings in results.values():
        for name, drawing in findings.pictures.items():
            page.with_name(name).write_text(drawing)
    if bars:
        picture = page.with_suffix(".svg")
        picture.write_text(chart.draw(bars))
        parts["chart"] = f"![The times of matchd and DynMatch]({picture.name})\n"
    page.write_text(MARKED.sub(lambda found: found[1] + parts.get(found[2], "") + found[3], text))
