"""What the shared scenarios leave out: workers, threads, tasks, forks and private daemons."""
import asyncio
import concurrent.futures
import contextlib
import inspect
import itertools
import math
import os
import pickle
import shutil
import signal
import socket
import subprocess
import sys
import threading
import unittest
import warnings
from pathlib import Path

import matchd
import matchd.asyncio
from matchd import Batch, Ending
from stage import PATIENCE, Stage, eventually


def new_stage(test):
    return test.enterContext(Stage(Path(shutil.which("matchd")).parent))


def refuses_connections(address):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", int(address.rpartition(":")[2]))) != 0


class Blocking(unittest.TestCase):
    def setUp(self):
        self.threads = self.enterContext(concurrent.futures.ThreadPoolExecutor(8))
        self.server = new_stage(self).server("--max-output", "64K")
        self.client = self.enterContext(matchd.connect(self.server.address))
        self.lobby = self.client.open("s", create=True)

    def test_it_has_every_call_of_the_asyncio_client(self):
        for name in "Client", "Session", "Reservation":
            for call, method in vars(getattr(matchd.asyncio, name)).items():
                if inspect.isfunction(method) and not call.startswith("_"):
                    self.assertEqual(list(inspect.signature(method).parameters), list(
                        inspect.signature(getattr(getattr(matchd, name), call)).parameters))

    def test_a_worker_confirms_on_success_and_releases_on_an_exception(self):
        self.lobby.insert_edges([("a", "b"), ("c", "d"), ("e", "f")])
        with self.assertRaises(KeyError):
            for pair in self.lobby.reservations():
                with pair:
                    {"a": "fine", "b": "fine"}[pair.u]
        self.assertEqual([each.state.name for each in self.lobby.statuses(["a", "c"])],
                         ["ABSENT", "PAIRED"])
        declined, broken = self.lobby.reserve(2)
        with declined:
            declined.decline()
        with self.assertRaises(matchd.ReservationError) as caught, broken:
            self.lobby.remove(broken.u)
        error = pickle.loads(pickle.dumps(caught.exception))
        self.assertEqual((error.ending, error.code), (Ending.BROKEN, 1011))
        self.assertEqual(self.lobby.edges(), [])

    def test_threads_share_a_session_and_waiting_holds_nobody_up(self):
        workers = [self.threads.submit(self.lobby.take, wait=None) for _ in range(4)]
        list(self.threads.map(self.lobby.insert, range(4), "abcd"))
        self.assertEqual({frozenset(*worker.result()) for worker in workers},
                         set(map(frozenset, zip(range(4), "abcd"))))

    def test_closing_ends_waits_and_watches(self):
        updates = self.client.open("s").watch()
        next(updates)
        before = self.server.relay.sent
        waits = self.threads.submit(next, updates), self.threads.submit(self.lobby.take, wait=None)
        self.server.relay.wait_for(lambda: self.server.relay.sent > before)
        self.client.close()
        for wait in waits:
            self.assertIsInstance(wait.exception(), matchd.DisconnectedError)
        self.assertRaises(matchd.DisconnectedError, self.client.open, "s")

    def test_it_reads_while_it_writes(self):
        """Either way, this is more than the buffers on the way hold."""
        u, v, batch = "u" * 1000, "v" * 1000, Batch()
        for _ in range(40_000):
            batch.ask(u)
        with matchd.connect(self.server.daemon.address) as client:
            session = client.open(linger=math.inf)
            session.insert(u, v)
            session.flush()
            self.assertEqual(session.send(batch), [v] * len(batch))

    def test_a_refusal_stops_the_batches_behind_it(self):
        edges = [(index, "x") for index in range(4 * 32768)]
        edges[40_000] = "\x1b", "x"
        with self.assertRaises(matchd.InvalidError) as caught:
            self.lobby.insert_edges(edges)
        self.lobby.insert("a", "b")
        self.assertEqual((caught.exception.acknowledged, self.lobby.flush()), (32768, 32769))

    def test_a_watcher_that_lags_gets_the_net_changes(self):
        updates, pairs = self.lobby.watch(), set()
        next(updates)
        edges = [(f"{index:x>1000}", index) for index in range(1000)]
        for _ in range(12):
            self.lobby.send(Batch().insert_edges(edges).flush().delete_edges(edges).flush())
        self.lobby.insert("the", "end")
        while {"the", "end"} not in pairs:
            changes = next(updates)
            parted = set(map(frozenset, changes.parted))
            joined = set(map(frozenset, changes.joined))
            self.assertTrue(parted <= pairs and not joined & (pairs - parted))
            pairs = pairs - parted | joined
        self.assertEqual(len(pairs), 1)

    def test_a_call_that_timed_out_leaves_the_numbering_right(self):
        with matchd.connect(self.server.address) as client:
            lobby = client.open("s")
            client._core._dialer.timeout, self.server.relay.muted = 0.01, True
            self.assertRaises(TimeoutError, lobby.insert, "a", "b")
            self.server.relay.wait_for(lambda: self.server.relay.withheld)
            client._core._dialer.timeout, self.server.relay.muted = math.inf, False
            lobby.insert("c", "d")
            self.assertEqual((lobby.flush(), lobby.mate("c")), (2, "d"))

    def test_a_forgotten_producer_goes_on_unless_a_batch_is_in_doubt(self):
        idle, relay = self.client.open("s"), self.server.relay
        for session in idle, self.lobby:
            session.insert("a", "b")
        relay.muted = True
        in_doubt = self.threads.submit(self.lobby.insert, "c", "d")
        relay.wait_for(lambda: relay.withheld)
        relay.cut()
        with matchd.connect(self.server.daemon.address) as client:
            for _ in range(1030):
                client.open("s").send(Batch().count())
        relay.cut(self.server.daemon.address)
        self.assertIsInstance(in_doubt.exception(), matchd.ForgottenError)
        for session in idle, self.lobby:
            session.insert("e", "f")
        self.assertEqual(idle.flush(), 1035)

    def test_a_forked_process_makes_its_own_connection(self):
        self.lobby.insert("a", "b")
        if (child := os.fork()) == 0:
            try:
                self.lobby.insert("c", "d")
                self.client.close()
            finally:
                os._exit(0)
        os.waitpid(child, 0)
        self.lobby.insert("e", "f")
        self.assertEqual(self.lobby.mates(list("ace")), list("bdf"))

    def test_a_fork_during_a_call_of_another_thread_does_not_hang(self):
        relay = self.server.relay
        relay.muted = True
        update = self.threads.submit(self.lobby.insert, "a", "b")
        relay.wait_for(lambda: relay.withheld)
        if (child := os.fork()) == 0:
            try:
                signal.alarm(int(PATIENCE))
                self.lobby.insert("c", "d")
            finally:
                os._exit(0)
        relay.cut(self.server.daemon.address)
        self.assertEqual(os.waitpid(child, 0)[1], 0)
        update.result()
        self.assertEqual(self.lobby.flush(), 2)

    def test_ctrl_c_at_any_point_of_a_call_leaves_the_session_usable(self):
        def interrupt(frame, event, argument):
            if event == "call" and next(calls) == point:
                raise KeyboardInterrupt

        for point in itertools.count():
            calls = itertools.count()
            with warnings.catch_warnings(action="ignore"), contextlib.suppress(KeyboardInterrupt):
                sys.setprofile(interrupt)
                self.lobby.insert(point, "x")
                sys.setprofile(None)
                break
            self.threads.submit(self.lobby.insert, point, "y").result(PATIENCE)
            self.assertIn({point, "y"}, list(map(set, self.lobby.edges())))

    def test_settings_come_back(self):
        settings = self.client.open(matcher="paper", vertex_bound=9, linger=0).stats().settings
        self.assertEqual((settings.matcher, settings.vertex_bound, settings.linger),
                         ("paper", 9, 0))
        self.client.open("s", improve=True, max_block=7)
        settings = self.client.open("s", linger=math.inf).opened.settings
        self.assertEqual((settings.improve, settings.max_block, settings.linger),
                         (True, 7, math.inf))


