// What the tests share: daemons that end with their test, and a relay to put in the way.
import { EventEmitter, once } from "node:events";
import net from "node:net";

import { connect, local } from "matchd";

/** @typedef {import("node:test").TestContext} Test */

/** Longer than any test may take. */
export const LONG = 1_000_000;

/** @param {Test} test @param {string[]} args */
export async function daemon(test, ...args) {
  const client = await local({ args });

  test.after(() => client.close({ signal: AbortSignal.abort() }));
  return client;
}

/** Listens on a free port until the test ends, and returns the address.
 * @param {Test} test @param {(socket: net.Socket) => void} serve */
export async function listen(test, serve) {
  const server = net.createServer({ allowHalfOpen: true, noDelay: true }, (socket) => {
    socket.on("error", () => socket.destroy());
    test.after(() => socket.destroy());
    serve(socket);
  });

  await once(server.listen(0, "127.0.0.1"), "listening");
  test.after(() => server.close());
  return `127.0.0.1:${/** @type {net.AddressInfo} */ (server.address()).port}`;
}

/** One connection through the relay. */
export class Passage extends EventEmitter {
  /** @type {Buffer[]} */
  #sent = [];
  /** Responses that are being held back. @type {Buffer[] | undefined} */
  #held;
  #client;

  /** @param {net.Socket} client @param {string} target */
  constructor(client, target) {
    super();
    const port = Number(target.split(":")[1]);
    const server = net.connect({ host: "127.0.0.1", port, noDelay: true });

    this.#client = client;
    client.on("close", () => server.destroy()).pipe(server);
    client.on("data", (piece) => this.emit("request", this.#sent.push(piece)));
    server.on("error", () => client.destroy());
    server.on("end", () => this.#held ?? client.end());
    server.on("data", (piece) => {
      if (this.#held) this.emit("held", this.#held.push(piece));
      else client.write(piece);
    });
  }

  /** How many whole frames the client has sent. */
  get frames() {
    const bytes = Buffer.concat(this.#sent);
    let count = 0;

    for (let at = 0; at < bytes.length; count++) {
      let length = 0;
      for (let shift = 0, byte = 0x80; byte & 0x80; shift += 7) {
        byte = bytes[at++];
        length += (byte & 0x7f) << shift;
      }
      at += length;
    }
    return count;
  }

  /** @param {number} count */
  async awaitFrames(count) {
    while (this.frames < count) await once(this, "request");
  }

  /** Holds responses back from now on, and resolves when the first has come. */
  async hold() {
    this.#held = [];
    await once(this, "held");
  }

  /** Delivers them a byte at a time, so that frames are cut at every place. */
  async release() {
    for (const piece of this.#held ?? []) {
      for (const byte of piece) {
        this.#client.write(Buffer.of(byte));
        await new Promise((resolve) => setImmediate(resolve));
      }
    }
    this.#held = undefined;
  }

  cut() {
    this.#client.destroy();
  }
}

/** A session "s" through a relay, and the same session directly.
 * @param {Test} test @param {import("matchd").ConnectOptions} options */
export async function relayed(test, options = {}) {
  const owner = await daemon(test);
  /** @type {Passage[]} */
  const passages = [];
  const relay = { passages, open: true, arrivals: new EventEmitter() };
  const address = await listen(test, (socket) => {
    if (relay.open)
      relay.arrivals.emit("passage", passages.push(new Passage(socket, owner.address)));
    else socket.destroy();
  });
  const client = await connect(address, options);

  test.after(() => client.close({ signal: AbortSignal.abort() }));
  const session = await client.open("s", { create: true });
  return { owner, client, session, direct: await owner.open("s"), relay };
}

/** The pairs in a form that depends on no order. @param {import("matchd").Edge[]} pairs */
export function sorted(pairs) {
  return pairs.map(([u, v]) => [u, v].sort().join(" ")).sort();
}
