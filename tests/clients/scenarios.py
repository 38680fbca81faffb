"""What every client library must do. run.py describes the commands."""
import os
import random
import signal
import socket

from stage import eventually, expect, split_off_owner

SCENARIOS = {}
LONG = 100_000  # milliseconds that never run out
BULK = 200_000  # edges that take several batches
WRITER, READER = "w" * 32, "r" * 32


def scenario(function):
    SCENARIOS[function.__name__] = function
    return function


def pairs_of(vertices):
    pairs = list(map(frozenset, zip(vertices[::2], vertices[1::2])))
    expect(2 * len(set(pairs)), len(vertices))
    return set(pairs)


def pairs(*words):
    return {frozenset(word.split()) for word in words}


def begin(client, server, *settings):
    client("connect", server.address)
    expect(client("open", "s", "create=1", *settings), ["1", "0", "0"])
    return server


def expect_applied_once(server, count):
    """An operation that was applied twice would take a second position."""
    server.matchctl("flush")
    stats = server.ask("stats")
    expect((stats["position"], stats["edges"], stats["ignored"]), (count, count, 0))


def lose_reply(client, server, *command):
    """Returns once the daemon has answered, which the client does not get to hear."""
    server.relay.muted = True
    client.start(*command)
    server.relay.wait_for(lambda: server.relay.withheld)


@scenario
def requests(stage, client):
    begin(client, stage.server())
    odd = [str(2**64 - 1), str(2**53 + 1), str(2**32), "007", "zoë", "雪🙂", str(2**64), "0"]
    edges = [f"{u} {v}" for u, v in zip(odd[::2], odd[1::2])]
    expect(client("batch", *(f"+ {edge}" for edge in edges), f"? {odd[0]}", "#", "? nobody"),
           [odd[1], "4/4", "-"])
    expect(client("mates", *odd, "nobody"), [odd[index ^ 1] for index in range(8)] + ["-"])
    expect(pairs_of(client("list", "pairs")), pairs(*edges))
    expect(sorted(client("list", "cover")), sorted(odd))
    expect(client("batch", *(f"x {vertex}" for vertex in odd[::2]), "+ b c"), [])
    expect(client("flush"), ["12"])
    client("batch", "+ a b", "+ c d", "+ c d")
    expect(sorted(client("list", "free")), ["a", "d"])
    expect(client("status", "a", "b", "z"), ["free", "paired", "absent"])
    expect(client("stats")[:5], ["4", "3", "1", "15", "1"])
    expect(client("maximize")[:2], ["2", "1"])
    expect(client("verify"), ["1", "3", "2"])
    expect(client("open", "-"), ["1", "0", "0"])
    expect(client("batch", "+ a z", "? a"), ["z"])
    expect(client("open", "s"), ["0", "15", "0"])
    expect(client("mates", "a"), ["b"])
    expect(client("sessions"), ["s"])
    client("ping")


@scenario
def a_random_stream(stage, client):
    begin(client, stage.server())
    choose, edges = random.Random(1), set()
    vertices = [*map(str, range(10)), *(str(2**60 + n) for n in range(10)), *"abcdefghij"]
    for _ in range(10):
        operations, queries = [], []
        for _ in range(choose.randrange(1, 400)):
            kind, (u, v) = choose.choice("++++--x??#"), choose.sample(vertices, 2)
            operations.append({"x": f"x {u}", "?": f"? {u}", "#": "#"}.get(kind, f"{kind} {u} {v}"))
            if kind in "?#":
                queries.append((kind, u, edges))
            edges = {"+": edges | pairs(f"{u} {v}"), "-": edges - pairs(f"{u} {v}"),
                     "x": {edge for edge in edges if u not in edge}}.get(kind, edges)
        for (kind, u, then), answer in zip(queries, client("batch", *operations), strict=True):
            if kind == "#":
                expect(int(answer.split("/")[0]), len(then))
            else:
                assert answer == "-" or {u, answer} in then
        expect(pairs_of(client("list", "edges")), edges)
        matched = client("list", "pairs")
        assert pairs_of(matched) <= edges and len(set(matched)) == len(matched)
        assert not any(edge.isdisjoint(matched) for edge in edges)


@scenario
def large_results_and_small_frames(stage, client):
    begin(client, stage.server("--max-frame", "64K", "--max-output", "64K"))
    names = [f"{index:x>1000}" for index in range(1500)]
    client("batch", *(f"+ {index} {name}" for index, name in enumerate(names)))
    expect(client("batch", *(f"? {index}" for index in range(len(names)))), names)
    expect(client("mates", *names), list(map(str, range(len(names)))))
    expect(pairs_of(client("list", "pairs")),
           {frozenset([str(index), name]) for index, name in enumerate(names)})


