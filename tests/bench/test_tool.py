"""The benchmark is only as good as its checker and its streams. Takes the path of bench_tool."""
import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

# It ends with the path a-b-c-d. The edge d-e is deleted, and f loses its edges.
STREAM = "+ a b\n? a\n+ b c\n+ c d\n+ d e\n+ f a\n+ f e\n- e d\nx f\n? e\n"
PAIRS = "a\tb\nd\tc\n"
ANSWERS = "a\tb\ne\t\n"


def tool(*arguments: object) -> "subprocess.CompletedProcess[str]":
    return subprocess.run([sys.argv[1], *map(str, arguments)], capture_output=True, text=True,
                          stdin=subprocess.DEVNULL, check=False)


def on_files(command: str, *texts: str) -> "subprocess.CompletedProcess[str]":
    with tempfile.TemporaryDirectory() as directory:
        paths = [Path(directory, str(number)) for number in range(len(texts))]
        for path, text in zip(paths, texts):
            path.write_text(text)
        return tool(command, *paths)


def check(stream: str, pairs: str, answers: str) -> "subprocess.CompletedProcess[str]":
    return on_files("check", stream, pairs, answers)


class Checker(unittest.TestCase):
    def test_passes_right_results(self) -> None:
        self.assertEqual(json.loads(check(STREAM, PAIRS, ANSWERS).stdout),
                         {"edges": 3, "pairs": 2, "answers": 2})
        self.assertEqual(check(STREAM + "+ f e\n", PAIRS + "e\tf\n", ANSWERS).returncode, 0)
        self.assertEqual(check("# 3 2\n1 0 1\n1 1 2\n", "2\t1\n", "").returncode, 0)

    def test_fails_wrong_results(self) -> None:
        for pairs, answers, complaint in (
                ("a\tb\n", ANSWERS, "both free"),
                (PAIRS + "b\tc\n", ANSWERS, "in two pairs"),
                ("b\tc\nd\te\n", ANSWERS, "without an edge"),
                (PAIRS + "e\tf\n", ANSWERS, "without an edge"),
                (PAIRS + "y\tz\n", ANSWERS, "without an edge"),
                (PAIRS + "e\n", ANSWERS, "one vertex"),
                (PAIRS, "a\tf\ne\t\n", "without an edge"),
                (PAIRS, "a\tb\ne\td\n", "without an edge"),
                (PAIRS, "b\ta\ne\t\n", "another vertex"),
                (PAIRS, "a\tb\n", "missing"),
                (PAIRS, ANSWERS + "e\t\n", "more answers")):
            with self.subTest(pairs=pairs, answers=answers):
                result = check(STREAM, pairs, answers)
                self.assertEqual(result.returncode, 1)
                self.assertIn(complaint, result.stderr)


class Shares(unittest.TestCase):
    def test_a_graph_that_can_have_no_pairs_has_no_share(self) -> None:
        for stream, mean in ("+ a a\n+ b b\n+ c c\n", None), ("+ a b\n+ c d\n+ e f\n", 1):
            with self.subTest(stream), tempfile.NamedTemporaryFile("w") as file:
                print(stream, end="", file=file, flush=True)
                figures = json.loads(tool("share", file.name, 2, "default").stdout)
                self.assertEqual(figures.get("mean"), mean)


class Weights(unittest.TestCase):
    # It ends with the path 0-1-2-3, whose edges weigh 2, 3 and 2.
    STREAM = "#\n+ 0 1 9\n+ 1 2 3\n+ 2 3 2\n+ 1 0 2\n+ 3 4 9\n+ 0 5 9\n- 4 3\nx 5\n"

    def test_weighs_right_results(self) -> None:
        for pairs, weight in ("1\t2\n", 3), ("0\t1\n3\t2\n", 4):
            self.assertEqual(json.loads(on_files("weight", self.STREAM, pairs).stdout),
                             {"edges": 3, "weight": weight})

    def test_fails_wrong_results(self) -> None:
        for pairs, complaint in (("0\t1\n", "outweighs"), ("1\t2\n3\t4\n", "without an edge"),
                                 ("1\t2\n0\t5\n", "without an edge"),
                                 ("1\t2\n8\t9\n", "without an edge")):
            with self.subTest(pairs):
                self.assertIn(complaint, on_files("weight", self.STREAM, pairs).stderr)


class Streams(unittest.TestCase):
    def test_every_update_changes_a_graph_of_the_stated_size(self) -> None:
        for shape in "window", "dense", "rmat", "geometric", "shuffled", "drift", "hub", "hubs":
            with self.subTest(shape):
                header, *lines = tool("generate", shape, 600, 5000, "numbers",
                                      "seq").stdout.splitlines()
                live: set[frozenset[int]] = set()
                for line in lines:
                    inserts, *ends = map(int, line.split())
                    self.assertLess(max(ends), int(header.split()[1]))
                    self.assertEqual(len(set(ends)), 2)
                    self.assertNotEqual(frozenset(ends) in live, bool(inserts))
                    live ^= {frozenset(ends)}
                self.assertEqual((len(lines), len(live)), (5000, 600))


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
