"""Runs the Python in the manual. A comment after a print is the line that it must print."""
import contextlib
import io
import re
import unittest
from pathlib import Path

import matchd

PROJECT = Path(__file__).resolve().parents[3]


def code_in(page):
    return "".join(re.findall(r"^```python\n(.*?)^```", page.read_text(), re.M | re.S))


class Docs(unittest.TestCase):
    def test_the_examples_print_what_they_say(self):
        pages = list(filter(code_in, [PROJECT / "README.md", *PROJECT.glob("docs/*.md")]))
        self.assertIn(PROJECT / "docs/python.md", pages)
        for page in pages:
            code = code_in(page)
            # No example may reach any daemon but the test's own.
            self.assertEqual(code.count("connect("), code.count('connect("127.0.0.1:7621"'))
            with (self.subTest(page.name), matchd.local() as daemon,
                  contextlib.redirect_stdout(io.StringIO()) as output):
                exec(compile(code.replace("127.0.0.1:7621", daemon.address), page.name, "exec"), {})
                self.assertEqual(output.getvalue().splitlines(),
                                 re.findall(r"print\(.*\) +# (.*)", code))
