"""What a longer batching window gains, as docs/riders.md tells it.

The city's clock is simulated: the arrivals of one window are sent together, as linger would gather
them, and a worker then takes every pair. So the figures are the same in each run.
"""
import dataclasses
import statistics
from collections.abc import Iterator

import city
from chart import text
from city import Person
from processes import Failure
from report import Findings, percent, whole
from rig import WEIGHTED, Rig

SIDE = 5000
REACH = 2000
RATE = 10  # people a second
WINDOWS = (0, 1, 3, 10, 30)
PICTURED = (0, 10)
PICTURED_SECONDS = 10
PANEL = 320
MARGIN = 16
TOP = 40
COLOURS = {False: "#0b6bcb", True: "#d9480f"}


@dataclasses.dataclass(frozen=True)
class Ride:
    people: list[Person]
    taken: int  # after so many arrivals


def dispatch(rig: Rig, people: list[Person], window: int, options: tuple[str, ...]) -> list[Ride]:
    """A window of 0 seconds pairs after each arrival."""
    waiting, rides = city.Waiting(REACH), []
    batch, step = rig.scratch / "arrivals", window * RATE or 1
    with rig.daemon() as daemon:
        for end in range(step, len(people) + 1, step):
            lines = [line for person in people[end - step:end] for line in waiting.arrive(person)]
            if not lines:
                continue
            batch.write_text("".join(line if options else line.rsplit(" ", 1)[0] + "\n"
                                     for line in lines))
            rig.matchctl(["--server", daemon.address, "send", batch, *options], "answers")
            rig.matchctl(["--server", daemon.address, "take", "--count", len(people)], "taken")
            for line in (rig.scratch / "taken").read_text().splitlines():
                one, other = pair = [people[int(name)] for name in line.split()]
                if one.drives == other.drives or city.distance(one, other) >= REACH:
                    raise Failure(f"wrong result: {one} and {other} are paired without an edge")
                waiting.leave(one)
                waiting.leave(other)
                rides.append(Ride(pair, end))
    return rides


def mean_distance(rides: list[Ride]) -> float:
    return statistics.mean(city.distance(*ride.people) for ride in rides)


def mean_wait(rides: list[Ride]) -> float:
    return statistics.mean((ride.taken - 1 - person.number) / RATE
                           for ride in rides for person in ride.people if not person.drives)


def panel(left: int, title: str, people: list[Person], rides: list[Ride]) -> Iterator[str]:
    def place(person: Person) -> str:
        return f"{left + person.x * PANEL / SIDE:.0f} {TOP + person.y * PANEL / SIDE:.0f}"

    yield text(left, TOP - 14, f"{title}: {whole(mean_distance(rides))} m on average")
    yield f'<path d="M{left - 4} {TOP - 4}h{PANEL + 8}v{PANEL + 8}h-{PANEL + 8}z" fill="#f3f5f7"/>'
    lines = "".join("M{}L{}".format(*map(place, ride.people)) for ride in rides)
    yield f'<path d="{lines}" stroke="#57606a"/>'
    for drives, colour in COLOURS.items():
        dots = "".join(f"M{place(person)}h.1" for person in people if person.drives == drives)
        yield (f'<path d="{dots}" stroke="{colour}" stroke-width="7" '
               f'stroke-linecap="{"square" if drives else "round"}"/>')


def name_of(window: int) -> str:
    return f"{window} s" if window else "none"


def draw(people: list[Person], runs: dict[int, list[Ride]]) -> str:
    """The first arrivals, and the rides among them."""
    shown = PICTURED_SECONDS * RATE
    width, height = 2 * PANEL + 4 * MARGIN, TOP + PANEL + 2 * MARGIN
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
             'font-family="sans-serif" font-size="14">',
             f'<rect width="{width}" height="{height}" fill="white"/>']
    for column, window in enumerate(PICTURED):
        rides = [ride for ride in runs[window] if ride.taken <= shown]
        title = f"A window of {window} s" if window else "Paired at once"
        parts += panel(MARGIN + column * (PANEL + 2 * MARGIN), title, people[:shown], rides)
    for drives, name in (False, "● rider"), (True, "■ driver"):
        parts.append(text(MARGIN + 70 * drives, height - 10, name, f'fill="{COLOURS[drives]}"'))
    return "\n".join([*parts, "</svg>\n"])


def measure_riders(rig: Rig, findings: Findings) -> None:
    rows = findings.table("riders", "Session", "Window", "Mean distance", "A rider's mean wait",
                          "Paired")
    people = city.arrivals(rig.sizes.rush * RATE, SIDE)
    runs = {}
    for options, windows in ((), PICTURED[1:]), (WEIGHTED, WINDOWS):
        for window in windows:
            if window <= rig.sizes.rush:
                rides = runs[window] = dispatch(rig, people, window, options)
                rows.append(["`--weighted`" if options else "without weights", name_of(window),
                             f"{whole(mean_distance(rides))} m", f"{mean_wait(rides):.1f} s",
                             percent(2 * len(rides) / len(people))])
    findings.pictures["riders.svg"] = draw(people, runs)
