// Times the Node package for the section `clients`, and prints the figures as JSON.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

import { connect } from "matchd";

const TRIPS_PER_TURN = 50;

/** The file is in DynMatch's format, with insertions alone.
 * @param {string} address @param {string} path */
async function load(address, path) {
  const lines = readFileSync(path, "latin1")
    .split("\n")
    .filter((line) => line.startsWith("1 "));
  const ends = Uint32Array.from(
    lines.flatMap((line) => line.split(" ").slice(1, 3)),
    Number,
  );

  // The garbage of reading the file is not the package's to collect.
  lines.length = 0;
  globalThis.gc?.();

  const start = performance.now();
  const client = await connect(address);
  const session = await client.open("default", { create: true });
  await session.insertEdges(ends);
  await session.flush();
  await client.close();
  return { seconds: (performance.now() - start) / 1000 };
}

/** @param {string} address @param {string} redisPort @param {string} count */
async function trips(address, redisPort, count) {
  const { createClient } = await import("@redis/client");
  const redis = await createClient({ url: `redis://127.0.0.1:${redisPort}` }).connect();
  const client = await connect(address);
  const lobby = await client.open("lobby", { create: true });
  /** @type {{name: string, call: (player: string) => Promise<unknown>, wanted?: string}[]} */
  const cases = [
    { name: "get", call: () => redis.get("ann"), wanted: "bob" },
    { name: "mate", call: () => lobby.mate("ann"), wanted: "bob" },
    { name: "insert", call: (player) => lobby.insert(player, "cy") },
  ];
  const seconds = cases.map(() => /** @type {number[]} */ ([]));

  await Promise.all([redis.set("ann", "bob"), lobby.insert("ann", "bob")]);
  for (let first = 0; first < Number(count); first += TRIPS_PER_TURN) {
    for (const [index, { call, wanted }] of cases.entries()) {
      for (let trip = first; trip < first + TRIPS_PER_TURN; trip++) {
        const start = performance.now();
        const result = await call(`player${trip}`);

        seconds[index].push((performance.now() - start) / 1000);
        assert.equal(result, wanted);
      }
    }
  }
  assert.equal((await lobby.edges()).length, seconds[0].length + 1);
  await Promise.all([redis.close(), client.close()]);
  return Object.fromEntries(cases.map(({ name }, index) => [name, median(seconds[index])]));
}

/** @param {number[]} values */
function median(values) {
  return values.sort((a, b) => a - b)[values.length >> 1];
}

const [command, address, ...rest] = process.argv.slice(2);
const figures = command === "load" ? load(address, rest[0]) : trips(address, rest[0], rest[1]);
console.log(JSON.stringify(await figures));
