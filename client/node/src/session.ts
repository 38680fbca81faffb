// One open session: every call that acts on its graph.
import { packEdges } from "./bulk.js";
import type { BulkOptions, Edges } from "./bulk.js";
import { Channel } from "./channel.js";
import {
  ASK,
  Batch,
  COUNT,
  DELETE,
  INSERT,
  JOIN,
  REMOVE,
  checkTime,
  packOperations,
} from "./operations.js";
import type { Count, InsertOptions, JoinOptions } from "./operations.js";
import { Producer } from "./producer.js";
import { attempt, ignore } from "./promises.js";
import type { Abortable } from "./promises.js";
import { Reserver } from "./reserve.js";
import type { Ending, Reservation, ReserveOptions } from "./reserve.js";
import { counters, unpackSettings, unpackStatistics } from "./results.js";
import type { Maximized, Opened, Statistics, Verdict } from "./results.js";
import type { Servers } from "./servers.js";
import type { Stream } from "./stream.js";
import { unpackEdges, unpackVertices } from "./vertices.js";
import type { Edge, Vertex } from "./vertices.js";
import { Follower } from "./watch.js";
import type { Changes } from "./watch.js";
import { v1 } from "./wire.js";
import type { Bodies, Request } from "./wire.js";

const STATES = ["absent", "free", "paired", "reserved"] as const;

export interface Status {
  state: (typeof STATES)[number];
  mate: Vertex | null;
}

export interface MateOptions extends Abortable {
  /** Answer from the last finished phase, without forcing another. */
  stale?: boolean;
}

export interface ListOptions extends Abortable {
  /** Give each edge's weight as well, in a weighted session. */
  weights?: boolean;
}

/** Calls take effect in the order in which they are made, whether or not each is awaited. */
export class Session {
  readonly opened: Opened;

  readonly #stream: Stream;
  readonly #reserver: Reserver;
  /** For what would hold up or outlast a request. A private session has none. */
  readonly #newChannel?: () => Channel;
  readonly #watching = new Set<Channel>();
  readonly #onClose: () => void;
  #privateFollower?: Follower;
  #closing?: Promise<void>;

  /** @internal */
  constructor(
    readonly name: string,
    { servers, stream, opened }: { servers: Servers; stream: Stream; opened: v1.Opened },
    onClose: () => void,
  ) {
    this.opened = {
      created: opened.created,
      ...counters(opened, "position", "operations"),
      settings: unpackSettings(opened.settings),
    };
    if (name) this.#newChannel = () => new Channel(servers, new Producer(servers, name, {}, ""));
    this.#stream = stream;
    this.#reserver = new Reserver(stream, this.#newChannel);
    this.#onClose = onClose;
  }