@scenario
def refusals(stage, client):
    server = stage.server()
    client.fails("INVALID", "connect", "no port")
    client.fails("CONNECT", "connect", stage.relay().address)
    begin(client, server)
    client.fails("NO_SESSION", "open", "missing")
    client.fails("CONFLICT", "open", "s", "roster=1")
    client.fails("INVALID", "batch", "+ a b\x1b")
    client.fails("INVALID", "batch", "+ a " + "b" * 1025)
    client.fails("UNSUPPORTED", "nodes")
    expect(client("batch", "+ a b", "? a"), ["b"])
    expect(server.ask("stats")["position"], 2)
    client("drop", "s")
    client.fails("NO_SESSION", "batch", "+ c d")
    client.fails("NO_SESSION", "drop", "s")
    expect(client("sessions"), [])


@scenario
def a_lobby(stage, client):
    begin(client, stage.server(), "roster=1")
    client("batch", *(f"j {name}" for name in "abcdefgh"), "+ a b", "+ c d", "+ e f", "+ g h",
           "+ a stranger")
    held = client("reserve", 9, LONG, 0)
    ids = held[::3]
    del held[::3]
    expect(list(map(set, zip(held[::2], held[1::2]))), list(map(set, ["ab", "cd", "ef", "gh"])))
    expect(client("reserve", 1, LONG, 20), [])
    expect(client("status", "a", "stranger"), ["reserved", "absent"])
    client("batch", "x h")
    expect(client("release", ids[1]), ["released"])
    expect(client("decline", ids[2]), ["declined"])
    expect(client("confirm", *ids, 2**52),
           ["confirmed", "released", "declined", "broken", "unknown"])
    brief = client("reserve", 1, 1, 0)
    expect(set(client("reserve", 1, LONG, LONG)[1:]), set("cd"))
    expect(client("confirm", brief[0]), ["lapsed"])
    client("batch", "j brief ms=1", "+ e f ms=1", f"j lasting ms={LONG}")
    eventually(lambda: client("status", "brief", "e", "lasting") == ["absent", "free", "free"])


@scenario
def weights(stage, client):
    begin(client, stage.server(), "weighted=1")
    client("batch", "+ a b w=2.5", "+ x y", "+ b c w=4")
    expect(client("mates", "b"), ["c"])
    expect(float(client("stats")[5]), 5)
    client("batch", f"+ c d w=2.25 ms={LONG}")
    expect(list(map(float, client("maximize"))), [3, 1, 5.75])
    client.fails("INVALID", "batch", "+ a b w=-1")
    client("open", "plain", "create=1")
    client.fails("INVALID", "batch", "+ a b w=2")


@scenario
def a_watch_through_a_kill(stage, client):
    def changes(command):
        return [(field[0], frozenset(field.split()[1:])) for field in client(command)]

    server = begin(client, stage.durable_server())
    client("batch", "+ a b", "+ c d")
    expect(set(changes("watch")), {("+", pair) for pair in pairs("a b", "c d")})
    server.matchctl("send", "-", text="- a b\n+ b 7\n")
    expect(changes("changes"), [("-", set("ab")), ("+", set("b7"))])
    server.stop()
    server.start(reachable=False)
    for text in "+ x y\n- c d\n", "- x y\n+ y z\n":
        server.matchctl("send", "-", text=text)
    server.relay.cut(server.daemon.address)
    expect(changes("changes"), [("-", set("cd")), ("+", set("yz"))])
    server.matchctl("drop", "s")
    client.fails("NO_SESSION", "changes")


@scenario
def tls_and_tokens(stage, client):
    certificate, key = stage.certificate("ours", "IP:127.0.0.1")
    other, other_key = stage.certificate("other", "DNS:other.invalid")
    tokens = stage.directory / "tokens"
    tokens.touch(0o600)
    tokens.write_text(f"{WRITER} read-write\n{READER} read-only\n")
    server = stage.server("--tls-cert", certificate, "--tls-key", key, "--token-file", tokens)
    misnamed = stage.server("--tls-cert", other, "--tls-key", other_key)
    client.fails("TLS", "connect", server.address, f"tls_ca={other}", f"token={WRITER}")
    client.fails("TLS", "connect", misnamed.address, f"tls_ca={other}")
    client.fails("UNAUTHENTICATED", "connect", server.address, f"tls_ca={certificate}")
    client("connect", server.address, f"tls_ca={certificate}", f"token={WRITER}")
    client("open", "s", "create=1")
    client("load", BULK)
    client("connect", server.address, f"tls_ca={certificate}", f"token={READER}")
    client("open", "s")
    client.fails("FORBIDDEN", "batch", "+ a b")
    server.relay.cut(server.daemon.address)
    expect(client("mates", 2 * BULK - 1), [str(2 * BULK - 2)])
    client("open", "-")
    expect(client("batch", "+ a b", "? a"), ["b"])


@scenario
def a_kill_before_the_acknowledgement(stage, client):
    server = begin(client, stage.durable_server())
    lose_reply(client, server, "batch", "+ a b", "+ c d")
    server.restart()
    client.result()
    client("batch", "+ e f")
    expect_applied_once(server, 3)


