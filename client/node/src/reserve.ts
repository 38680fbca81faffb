// Reserving pairs, waiting for them, and ending the reservations.
import { setTimeout as sleep } from "node:timers/promises";

import type { Channel } from "./channel.js";
import { MatchdError, invalid, nonsense } from "./errors.js";
import type { ErrorCode } from "./errors.js";
import { checkTime } from "./operations.js";
import { attempt, ignore } from "./promises.js";
import type { Abortable } from "./promises.js";
import type { Stream } from "./stream.js";
import { show, unpackEdges } from "./vertices.js";
import type { Edge, Vertex } from "./vertices.js";
import { FRAME_OVERHEAD, long } from "./wire.js";
import type { v1 } from "./wire.js";

const ENDINGS = ["unknown", "confirmed", "released", "declined", "lapsed", "broken"] as const;

export type Ending = (typeof ENDINGS)[number];

export interface ReserveOptions extends Abortable {
  /** The most pairs; 1 by default. */
  count?: number;
  /** How many milliseconds they are held; 30,000 by default. */
  lease?: number;
  /** How many milliseconds to wait if there is none, or Infinity; 0 by default. */
  wait?: number;
}

const MOST_IDS = 16384;
const DAY_MS = 86_400_000;
const POLL_MS = 20;

const MISSES: Partial<Record<Ending, [ErrorCode, string]>> = {
  unknown: [
    "RESERVATION_UNKNOWN",
    "is unknown: the session never gave it out, or has forgotten it",
  ],
  lapsed: ["RESERVATION_LAPSED", "lapsed: its lease ran out"],
  broken: ["RESERVATION_BROKEN", "is broken: its edge is gone, by a deletion or a removal"],
};

/** A pair that no other worker gets while the lease lasts. Each method rejects if the reservation
 * has ended in another way. */
export class Reservation {
  readonly u: Vertex;
  readonly v: Vertex;
  /** In a weighted session. */
  readonly weight?: number;

  readonly #reserver: Reserver;
  #settled = false;

  /** @internal */
  constructor(
    readonly id: number,
    pair: Edge,
    reserver: Reserver,
  ) {
    [this.u, this.v] = pair;
    if (pair.length > 2) this.weight = pair[2];
    this.#reserver = reserver;
  }

  /** Whether one of the methods has been called. */
  get settled(): boolean {
    return this.#settled;
  }

  /** Removes both vertices. */
  confirm(): Promise<void> {
    return this.#end("confirmed");
  }

  /** Gives the pair back. */
  release(): Promise<void> {
    return this.#end("released");
  }

  /** Deletes the pair's edge, so that each looks for another. */
  decline(): Promise<void> {
    return this.#end("declined");
  }

  async #end(wanted: Ending): Promise<void> {
    this.#settled = true;

    const [ending] = await this.#reserver.end([this.id], wanted);
    const [code, text] = MISSES[ending] ?? ["RESERVATION_ENDED", `has been ${ending}`];
    if (ending !== wanted) throw new MatchdError(code, `reservation ${this.id} ${text}`);
  }
}

export class Reserver {
  readonly #stream: Stream;
  readonly #newChannel?: () => Channel;
  readonly #idle: Channel[] = [];
  readonly #waiting = new Set<Channel>();
  /** Calls under way, which outlive their callers' patience. */
  readonly #calls = new Set<Promise<unknown>>();
  #closing = false;

  /** A wait holds up its connection, so it gets one from `newChannel`. A private session can have
   * no second one, and polls. */
  constructor(stream: Stream, newChannel?: () => Channel) {
    this.#stream = stream;
    this.#newChannel = newChannel;
  }

