import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "node:test";

import { LONG, daemon, relayed, sorted } from "./support.mjs";

const ABORTED = { name: "AbortError" };

/** Starts a wait for pairs, and returns once the daemon has been sent it.
 * @param {Awaited<ReturnType<typeof relayed>>} stage */
async function startWaiting({ session, relay }) {
  const HELLO_OPEN_RESERVE = 3;
  const controller = new AbortController();
  const waiting = session.reserve({ wait: Infinity, lease: LONG, signal: controller.signal });

  await once(relay.arrivals, "passage");
  await relay.passages[1].awaitFrames(HELLO_OPEN_RESERVE);
  return { controller, waiting, passage: relay.passages[1] };
}

test("a wait holds up no other call", async (t) => {
  const client = await daemon(t);

  for (const name of ["named", undefined]) {
    const session = await client.open(name, { create: true });
    const taken = session.take({ wait: Infinity });

    assert.equal(await session.mate("a"), null);
    await session.insert("a", "b");
    assert.deepEqual(sorted(await taken), ["a b"]);
    assert.deepEqual(await session.edges(), []);
  }
});

test("an aborted wait leaves later pairs to others", async (t) => {
  const stage = await relayed(t);
  const { controller, waiting } = await startWaiting(stage);

  controller.abort();
  await assert.rejects(waiting, ABORTED);
  await stage.session.close();
  await stage.direct.insert("a", "b");
  assert.equal((await stage.direct.reserve()).length, 1);
});

test("an abort releases the pairs that a wait has already got", async (t) => {
  const stage = await relayed(t);
  const { controller, waiting, passage } = await startWaiting(stage);

  await Promise.all([passage.hold(), stage.direct.insert("a", "b")]);
  assert.equal((await stage.direct.status("a")).state, "reserved");
  controller.abort();
  await assert.rejects(waiting, ABORTED);
  await passage.release();
  assert.deepEqual(sorted(await stage.direct.take({ wait: Infinity })), ["a b"]);
});

test("an abort or a close releases the pairs that were there at once", async (t) => {
  const { session, direct } = await relayed(t);
  const controller = new AbortController();

  await direct.insertEdges([
    ["a", "b"],
    ["c", "d"],
  ]);
  const aborted = assert.rejects(session.reserve({ signal: controller.signal }), ABORTED);
  const closed = session.reserve();
  controller.abort();
  await Promise.all([aborted, session.close()]);
  assert.deepEqual(await closed, []);
  assert.equal((await direct.reserve({ count: 9 })).length, 2);
});

test("a worker confirms on success, and releases on an exception", async (t) => {
  const session = await (await daemon(t)).open("s", { create: true });
  const states = async () => (await session.statuses([1, 3, 5, 7])).map(({ state }) => state);

  await session.insertEdges(Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8));
  await session.join(3);
  await assert.rejects(async () => {
    for await (const pair of session.reservations()) {
      if ([pair.u, pair.v].includes(3)) await pair.decline();
      if ([pair.u, pair.v].includes(5)) throw new Error("no table");
    }
  }, /no table/);
  assert.deepEqual(await states(), ["absent", "free", "paired", "paired"]);

  await assert.rejects(
    async () => {
      for await (const { u } of session.reservations()) await session.remove(u);
    },
    { code: "RESERVATION_BROKEN" },
  );
  assert.deepEqual(await states(), ["absent", "free", "absent", "paired"]);
});

test("closing ends the loops", async (t) => {
  const client = await daemon(t);

  for (const name of ["named", undefined]) {
    const session = await client.open(name, { create: true });
    const [watch, worker] = [session.watch(), session.reservations()];

    await watch.next();
    const ends = Promise.all([watch.next(), worker.next()]);
    await session.close();
    assert.deepEqual(
      (await ends).map(({ done }) => done),
      [true, true],
    );
  }
});

test("a watcher that falls behind gets the net changes", async (t) => {
  const session = await (await daemon(t)).open();
  const many = new Uint32Array(2 * 65536).map((_, i) => i);
  const controller = new AbortController();
  const watch = session.watch({ signal: controller.signal });

  await watch.next();
  await Promise.all([session.insertEdges(many), session.flush()]);
  for (let i = 0; i < 20; i++)
    await session
      .batch()
      .remove(2 * i)
      .insert(`u${i}`, `v${i}`)
      .flush()
      .send();

  const position = await session.flush();
  /** @type {Set<string>} */
  const pairs = new Set();
  for await (const changes of watch) {
    for (const pair of sorted(changes.parted)) assert(pairs.delete(pair));
    for (const pair of sorted(changes.joined)) pairs.add(pair);
    if (changes.position < position) continue;
    assert.equal(changes.joined.filter(([u]) => typeof u === "string").length, 20);
    break;
  }
  assert.deepEqual([...pairs].sort(), sorted(await session.pairs()));

  const second = session.watch({ signal: controller.signal });
  assert.equal((await second.next()).value?.joined.length, pairs.size);
  const aborted = assert.rejects(second.next(), ABORTED);
  controller.abort();
  await aborted;
});

test("a new weight reaches watchers and workers", async (t) => {
  const session = await (await daemon(t)).open("s", { create: true, weighted: true });
  const watch = session.watch();

  await session.insert(1, 2, { weight: 2 });
  await watch.next();
  await session.insert(1, 2, { weight: 3 });

  const { value } = await watch.next();
  assert.deepEqual([value?.parted[0][2], value?.joined[0][2]], [2, 3]);
  assert.equal((await session.reserve())[0].weight, 3);
});
