"""Puts results into the page, between the marks <!-- bench NAME --> and <!-- end -->."""
import re
from pathlib import Path

import chart
from processes import Failure
from report import markdown
from results import Results, summaries

MARKED = re.compile(r"^(<!-- bench ([a-z-]+) -->\n).*?^(<!-- end -->)", re.MULTILINE | re.DOTALL)


def publish(results: Results, page: Path) -> None:
    """A mark without a result is emptied, so that the page shows one set of results."""
    text = page.read_text()
    parts = summaries(results) | {name: markdown(rows) for findings in results.values()
                                  for name, rows in findings.tables.items()}
    if unmarked := parts.keys() - {found[2] for found in MARKED.finditer(text)}:
        raise Failure(f"{page} has no mark for {', '.join(sorted(unmarked))}")
    bars = {label: seconds for findings in results.values()
            for label, seconds in findings.bars.items()}
    if bars:
        picture = page.with_suffix(".svg")
        picture.write_text(chart.draw(bars))
        parts["chart"] = f"![The times of matchd and DynMatch]({picture.name})\n"

    def refill(found: "re.Match[str]") -> str:
        part = parts.get(found[2])
        return found[1] + (f"\n{part}\n" if part else "") + found[3]

    page.write_text(MARKED.sub(refill, text))