@scenario
def kills_and_stops_during_a_load(stage, client):
    server = begin(client, stage.durable_server())
    relay = server.relay
    relay.limit = relay.sent + 400_000
    client.start("load", BULK)
    for how in signal.SIGKILL, signal.SIGTERM, signal.SIGKILL:
        relay.wait_for(lambda: relay.withheld)
        server.stop(how)
        server.start(reachable=False)
        relay.limit, relay.target = relay.sent + 400_000, server.daemon.address
    relay.cut(server.daemon.address)
    client.result()
    expect_applied_once(server, BULK)


@scenario
def a_kill_before_the_answers(stage, client):
    server = begin(client, stage.durable_server())
    lose_reply(client, server, "batch", "+ a b", "? a")
    server.restart()
    client.failure("ANSWERS_LOST")
    expect(server.ask("stats")["position"], 2)


@scenario
def a_worker_through_restarts(stage, client):
    server = begin(client, stage.durable_server())
    before = server.relay.sent
    client.start("reserve", 1, LONG, LONG)
    server.relay.wait_for(lambda: server.relay.sent > before)
    server.restart(signal.SIGTERM)
    server.matchctl("insert", "a", "b")
    reservation, *pair = client.result()
    expect(set(pair), set("ab"))
    client("flush")
    lose_reply(client, server, "confirm", reservation)
    server.restart()
    expect(client.result(), ["confirmed"])
    expect(client("status", "a"), ["absent"])


@scenario
def losses_are_reported(stage, client):
    server = begin(client, stage.server())
    client("batch", "+ a b")
    server.restart()
    client.fails("BATCHES_LOST", "batch", "+ c d")
    begin(client, server)
    client("batch", "+ a b")
    server.stop()
    server.start(reachable=False).matchctl("insert", "x", "y")
    server.relay.cut(server.daemon.address)
    client.fails("BATCHES_LOST", "batch", "+ c d")
    expect_applied_once(server, 1)
    client("connect", server.address)
    client("open", "-")
    server.relay.cut(server.daemon.address)
    client.fails("DISCONNECTED", "batch", "+ a b")
    client("connect", server.address, "retry_ms=50")
    client("open", "s")
    server.stop()
    client.fails("DISCONNECTED", "mates", "a")


@scenario
def a_named_producer(stage, client):
    server = begin(client, stage.durable_server(), "producer=p")
    client("batch", "+ a b", "+ c d")
    server.restart()
    client("connect", server.address)
    expect(client("open", "s", "producer=p"), ["0", "2", "2"])
    client("batch", "+ e f")
    with socket.create_connection(server.daemon.address.split(":")) as rival:
        # hello { version: 1 }, then open { session: "s" producer: "p" }
        rival.sendall(bytes.fromhex("06 0801 1202 0801  0a 0802 1a06 0a0173 220170"))
        rival.shutdown(socket.SHUT_WR)
        while rival.recv(4096):
            pass
    client.fails("CONFLICT", "batch", "+ x y")
    expect_applied_once(server, 3)


@scenario
def redirects_and_forwarding(stage, client):
    def bytes_through_other_node():
        client("connect", f"{stage.relay().address},{other.address}")
        client("open", "s")
        before = other.relay.sent
        client("load", 10_000)
        return other.relay.sent - before

    nodes = stage.cluster(2, "1m")
    begin(client, nodes[0])
    expect(client("nodes"), sorted(node.address for node in nodes))
    owner, other = split_off_owner(nodes)
    assert bytes_through_other_node() < 10_000
    # Only a node's hello ends with `forwarded` set.
    owner.relay.admits = lambda hello: hello[:hello[0] + 1].endswith(b"\x20\x01")
    assert bytes_through_other_node() > 10_000
    expect(other.ask("stats")["position"], 20_000)


def survive(stage, client, fail):
    """`fail` puts the owner out of action, and starts a batch of one more edge."""
    nodes = stage.cluster(2, "700ms")

    # This gives a node half a second, which a loaded machine can miss.
    def connects():
        client.start("connect", ",".join(node.address for node in nodes), "connect_timeout_ms=2500",
                     f"retry_ms={LONG}")
        return client.reply() == ["ok"]

    eventually(connects)
    client("open", "s", "create=1")
    client("batch", "+ a b")
    reservation = client("reserve", 1, LONG, LONG)[0]
    owner, other = split_off_owner(nodes)
    fail(owner)
    client.result()
    expect_applied_once(other, 2)
    expect(client("confirm", reservation), ["confirmed"])


@scenario
def a_takeover_after_a_kill(stage, client):
    def kill(owner):
        owner.relay.muted = True
        client.start("batch", "+ c d")
        # On a loaded machine the lease can lapse early, and the batch go to the other node.
        eventually(lambda: owner.relay.withheld or client.has_replied())
        owner.stop()

    survive(stage, client, kill)


@scenario
def a_takeover_from_a_frozen_node(stage, client):
    def freeze(owner):
        os.kill(owner.daemon.pid, signal.SIGSTOP)
        client.start("batch", "+ c d")

    survive(stage, client, freeze)


@scenario
def a_takeover_from_an_isolated_node(stage, client):
    def isolate(owner):
        owner.database.cut()
        client.start("batch", "+ c d")

    survive(stage, client, isolate)
