// The Node client behind the line protocol that ../run.py describes.
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";

import { MatchdError, connect } from "matchd";

/** @type {import("matchd").Client | undefined} */
let current;
/** @type {import("matchd").Client} */
let client;
/** @type {import("matchd").Session} */
let session;
/** @type {AsyncGenerator<import("matchd").Changes, void>} */
let watch;

/** @param {string} word */
function vertex(word) {
  if (!/^(0|[1-9]\d*)$/.test(word) || BigInt(word) >= 2n ** 64n) return word;
  return Number.isSafeInteger(Number(word)) ? Number(word) : BigInt(word);
}

/** @param {string[]} words @returns {Partial<Record<string, string>>} */
function options(words) {
  const split = (/** @type {string} */ word) => word.split(/=(.*)/);

  return Object.fromEntries(words.map(split).map(([name, value]) => [name, value]));
}

/** @param {string | undefined} word */
function number(word) {
  return word === undefined ? undefined : Number(word);
}

/** @param {import("matchd").Batch} batch @param {string} operation */
function add(batch, operation) {
  const [kind, ...words] = operation.split(" ");
  const [u, v] = words.map(vertex);
  const { w, ms } = options(words.slice(kind === "+" ? 2 : 1));

  if (kind === "+") return batch.insert(u, v, { weight: number(w), lifetime: number(ms) });
  if (kind === "-") return batch.delete(u, v);
  if (kind === "x") return batch.remove(u);
  if (kind === "j") return batch.join(u, { lifetime: number(ms) });
  return kind === "?" ? batch.ask(u) : batch.count();
}

/** @param {import("matchd").Answer} answer */
function show(answer) {
  if (answer === null) return "-";
  return typeof answer === "object" ? `${answer.edges}/${answer.pairs}` : answer;
}

async function changes() {
  const { value } = await watch.next();

  if (!value) throw new Error("the watch has ended");
  return [
    ...value.parted.map(([u, v]) => `- ${u} ${v}`),
    ...value.joined.map(([u, v]) => `+ ${u} ${v}`),
  ];
}

/** @type {Record<string, (words: string[]) => Promise<unknown[] | void>>} */
const commands = {
  async connect([servers, ...words]) {
    const given = options(words);

    await current?.close();
    current = client = await connect(servers, {
      token: given.token,
      tls: given.tls_ca === undefined ? false : { ca: readFileSync(given.tls_ca) },
      retry: number(given.retry_ms),
      connectTimeout: number(given.connect_timeout_ms),
    });
  },
  async open([name, ...words]) {
    const { create, roster, weighted, producer } = options(words);
    const settings = { create: !!create, roster: !!roster, weighted: !!weighted, producer };

    session = await client.open(name === "-" ? undefined : name, settings);
    return [Number(session.opened.created), session.opened.position, session.opened.operations];
  },
  batch: async (operations) => (await operations.reduce(add, session.batch()).send()).map(show),
  load: ([count]) => session.insertEdges(new Uint32Array(2 * Number(count)).map((_, i) => i)),
  flush: async () => [await session.flush()],
  mates: async (words) => (await session.mates(words.map(vertex))).map(show),
  status: async (words) => (await session.statuses(words.map(vertex))).map(({ state }) => state),
  async list([subject]) {
    return (await session[/** @type {"pairs" | "edges" | "cover" | "free"} */ (subject)]()).flat();
  },
  async stats() {
    const { vertices, edges, pairs, position, ignored, weight } = await session.stats();

    return [vertices, edges, pairs, position, ignored, weight];
  },
  async verify() {
    const { sound, edges, pairs } = await session.verify();

    return [Number(sound), edges, pairs];
  },
  async maximize() {
    const { pairs, proven, weight } = await session.maximize();

    return [pairs, Number(proven), weight];
  },
  async reserve(words) {
    const [count, lease, wait] = words.map(Number);

    return (await session.reserve({ count, lease, wait })).flatMap(({ id, u, v }) => [id, u, v]);
  },
  confirm: (ids) => session.confirm(ids.map(Number)),
  release: (ids) => session.release(ids.map(Number)),
  decline: (ids) => session.release(ids.map(Number), { decline: true }),
  watch() {
    watch = session.watch();
    return changes();
  },
  changes,
  sessions: async () => (await client.sessions()).map((statistics) => statistics.session),
  drop: ([name]) => client.drop(name),
  nodes: async () => (await client.nodes()).map(({ address }) => address),
  ping: () => client.ping(),
};

for await (const line of createInterface({ input: process.stdin })) {
  const [command, ...words] = line.split("\t");

  try {
    console.log(["ok", ...((await commands[command](words)) ?? [])].join("\t"));
  } catch (error) {
    if (!(error instanceof MatchdError)) throw error;
    console.log(["error", error.code, error.message].join("\t"));
  }
}
await current?.close();
