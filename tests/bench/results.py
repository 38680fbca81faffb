"""The findings of all sections, kept in a JSON file so that separate runs add up."""
import dataclasses
import datetime
import json
import os
import platform
import re
from collections.abc import Iterable
from pathlib import Path

from report import Findings, markdown

Results = dict[str, Findings]

TARGETS_HEADING = ["Measure", "Figure", "Target", "Verdict"]


def load(path: Path) -> Results:
    if not path.exists():
        return {}
    return {name: Findings(**fields) for name, fields in json.loads(path.read_text()).items()}


def save(path: Path, results: Results) -> None:
    plain = {name: dataclasses.asdict(findings) for name, findings in results.items()}
    partial = path.with_suffix(".partial")
    partial.write_text(json.dumps(plain, indent=1, ensure_ascii=False) + "\n")
    partial.replace(path)


def find_in(paths: Iterable[Path], pattern: str) -> str:
    found = re.search(pattern, "".join(path.read_text() for path in paths), re.MULTILINE)
    return found[1] if found else "unknown"


def current_conditions(build: Path, runs: int) -> dict[str, str]:
    processor = find_in([Path("/proc/cpuinfo")], r"^model name\s*: (.*)")
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    compiler = " ".join(find_in(build.glob("CMakeFiles/*/CMakeCCompiler.cmake"),
                                rf'^set\(CMAKE_C_COMPILER_{field} "(.*)"')
                        for field in ("ID", "VERSION"))
    build_type = find_in([build / "CMakeCache.txt"], r"^CMAKE_BUILD_TYPE:\w+=(.*)")
    return {"Machine": f"{processor}, {len(os.sched_getaffinity(0))} cores, {memory / 1e9:.0f} GB",
            "System": f"{platform.freedesktop_os_release()['PRETTY_NAME']}, {platform.machine()}",
            "Build": f"{build_type}, {compiler}",
            "Runs": str(runs),
            "Date": datetime.date.today().isoformat()}


def conditions_table(results: Results) -> str:
    groups: dict[tuple[str, ...], list[str]] = {}
    heading: list[str] = []
    for name, findings in results.items():
        groups.setdefault(tuple(findings.conditions.values()), []).append(name)
        heading = [*findings.conditions]
    if len(groups) == 1:
        return markdown([heading, *groups])
    return markdown([[*heading, "Sections"],
                     *([*values, ", ".join(names)] for values, names in groups.items())])


def summaries(results: Results) -> dict[str, str]:
    """The tables that draw on all sections, in Markdown, by name."""
    targets = [row for findings in results.values() for row in findings.targets]
    losses = [row for findings in results.values() for row in findings.losses]
    return {"conditions": conditions_table(results),
            "losses": markdown([["Case", "Worse in", "matchd", "Peer"], *losses]) if losses else "",
            "targets": markdown([TARGETS_HEADING, *targets]) if targets else ""}