class Tasks(unittest.IsolatedAsyncioTestCase):
    async def asyncSetUp(self):
        asyncio.get_running_loop().set_debug(False)
        self.server = new_stage(self).server()
        self.client = await self.enterAsyncContext(matchd.asyncio.connect(self.server.address))
        self.lobby = await self.client.open("s", create=True)

    async def test_tasks_share_a_session_in_order(self):
        worker = asyncio.create_task(self.lobby.take(wait=None))
        results = await asyncio.gather(self.lobby.join(1), self.lobby.status(1),
                                       self.lobby.insert(2, 3))
        self.assertEqual(results[1], (matchd.State.FREE, None))
        self.assertEqual(set(*await worker), {2, 3})

    async def test_a_worker_in_a_private_session_holds_nobody_up(self):
        private = await self.client.open()
        both = asyncio.gather(private.take(wait=None), private.insert(1, 2))
        taken, _ = await asyncio.wait_for(both, PATIENCE)
        self.assertEqual(set(*taken), {1, 2})
        self.assertEqual(await private.take(wait=0.05), [])

    async def test_a_cancelled_update_is_applied_at_most_once(self):
        relay = self.server.relay
        for hindrance in {"muted": True}, {"limit": 0}:
            await self.lobby.flush()
            vars(relay).update(hindrance, limit=relay.sent if "limit" in hindrance else math.inf)
            update = asyncio.create_task(self.lobby.insert("a", "b"))
            await asyncio.to_thread(relay.wait_for, lambda: relay.withheld)
            update.cancel()
            await asyncio.wait([update])
            relay.cut(self.server.daemon.address)
            await self.lobby.insert("c", "d")
        self.assertEqual(await self.lobby.flush(), 3)

    async def test_a_cancelled_worker_releases_its_pair(self):
        async def work():
            async for pair in self.lobby.reservations(lease=1000):
                async with pair:
                    working.set()
                    await asyncio.Future()

        working, worker = asyncio.Event(), asyncio.create_task(work())
        await self.lobby.insert(1, 2)
        await working.wait()
        worker.cancel()
        await asyncio.wait([worker])
        self.assertEqual(len(await self.lobby.take()), 1)

    async def test_a_watch_outlives_a_cancelled_wait_but_not_the_client(self):
        updates = self.lobby.watch()
        await anext(updates)
        with self.assertRaises(TimeoutError):
            await asyncio.wait_for(anext(updates), 0.01)
        await self.lobby.insert(1, 2)
        self.assertEqual(set(*(await anext(updates)).joined), {1, 2})
        asyncio.get_running_loop().call_soon(self.client.close)
        with self.assertRaises(matchd.DisconnectedError):
            await anext(updates)


