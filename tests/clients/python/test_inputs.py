"""Rows, arrays, frames and NetworkX graphs."""
import math
import random
import subprocess
import sys
import unittest

import matchd
import networkx
import numpy
import pandas


def setUpModule():
    global client
    client = unittest.enterModuleContext(matchd.local("--max-frame", "64K"))


def unordered(rows):
    return {(frozenset(row[:2]), *row[2:]) for row in rows}


class Tables(unittest.TestCase):
    def test_every_kind_of_table_arrives_unchanged(self):
        big = 2**64 - 1
        for table, rows in [
            (numpy.array([[1, 2], [3, 4]], "i1"), [(1, 2, 1), (3, 4, 1)]),
            (numpy.array([[1, 3], [2, 4]], ">u4").T, [(1, 2, 1), (3, 4, 1)]),
            (numpy.array([[2**32, big]], "u8"), [(2**32, big, 1)]),
            (numpy.array([[1, 2, 0.5]]), [(1, 2, 0.5)]),
            (numpy.array([["zoë", "7"]]), [("zoë", 7, 1)]),
            (numpy.empty((0, 2)), []),
            (numpy.array([]), []),
            (pandas.DataFrame([]), []),
            (pandas.DataFrame({"u": [2**53 + 1], "v": numpy.array([big], "u8"), "w": [0.1]}),
             [(2**53 + 1, big, 0.1)]),
            (pandas.DataFrame({"u": pandas.Categorical(["a"]), "v": pandas.array([5], "Int64")}),
             [("a", 5, 1)]),
            (zip(numpy.arange(2), "ab"), [(0, "a", 1), (1, "b", 1)]),
            ([[big, 1, 3]], [(big, 1, 3)]),
        ]:
            with self.subTest(rows), client.open(weighted=True) as session:
                session.insert_edges(table)
                self.assertEqual(unordered(session.weighted_edges()), unordered(rows))

    def test_a_bad_table_is_refused_before_anything_is_sent(self):
        session = client.open(weighted=True)
        late = [(index, "x") for index in range(40_000)]
        for table in [numpy.array([[1, -2]]), numpy.array([[1.5, 2]]), numpy.array([[2.0**53, 2]]),
                      numpy.array([[2**24, 2]], "f4"), numpy.array([[math.nan, 2]]),
                      numpy.array([[True, False]]), numpy.arange(4), numpy.ones((2, 4)),
                      numpy.array([[1, 2]], "M8[ns]"), pandas.DataFrame({"u": ["a"], "v": [None]}),
                      pandas.DataFrame({"u": pandas.array([None], "Int64"), "v": [1]}),
                      ["ab"], [1, 2], [(1, 2), (3, 4, 5)], [(1, 2, "heavy")], [(1, 2**64)],
                      [(1, 2.0)], [(b"a", 1)], [("\ud800", 1)], [{"u": 1, "v": 2}],
                      late + [("a\nb", "c")]]:
            with self.subTest(table=str(table)[-50:]), self.assertRaises(matchd.InvalidError):
                session.insert_edges(table)
        for options in [{"weights": [1, 2]}, {"weights": {5: 1}}, {"lifetime": 0},
                        {"lifetime": math.inf}]:
            with self.subTest(options), self.assertRaises(ValueError):
                session.insert_edges([(1, 2)], **options)
        self.assertEqual(session.flush(), 0)

    def test_a_time_may_be_a_small_numpy_number(self):
        for seconds in numpy.uint8(70), numpy.int16(70), numpy.float16(70):
            with self.subTest(seconds.dtype), client.open(linger=seconds) as session:
                self.assertEqual(session.opened.settings.linger, 70)

    def test_columns_stay_in_step_when_a_batch_is_cut(self):
        batch, wanted, session = matchd.Batch(), [], client.open(weighted=True)
        for index in range(1, 3000):
            name = f"{index:x>50}"
            batch.join(name, lifetime=None if index % 2 else 600).count().delete(name, "other")
            batch.insert(index, name, weight=index, lifetime=None if index % 3 else 600).ask(name)
            wanted.append((index, name, index))
        table = numpy.arange(10_000, 70_000).reshape(-1, 3)
        answers = session.send(batch.insert_edges(table, lifetime=600))
        self.assertEqual([count.edges for count in answers[::2]], list(range(len(wanted))))
        self.assertEqual(unordered(session.weighted_edges()), unordered(wanted + table.tolist()))
        session.delete_edges(table)
        self.assertEqual(len(session.graph().weights), len(wanted))

    def test_the_three_libraries_are_optional(self):
        subprocess.run([sys.executable, "-c", """if True:
            import sys
            sys.modules.update(numpy=None, pandas=None, networkx=None)
            import matchd
            matchd.local().open(weighted=True).insert_edges([(1, "a", 2)])"""], check=True)


class Graphs(unittest.TestCase):
    def test_random_graphs_agree_with_networkx(self):
        choose = random.Random(1)
        nodes = [1, "1", -1, 2.5, (1, 2), frozenset(), "a\nb", "", 2**70, object(), b"x", len]
        for _ in range(60):
            graph = networkx.Graph()
            graph.add_nodes_from(nodes)
            weigh = choose.choice([lambda: {"w": choose.randint(-3, 9)}, lambda: {},
                                   lambda: {"w": choose.uniform(-1, 5)},
                                   lambda: {"w": numpy.int8(choose.randint(1, 5))}])
            graph.add_edges_from((*choose.choices(nodes, k=2), weigh())
                                 for _ in range(choose.randrange(25)))
            plain = networkx.from_edgelist((u, v, {"w": float(weight)}) for u, v, weight
                                           in graph.edges(data="w", default=1) if u != v)
            self.assertTrue(networkx.is_maximal_matching(
                plain, matchd.maximal_matching(graph, client=client)))
            for largest in False, True:
                ours = matchd.max_weight_matching(graph, largest, "w", client=client)
                theirs = networkx.max_weight_matching(plain, largest, "w")
                self.assertTrue(networkx.is_matching(plain, ours))
                self.assertAlmostEqual(*(sum(plain.edges[edge]["w"] for edge in matching)
                                         for matching in (ours, theirs)))
                self.assertTrue(not largest or len(ours) == len(theirs))

    def test_what_cannot_be_proven_is_not_returned(self):
        for weights, error in [((1e300, 1e-300, 1e300), matchd.LimitError),
                               ((2**53 + 1, 1, 1), matchd.InvalidError),
                               ((math.nan, 1, 1), matchd.InvalidError)]:
            graph = networkx.from_edgelist((u, u + 1, {"weight": w}) for u, w in enumerate(weights))
            with self.subTest(weights), self.assertRaises(error):
                matchd.max_weight_matching(graph, client=client)

    def test_other_kinds_of_graph_are_refused_as_networkx_does(self):
        for function in matchd.maximal_matching, matchd.max_weight_matching:
            for graph in networkx.DiGraph(), networkx.MultiGraph():
                self.assertRaises(networkx.NetworkXNotImplemented, function, graph)
