import assert from "node:assert/strict";
import { test } from "node:test";

import { connect } from "matchd";

import { LONG, daemon, listen, relayed, sorted } from "./support.mjs";

const INVALID = { name: "MatchdError", code: "INVALID" };

test("calls of one tick share a request, and keep their order", async (t) => {
  const { session, relay } = await relayed(t);
  const numbers = Array.from({ length: 500 }, (_, i) => i);
  const before = relay.passages[0].frames;
  const inserted = numbers.map((i) => session.insert(i, `n${i}`));
  const asked = session.ask(7);
  const mates = numbers.map((i) => session.mate(i));
  const removed = session.remove(0);

  assert.equal(await session.mate(0), null);
  assert.deepEqual(
    await Promise.all(mates),
    numbers.map((i) => `n${i}`),
  );
  assert.equal(await asked, "n7");
  await Promise.all([...inserted, removed]);
  assert.equal(relay.passages[0].frames - before, 4);
});

test("a bad call fails alone", async (t) => {
  const client = await daemon(t);
  const session = await client.open();
  const bad = [
    "",
    "a\nb",
    "\u0085",
    "\ud800",
    "é".repeat(513),
    -1,
    0.5,
    2 ** 53,
    NaN,
    -1n,
    2n ** 64n,
  ];

  await Promise.all([
    session.insert("a", "b"),
    ...bad.map((vertex) => assert.rejects(session.insert("c", vertex), INVALID)),
    ...bad.map((vertex) => assert.rejects(session.mate(vertex), INVALID)),
    // @ts-expect-error: plain JavaScript can leave a vertex out.
    assert.rejects(session.insert("c"), INVALID),
    assert.rejects(session.insert("c", "d", { weight: 2 }), INVALID),
    assert.rejects(session.join("c", { lifetime: 0 }), INVALID),
    assert.rejects(session.batch().insert("c", "d").ask("").send(), INVALID),
    assert.rejects(session.mates("ab"), INVALID),
    session.insert("e", "f"),
  ]);
  assert.deepEqual(sorted(await session.edges()), ["a b", "e f"]);
});

test("what would be misread or passed over is refused", async (t) => {
  const session = await (await daemon(t)).open(undefined, { weighted: true });

  await session.insert("a", "b");

  const [pair] = await session.reserve({ lease: LONG });
  const calls = [
    // @ts-expect-error: a weight goes in the options.
    session.insert(1, 2, 5),
    // @ts-expect-error: so it does in a batch.
    session.batch().insert(1, 2, 5).send(),
    // @ts-expect-error: it takes one vertex.
    session.join("c", "d"),
    // @ts-expect-error: the row is too long.
    session.insertEdges([[1, 2, 3, 4]]),
    // @ts-expect-error: it is no row.
    session.insertEdges([null]),
    session.insertEdges(Float32Array.of(2 ** 24 + 1, 2)),
    // @ts-expect-error: it takes a list.
    session.confirm(pair),
    // @ts-expect-error: so does this.
    session.release(pair.id),
  ];

  await Promise.all(calls.map((call) => assert.rejects(call, INVALID)));
  assert.deepEqual(sorted(await session.edges()), ["a b"]);
});

test("settings arrive, and those that refuse an operation fail it alone", async (t) => {
  const client = await daemon(t);
  const wanted = { vertexBound: 10, maxBlock: 5, linger: Infinity };
  const session = await client.open("s", { create: true, matcher: "paper-matrix", ...wanted });
  const rest = { matcher: "paper-matrix", roster: false, weighted: false, improve: false };

  assert.deepEqual(session.opened.settings, { ...wanted, ...rest });
  await Promise.all([
    assert.rejects(session.insert(1, 10), INVALID),
    assert.rejects(session.insert(1, "07"), INVALID),
    assert.rejects(session.join(1), { code: "UNSUPPORTED" }),
    session.insert("9", 0n),
  ]);
  await client.open("s", { maxBlock: Infinity, linger: 0 });
  assert.deepEqual((await client.sessions())[0].settings, {
    ...wanted,
    ...rest,
    maxBlock: Infinity,
    linger: 0,
  });
  await assert.rejects(client.open("s", { maxBlock: 2 ** 32 }), INVALID);
});

test("numbers keep every digit, by any way in", async (t) => {
  const client = await daemon(t);
  const safe = Number.MAX_SAFE_INTEGER;
  /** @type {[import("matchd").Edges, import("matchd").Vertex, import("matchd").Vertex][]} */
  const cases = [
    [new Uint8Array([0, 255]), 0, 255],
    [new Int32Array([9, 1, 2 ** 31 - 1]).subarray(1), 1, 2 ** 31 - 1],
    [new Uint32Array([1, 2 ** 32 - 1]), 1, 2 ** 32 - 1],
    [new Float64Array([2 ** 32, safe]), 2 ** 32, safe],
    [new BigInt64Array([-1n, 5n, 2n ** 63n - 1n]).subarray(1), 5, 2n ** 63n - 1n],
    [new BigUint64Array([2n ** 53n, 2n ** 64n - 1n]), 2n ** 53n, 2n ** 64n - 1n],
    [[[BigInt(safe), "9007199254740993"]], safe, 2n ** 53n + 1n],
  ];

  for (const [edges, u, v] of cases) {
    const session = await client.open();

    await session.insertEdges(edges);
    assert.deepEqual(await session.mates([u, v]), [v, u]);
    await session.deleteEdges(edges);
    assert.deepEqual(await session.edges(), []);
  }
});

