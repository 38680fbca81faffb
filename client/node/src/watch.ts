// Follows a session's pairs through breaks, for readers of any speed.
import type { Channel } from "./channel.js";
import type { MatchdError } from "./errors.js";
import { Deferred, attempt } from "./promises.js";
import { unpackEdges } from "./vertices.js";
import type { Edge } from "./vertices.js";
import { bodyOf } from "./wire.js";
import type { v1 } from "./wire.js";

/** Apply the partings first. A pair whose weight has changed is in both lists. */
export interface Changes {
  position: number;
  parted: Edge[];
  joined: Edge[];
}

/** A reader this many changes behind gets the rest as one update. */
const MOST_QUEUED = 65536;

function keyOf([u, v]: Edge): string {
  const [first, second] = [String(u), String(v)];

  return first < second ? `${first}\n${second}` : `${second}\n${first}`;
}

/** The net effect of some changes, which is never larger than the matchings around them. */
class Difference {
  position = 0;
  readonly pairs = new Map<string, { before?: Edge; after?: Edge }>();

  note(key: string, before?: Edge, after?: Edge): void {
    const earlier = this.pairs.get(key);

    if (earlier) before = earlier.before;
    if (!before === !after && before?.[2] === after?.[2]) this.pairs.delete(key);
    else this.pairs.set(key, { before, after });
  }

  add(later: Difference): this {
    for (const [key, { before, after }] of later.pairs) this.note(key, before, after);
    this.position = later.position;
    return this;
  }

  toChanges(): Changes {
    const changes: Changes = { position: this.position, parted: [], joined: [] };

    for (const { before, after } of this.pairs.values()) {
      if (before) changes.parted.push([...before]);
      if (after) changes.joined.push([...after]);
    }
    return changes;
  }
}

/** The updates that one reader has yet to take. */
class Backlog {
  readonly #updates: Difference[] = [];
  #size = 0;
  arrival = new Deferred<void>();

  push(update: Difference): void {
    const last = this.#size >= MOST_QUEUED ? this.#updates.pop() : undefined;

    this.#size -= last?.pairs.size ?? 0;
    update = (last ?? new Difference()).add(update);
    this.#size += update.pairs.size;
    this.#updates.push(update);
    this.arrival.resolve();
  }

  shift(): Changes | undefined {
    const update = this.#updates.shift();

    this.#size -= update?.pairs.size ?? 0;
    if (!update) this.arrival = new Deferred();
    return update?.toChanges();
  }
}

/** One Watch, with a copy of the pairs from which to tell what a break has hidden. */
export class Follower {
  readonly #channel: Channel;
  readonly #backlogs = new Set<Backlog>();
  readonly #pairs = new Map<string, Edge>();
  /** The update that is coming in. */
  #update = new Difference();
  /** Of the last whole update. */
  #position?: number;
  #failure?: MatchdError;

  constructor(channel: Channel) {
    this.#channel = channel;
    this.#watch();
  }

  /** Begins with all pairs, and ends when the channel is closed. */
  async *changes(signal?: AbortSignal): AsyncGenerator<Changes, void> {
    const backlog = new Backlog();

    if (this.#position !== undefined) backlog.push(this.#everything(this.#position));
    this.#backlogs.add(backlog);
    try {
      for (;;) {
        signal?.throwIfAborted();

        const changes = backlog.shift();
        if (changes) yield changes;
        else if (this.#failure?.code === "CLOSED") return;
        else if (this.#failure) throw this.#failure;
        else await attempt(() => backlog.arrival.promise, signal);
      }
    } finally {
      this.#backlogs.delete(backlog);
    }
  }

  #watch(): void {
    this.#channel.send({
      endless: true,
      request: () => {
        // The first update of a Watch joins every pair that is still there.
        for (const key of this.#pairs.keys()) this.#set(key, undefined);
        return { watch: {} };
      },
      take: (response) => this.#take(bodyOf(response, "changes")),
      fail: (error) => {
        if (error.code === "LAGGING") return this.#watch();
        this.#failure = error;
        for (const backlog of this.#backlogs) backlog.arrival.resolve();
      },
    });
  }

  #set(key: string, pair?: Edge): void {
    this.#update.note(key, this.#pairs.get(key), pair);
    if (pair) this.#pairs.set(key, pair);
    else this.#pairs.delete(key);
  }

  #take(chunk: v1.Changes): false {
    for (const pair of unpackEdges(chunk.parted)) this.#set(keyOf(pair), undefined);
    for (const pair of unpackEdges(chunk.joined, chunk.weights)) this.#set(keyOf(pair), pair);
    if (chunk.more) return false;

    const worthTelling = this.#position === undefined || this.#update.pairs.size > 0;
    this.#position = this.#update.position = chunk.position.toNumber();
    if (worthTelling) for (const backlog of this.#backlogs) backlog.push(this.#update);
    this.#update = new Difference();
    return false;
  }

  /** The pairs as they were before the update that is coming in. */
  #everything(position: number): Difference {
    const all = new Difference();

    all.position = position;
    for (const [key, pair] of this.#pairs) all.note(key, undefined, pair);
    for (const [key, { before, after }] of this.#update.pairs) all.note(key, after, before);
    return all;
  }
}