class Daemons(unittest.TestCase):
    def test_a_private_daemon_ends_with_its_client(self):
        async def use():
            async with matchd.asyncio.local() as client:
                await client.ping()
                return client

        self.assertTrue(refuses_connections(asyncio.run(use()).address))

    def test_a_private_daemon_ends_with_a_killed_program(self):
        program = "import matchd, os; c = matchd.local(); print(c.address); os.kill(os.getpid(), 9)"
        address = subprocess.run([sys.executable, "-uc", program], capture_output=True).stdout
        eventually(lambda: refuses_connections(address.decode()))

    def test_a_daemon_that_does_not_start_is_explained(self):
        with self.assertRaisesRegex(matchd.ConnectError, "apt install"):
            matchd.local(program="no-such-matchd")
        with self.assertRaisesRegex(matchd.ConnectError, "did not start.*--no-such-flag"):
            matchd.local("--no-such-flag")

    def test_a_peer_that_is_no_matchd_gives_a_typed_error(self):
        def serve():
            with listener.accept()[0] as peer:
                peer.recv(4096)
                peer.sendall(reply)

        welcome_2, welcome_to_9 = bytes.fromhex("0608011a020802"), bytes.fromhex("0608091a020801")
        for reply, error in [(b"\xff" * 20, matchd.ProtocolError), (b"", matchd.ConnectError),
                             (b"\x02\xff\xff", matchd.ProtocolError),
                             (welcome_2, matchd.UnsupportedError),
                             (welcome_to_9, matchd.ProtocolError)]:
            with self.subTest(reply), socket.create_server(("127.0.0.1", 0)) as listener:
                threading.Thread(target=serve).start()
                self.assertRaises(error, matchd.connect, f"127.0.0.1:{listener.getsockname()[1]}")