test("a bad array is refused whole", async (t) => {
  const session = await (await daemon(t)).open(undefined, { weighted: true });
  const late = new Int32Array(100_000).map((_, i) => 99_998 - i);

  for (const ends of [
    late,
    new Uint32Array(3),
    Float64Array.of(1, 0.5),
    BigInt64Array.of(1n, -1n),
  ]) {
    await assert.rejects(session.insertEdges(ends), INVALID);
  }
  for (const weights of [[], [0], [Infinity], [NaN]]) {
    await assert.rejects(session.insertEdges(Uint32Array.of(1, 2), { weights }), INVALID);
  }
  assert.equal((await session.stats()).position, 0);
});

test("weights and lifetimes stay with their edges across batches", async (t) => {
  const session = await (await daemon(t, "--max-frame", "4K")).open(undefined, { weighted: true });
  const ends = new Uint32Array(2000).map((_, i) => i);
  const weights = new Float64Array(1000).map((_, i) => i + 0.5);
  const sent = session.insertEdges(ends, { weights, lifetime: LONG });

  ends.fill(0);
  weights.fill(1);
  await Promise.all([sent, session.insert(0, 1), session.insert(2, 3, { weight: 1.5 })]);

  const { edges, pairs } = await session.graph({ weights: true });
  assert.equal(pairs.length, 1000);
  for (const [u, , weight] of edges) assert.equal(weight, Math.floor(Number(u) / 2) + 0.5);
});

test("nothing behind a refused batch is applied, and the session goes on", async (t) => {
  const session = await (await daemon(t)).open("s", { create: true, vertexBound: 100 });

  await Promise.all([
    session.insert(1, 2),
    assert.rejects(session.insertEdges(Uint32Array.of(3, 100)), INVALID),
    assert.rejects(session.insert(5, 6), { code: "SEQUENCE_GAP" }),
  ]);
  await session.insert(7, 8);
  assert.deepEqual(sorted(await session.edges()), ["1 2", "7 8"]);
});

test("the queue is bounded while the daemon is silent", async (t) => {
  const { session, direct, relay } = await relayed(t, { maxQueued: 10_000 });
  const held = relay.passages[0].hold();
  const first = session.insertEdges(new Uint32Array(2000).map((_, i) => i));

  await assert.rejects(session.insert("a", "b"), { code: "LIMIT" });
  await held;
  await relay.passages[0].release();
  await first;
  await session.insert("c", "d");
  assert.equal(await direct.flush(), 1001);
});

test("a break takes the answers of a batch, but not its updates", async (t) => {
  /** @type {string[]} */
  const causes = [];
  const { session, direct, relay } = await relayed(t, { onRetry: ({ code }) => causes.push(code) });
  const held = relay.passages[0].hold();
  const calls = [session.insert(1, 2), assert.rejects(session.ask(1), { code: "ANSWERS_LOST" })];

  await held;
  relay.passages[0].cut();
  await Promise.all([...calls, session.insert(3, 4)]);
  assert.equal(await direct.flush(), 3);
  assert.deepEqual(causes, ["DISCONNECTED"]);
});

test("a session that gave up works again once the daemon is back", async (t) => {
  const { session, direct, relay } = await relayed(t, { retry: 300 });
  const held = relay.passages[0].hold();
  const doubtful = session.insert(1, 2);

  await held;
  relay.open = false;
  relay.passages[0].cut();
  await assert.rejects(doubtful, { code: "DISCONNECTED" });
  relay.open = true;
  await session.insert(3, 4);
  assert.deepEqual(sorted(await direct.edges()), ["1 2", "3 4"]);
});

test("close lets calls finish, unless it is aborted", async (t) => {
  const { client, session, relay } = await relayed(t);
  const lingering = await client.open("t", { create: true, linger: Infinity });
  const calls = Promise.all([lingering.insert(1, 2), lingering.ask(1)]);

  await lingering.close();
  assert.deepEqual(await calls, [undefined, 2]);
  await assert.rejects(lingering.mate(1), { code: "CLOSED" });

  const held = relay.passages[0].hold();
  const stuck = assert.rejects(session.flush(), { code: "CLOSED" });
  await held;
  await client.close({ signal: AbortSignal.abort() });
  await stuck;
});

test("a peer that is no matchd gets a clear error", async (t) => {
  for (const bytes of ["HTTP/1.1 400 Bad Request\r\n".repeat(9), Buffer.alloc(9, 0xff), "\0"]) {
    const address = await listen(t, (socket) => socket.write(bytes));

    await assert.rejects(connect(address), { code: "PROTOCOL" });
  }

  const silent = await listen(t, (socket) => socket.resume());
  await assert.rejects(connect(silent, { connectTimeout: 20 }), { code: "TIMEOUT" });
  await assert.rejects(connect(silent, { signal: AbortSignal.timeout(20) }), {
    name: "TimeoutError",
  });
});