  /** An abort rejects at once. Pairs that were already on their way are then given back. */
  reserve(options: ReserveOptions): Promise<Reservation[]> {
    let held = Promise.resolve<Reservation[]>([]);
    const result = attempt(() => (held = this.#reserve(options)), options.signal);
    const call: Promise<unknown> = result
      .catch(async () => this.end(await held, "released"))
      .catch(ignore)
      .then(() => this.#calls.delete(call));

    this.#calls.add(call);
    return result;
  }

  async end(held: Iterable<Reservation | number>, wanted: Ending): Promise<Ending[]> {
    if (!(Symbol.iterator in Object(held))) throw invalid("give a list of reservations or ids");

    const ids = Array.from(held, (each) => long(checkId(each)));
    const room = Math.floor((this.#stream.channel.maxFrame - FRAME_OVERHEAD) / 8);
    const step = Math.min(room, MOST_IDS);
    const calls = [];

    for (let start = 0; start < ids.length; start += step) {
      const some = { ids: ids.slice(start, start + step), decline: wanted === "declined" };
      const request = wanted === "confirmed" ? { confirm: some } : { release: some };

      calls.push(this.#stream.call(request, "ended"));
    }

    const endings = (await Promise.all(calls)).flatMap(([ended]) => [...ended.endings]);
    if (endings.length !== ids.length) throw nonsense("the wrong number of endings");
    return endings.map((ending) => ENDINGS[ending] ?? "unknown");
  }

  /** Ends every wait, and returns once the aborted ones have given their pairs back. */
  async close(): Promise<void> {
    this.#closing = true;
    for (const channel of this.#idle) channel.end();
    for (const channel of this.#waiting) channel.interrupt();
    await Promise.all(this.#calls);
  }

  async #reserve({ count = 1, lease, wait = 0, signal }: ReserveOptions): Promise<Reservation[]> {
    if (!Number.isInteger(count) || count < 1) throw invalid(`${show(count)} is no count of pairs`);

    const leaseMs = lease === undefined ? 0 : checkTime("lease", lease, 1, DAY_MS);
    const reserve = { count: Math.min(count, MOST_IDS), leaseMs };
    const deadline = performance.now() + checkTime("wait", wait, 0, Infinity);
    // The first try goes behind this session's earlier calls, and so sees them.
    let reserved: v1.Reserved | undefined = (await this.#stream.call({ reserve }, "reserved"))[0];

    while (!reserved?.ids.length) {
      const waitMs = Math.min(Math.ceil(deadline - performance.now()), DAY_MS);

      if (waitMs <= 0 || signal?.aborted || this.#closing) return [];
      if (this.#newChannel) {
        const channel = this.#idle.pop() ?? this.#newChannel();

        reserved = await this.#wait(channel, reserve, deadline, signal);
      } else {
        await sleep(Math.min(waitMs, POLL_MS));
        [reserved] = await this.#stream.call({ reserve }, "reserved");
      }
    }

    const pairs = unpackEdges(reserved.pairs, reserved.weights);
    if (pairs.length !== reserved.ids.length) throw nonsense("the wrong number of pairs");

    const held = reserved.ids.map((id, i) => new Reservation(id.toNumber(), pairs[i], this));
    if (!this.#closing) return held;
    await this.end(held, "released");
    return [];
  }

  async #wait(
    channel: Channel,
    reserve: v1.Reserve.$Properties,
    deadline: number,
    signal?: AbortSignal,
  ): Promise<v1.Reserved | undefined> {
    const unwanted = () => this.#closing || signal?.aborted === true;
    const interrupt = () => channel.interrupt();
    const left = () => Math.min(Math.max(Math.ceil(deadline - performance.now()), 0), DAY_MS);
    let reserved: v1.Reserved | undefined;

    this.#waiting.add(channel);
    signal?.addEventListener("abort", interrupt);
    try {
      [reserved] = await channel.call(
        () => ({ reserve: { ...reserve, waitMs: left() } }),
        "reserved",
        (cause) => (unwanted() ? cause : undefined),
      );
    } catch (error) {
      if (!unwanted()) throw error;
    } finally {
      signal?.removeEventListener("abort", interrupt);
      this.#waiting.delete(channel);
      if (reserved && !unwanted()) this.#idle.push(channel);
      else channel.end();
    }
    return reserved;
  }
}

function checkId(held: Reservation | number): number {
  const id = held instanceof Reservation ? held.id : held;

  if (!Number.isSafeInteger(id) || id < 0) throw invalid(`${show(id)} is no reservation id`);
  return id;
}
