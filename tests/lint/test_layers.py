"""Gives the layering check small trees with one fault each. Takes the path of the C compiler."""
import json
import shlex
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ORDER = "# A comment.\ndaemon\ndaemon/matcher\nproto\n\nclient\nproto\n"
SOUND = {
    "daemon/main.c": '#include "daemon/matcher/graph.h"\nvoid top(void) { graph(); }',
    "daemon/main.h": "",
    "daemon/matcher/graph.h": "void graph(void);",
    "daemon/matcher/graph.c": "void wire(void); void graph(void) { wire(); }",
    "client/graph.c": "void graph(void) {} void draw(void) {}",
    "client/main.c": "void graph(void); void start(void) { graph(); }",
    "proto/wire.c": "void wire(void) {}",
}


def calling(name: str) -> str:
    return f"void {name}(void); void caller(void) {{ {name}(); }}"


def compile_source(source: Path) -> dict[str, str]:
    command = [sys.argv[1], "-w", "-I", str(source.parents[1]), "-o", f"{source}.o", "-c",
               str(source)]
    subprocess.run(command, check=True)
    return {"directory": "/", "file": str(source), "command": shlex.join(command)}


def check(changes: dict[str, str], unbuilt: str = "") -> "subprocess.CompletedProcess[str]":
    with tempfile.TemporaryDirectory() as directory:
        root = Path(directory)
        for name, text in (SOUND | changes | {"order": ORDER}).items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(text)
        commands = [compile_source(path) for path in root.rglob("*.c") if path.name != unbuilt]
        (root / "compile_commands.json").write_text(json.dumps(commands))
        return subprocess.run([sys.executable, Path(__file__).with_name("layers.py"), root,
                               "--root", root, "--order", root / "order"],
                              capture_output=True, text=True, check=False)


class Layers(unittest.TestCase):
    def test_passes_a_sound_tree(self) -> None:
        result = check({})
        self.assertEqual((result.returncode, result.stderr), (0, ""))

    def test_fails_a_source_that_it_cannot_see_into(self) -> None:
        self.assertIn("proto/wire.c is not built", check({}, unbuilt="wire.c").stderr)

    def test_fails_each_fault(self) -> None:
        for changes, complaint in (
                ({"proto/a.h": '#include "daemon/main.h"'}, "daemon is not below proto"),
                ({"daemon/matcher/a.h": '#include "../main.h"'}, "includes daemon/main.h, but"),
                ({"daemon/matcher/a.c": calling("top")}, "calls top, but daemon is not below"),
                ({"daemon/a.c": calling("draw")}, "client is not below daemon"),
                ({"client/a.c": calling("top")}, "daemon is not below client"),
                ({"daemon/new/a.h": ""}, "daemon/new is missing"),
                ({"daemon/matcher/a.c": calling("clock_gettime")}, "neither a clock"),
                ({"daemon/matcher/a.h": "#include <event2/event.h>"}, "nor libevent"),
                ({"proto/a.c": calling("wire"), "proto/a.h": "",
                  "proto/b.h": '#include "proto/a.h"', "proto/wire.h": '#include "proto/b.h"'},
                 "a circle: proto/a.c calls wire; proto/wire.h includes proto/b.h; proto/b.h")):
            with self.subTest(complaint):
                result = check(changes)
                self.assertEqual(result.returncode, 1)
                self.assertIn(complaint, result.stderr)
                self.assertEqual(len(result.stderr.splitlines()), 1)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