  /** Like every update, resolves once the daemon has it: on disk, in a durable session. */
  insert(u: Vertex, v: Vertex, options?: InsertOptions): Promise<void> {
    return attempt(() => this.#stream.update({ kind: INSERT, operands: [u, v], options }));
  }

  delete(u: Vertex, v: Vertex): Promise<void> {
    return attempt(() => this.#stream.update({ kind: DELETE, operands: [u, v] }));
  }

  /** Makes the vertex present until it is removed. */
  join(vertex: Vertex, options?: JoinOptions): Promise<void> {
    return attempt(() => this.#stream.update({ kind: JOIN, operands: [vertex], options }));
  }

  /** Deletes every edge of the vertex, and undoes its join. */
  remove(vertex: Vertex): Promise<void> {
    return attempt(() => this.#stream.update({ kind: REMOVE, operands: [vertex] }));
  }

  /** Takes `[u, v]` or `[u, v, weight]` for each edge, or a typed array of their ends. */
  async insertEdges(edges: Edges, options: BulkOptions = {}): Promise<void> {
    await this.#stream.submit((rules) => packEdges(INSERT, edges, options, rules));
  }

  async deleteEdges(edges: Edges): Promise<void> {
    await this.#stream.submit((rules) => packEdges(DELETE, edges, {}, rules));
  }

  /** The mate at this point of the stream, once the block has filled or lingered. */
  ask(vertex: Vertex, { signal }: Abortable = {}): Promise<Vertex | null> {
    const answer = attempt(() => this.#stream.query({ kind: ASK, operands: [vertex] }), signal);

    return answer as Promise<Vertex | null>;
  }

  /** The numbers of edges and pairs, in the manner of `ask`. */
  count({ signal }: Abortable = {}): Promise<Count> {
    const answer = attempt(() => this.#stream.query({ kind: COUNT, operands: [] }), signal);

    return answer as Promise<Count>;
  }

  batch(): Batch {
    return new Batch((operations) =>
      this.#stream.submit((rules) => packOperations(operations, rules)),
    );
  }

  /** Runs everything so far, and gives the position reached. */
  async flush({ signal }: Abortable = {}): Promise<number> {
    const [flushed] = await this.#call({ flush: {} }, "flushed", signal);

    return flushed.position.toNumber();
  }

  /** The mate after every call so far, or null. */
  mate(vertex: Vertex, { stale = false, signal }: MateOptions = {}): Promise<Vertex | null> {
    return attempt(() => this.#stream.mate(vertex, stale), signal);
  }

  /** The mates of many, all at one position if they fit one request. */
  async mates(
    vertices: Iterable<Vertex>,
    { stale, signal }: MateOptions = {},
  ): Promise<(Vertex | null)[]> {
    const lookUp = () =>
      this.#stream.lookUp(vertices, (some) => ({ mate: { vertices: some, stale } }));

    return (await attempt(lookUp, signal)).mates;
  }

  async status(vertex: Vertex, options?: Abortable): Promise<Status> {
    return (await this.statuses([vertex], options))[0];
  }

  async statuses(vertices: Iterable<Vertex>, { signal }: Abortable = {}): Promise<Status[]> {
    const lookUp = () => this.#stream.lookUp(vertices, (some) => ({ status: { vertices: some } }));
    const { mates, chunks } = await attempt(lookUp, signal);
    const states = chunks.flatMap((chunk) => [...chunk.states]);

    return mates.map((mate, i) => ({ state: STATES[states[i] - 1], mate }));
  }

  async pairs(options: ListOptions = {}): Promise<Edge[]> {
    return joinEdges(await this.#list(v1.Subject.SUBJECT_PAIRS, options));
  }

  async edges(options: ListOptions = {}): Promise<Edge[]> {
    return joinEdges(await this.#list(v1.Subject.SUBJECT_EDGES, options));
  }

  /** The edges, and the pairs among them, at one position. */
  async graph(options: ListOptions = {}): Promise<{ edges: Edge[]; pairs: Edge[] }> {
    const chunks = await this.#list(v1.Subject.SUBJECT_GRAPH, options);
    const edges = joinEdges(chunks);

    return { edges, pairs: edges.slice(0, chunks[0].pairs.toNumber()) };
  }

  /** The matched vertices, which touch every edge. */
  async cover({ signal }: Abortable = {}): Promise<Vertex[]> {
    return joinVertices(await this.#list(v1.Subject.SUBJECT_COVER, { signal }));
  }

  /** The vertices that are present and have no mate. */
  async free({ signal }: Abortable = {}): Promise<Vertex[]> {
    return joinVertices(await this.#list(v1.Subject.SUBJECT_FREE, { signal }));
  }

  async stats({ signal }: Abortable = {}): Promise<Statistics> {
    const [statistics] = await this.#call({ stats: {} }, "statistics", signal);

    return unpackStatistics(statistics);
  }

  async verify({ signal }: Abortable = {}): Promise<Verdict> {
    const [verdict] = await this.#call({ verify: {} }, "verdict", signal);
    const { sound, fault, weight } = verdict;

    return { ...counters(verdict, "position", "edges", "pairs"), sound, fault, weight };
  }

  /** Grows the matching toward a maximum one, for at most `timeLimit` milliseconds. */
  async maximize(options: Abortable & { timeLimit?: number } = {}): Promise<Maximized> {
    const { timeLimit, signal } = options;
    const timeLimitMs = timeLimit === undefined ? 0 : checkTime("timeLimit", timeLimit, 1);
    const [maximized] = await this.#call({ maximize: { timeLimitMs } }, "maximized", signal);
    const { proven, weight, weightGained } = maximized;

    return { ...counters(maximized, "position", "pairs", "gained"), proven, weight, weightGained };
  }

  /** Yields all pairs, then their changes, until the session is closed. After a break it goes on
   * with the net changes. */
  async *watch({ signal }: Abortable = {}): AsyncGenerator<Changes, void> {
    // The watch then sees every call made before it.
    await this.#call({ ping: {} }, "pong", signal);
    if (this.#closing) return;

    const channel = this.#newChannel?.();
    if (!channel) {
      return yield* (this.#privateFollower ??= new Follower(this.#stream.channel)).changes(signal);
    }
    this.#watching.add(channel);
    try {
      yield* new Follower(channel).changes(signal);
    } finally {
      this.#watching.delete(channel);
      channel.end();
    }
  }

  /** Holds unreserved pairs, the oldest first. Gives none if the wait ends first. */
  reserve(options: ReserveOptions = {}): Promise<Reservation[]> {
    return this.#reserver.reserve(options);
  }

  /** Removes both vertices of each reservation that still stands, and says how each has ended. */
  confirm(held: Iterable<Reservation | number>): Promise<Ending[]> {
    return this.#reserver.end(held, "confirmed");
  }

  /** Gives the pairs back or, with `decline`, deletes their edges. */
  release(held: Iterable<Reservation | number>, { decline = false } = {}): Promise<Ending[]> {
    return this.#reserver.end(held, decline ? "declined" : "released");
  }

  /** Reserves and confirms, and gives the confirmed pairs. An abort comes too late once they are
   * being confirmed. */
  async take({ wait = 0, ...options }: Omit<ReserveOptions, "lease"> = {}): Promise<Edge[]> {
    const deadline = performance.now() + checkTime("wait", wait, 0, Infinity);

    for (;;) {
      const left = Math.max(deadline - performance.now(), 0);
      const held = await this.reserve({ ...options, wait: left });
      const endings = await this.confirm(held);
      const taken = held.filter((_, i) => endings[i] === "confirmed");

      if (taken.length > 0 || held.length === 0) {
        return taken.map(({ u, v, weight }) => (weight ? [u, v, weight] : [u, v]));
      }
    }
  }

  /** A worker's loop. A reservation that the body has not ended is confirmed when the body
   * completes, and released when it is left by an exception, `break` or `return`. The loop ends
   * when no pair comes within `wait`, by default Infinity, or the session is closed. */
  async *reservations(options: Omit<ReserveOptions, "count"> = {}): AsyncGenerator<Reservation> {
    while (!this.#closing) {
      const held = (await this.reserve({ wait: Infinity, ...options, count: 1 })).at(0);

      if (!held) return;
      try {
        yield held;
        if (!held.settled) await held.confirm();
      } finally {
        // If this fails, the lease gives the pair back.
        if (!held.settled) await held.release().catch(ignore);
      }
    }
  }

  /** Ends the waits and watches, lets the other calls finish, and disconnects. */
  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #close(): Promise<void> {
    for (const channel of this.#watching) channel.end();
    await this.#reserver.close();
    await this.#stream.finish();
    this.#onClose();
  }

  #call<Kind extends keyof Bodies>(request: Request, kind: Kind, signal?: AbortSignal) {
    return attempt(() => this.#stream.call(request, kind), signal);
  }

  #list(subject: v1.Subject, { weights, signal }: ListOptions): Promise<v1.Listing[]> {
    return this.#call({ list: { subject, weights } }, "listing", signal);
  }
}

function joinEdges(chunks: v1.Listing[]): Edge[] {
  return chunks.flatMap((chunk) => unpackEdges(chunk.vertices, chunk.weights));
}

function joinVertices(chunks: v1.Listing[]): Vertex[] {
  return chunks.flatMap((chunk) => unpackVertices(chunk.vertices));
}
