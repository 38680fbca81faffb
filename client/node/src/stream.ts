// Gathers the calls of one tick into few requests, and keeps them in the order of the calls.
import type { Channel } from "./channel.js";
import { MatchdError, invalid, nonsense } from "./errors.js";
import { ASK, Draft, checkOperation } from "./operations.js";
import type { Answer, Operation, Packed, Rules } from "./operations.js";
import { Deferred, ignore } from "./promises.js";
import { checkVertex, packVertices, unpackMates } from "./vertices.js";
import type { Vertex } from "./vertices.js";
import { FRAME_OVERHEAD, bodyOf } from "./wire.js";
import type { Bodies, Request, v1 } from "./wire.js";

const BATCH_BYTES = 1 << 20;

/** What a batch holds on to apart from its operations, roughly. */
const BATCH_OVERHEAD = 1024;

/** Who waits for a batch. A promise is made only if it is handed out. */
interface Waiters {
  accepted?: Deferred<void>;
  answered?: Deferred<Answer[]>;
}

interface Updates extends Waiters {
  draft: Draft;
}

interface Lookups {
  stale: boolean;
  vertices: Vertex[];
  bytes: number;
  mates: Deferred<(Vertex | null)[]>;
}

export class Stream {
  /** At most one of the two is open. */
  #updates?: Updates;
  #lookups?: Lookups;
  #queuedBytes = 0;
  #unanswered = 0;
  readonly #seal = () => this.seal();

  constructor(
    readonly channel: Channel,
    readonly settings: v1.Settings,
    readonly maxQueued: number,
  ) {}

  update(operation: Operation): Promise<void> {
    return (this.#add(operation).accepted ??= new Deferred()).promise;
  }

  query(operation: Operation): Promise<Answer> {
    const updates = this.#add(operation);
    const index = updates.draft.queries.length - 1;

    return (updates.answered ??= new Deferred()).promise.then((answers) => answers[index]);
  }

  mate(vertex: Vertex, stale: boolean): Promise<Vertex | null> {
    const bytes = checkVertex(vertex);
    let lookups = this.#lookups;

    if (lookups?.stale !== stale || lookups.bytes + bytes > this.rules.limit) {
      this.#begin();
      lookups = this.#lookups = { stale, vertices: [], bytes: 0, mates: new Deferred() };
    }
    lookups.bytes += bytes;

    const index = lookups.vertices.push(vertex) - 1;
    return lookups.mates.promise.then((mates) => mates[index]);
  }

  /** Has all the batches packed, and so checked, before it sends any. None past a refused one is
   * applied. */
  async submit(pack: (rules: Rules) => Packed[]): Promise<Answer[]> {
    this.#admit();

    const batches = pack(this.rules);
    this.seal();

    const results = batches.map((packed) => {
      const answered = new Deferred<Answer[]>();

      this.#send(packed, { answered });
      answered.promise.catch(ignore);
      return answered.promise;
    });
    // Refusals may overtake one another, and the first batch's is the cause.
    for (const result of results) await result;
    return (await Promise.all(results)).flat();
  }

  /** Asks about the vertices in as few requests as hold them. */
  async lookUp(
    vertices: Iterable<Vertex>,
    request: (vertices: v1.Vertices.$Properties) => Request,
  ): Promise<{ mates: (Vertex | null)[]; chunks: v1.Mates[] }> {
    const parts: Vertex[][] = [[]];
    let bytes = FRAME_OVERHEAD;

    if (typeof vertices === "string") throw invalid("give a list of vertices, not one name");
    for (const vertex of vertices) {
      const size = checkVertex(vertex);

      if ((bytes += size) > this.channel.maxFrame) {
        parts.push([]);
        bytes = FRAME_OVERHEAD + size;
      }
      parts[parts.length - 1].push(vertex);
    }

    const calls = parts.map((part) => this.call(request(packVertices(part)), "mates"));
    const chunks = (await Promise.all(calls)).flat();
    return { mates: joinMates(chunks, parts.flat().length), chunks };
  }

  call<Kind extends keyof Bodies>(request: Request, kind: Kind): Promise<Bodies[Kind][]> {
    this.seal();
    return this.channel.call(request, kind);
  }

  seal(): void {
    const [updates, lookups] = [this.#updates, this.#lookups];

    this.#updates = this.#lookups = undefined;
    if (updates) {
      this.#send(updates.draft.pack(), updates);
    } else if (lookups) {
      const mate = { vertices: packVertices(lookups.vertices), stale: lookups.stale };

      this.channel
        .call({ mate }, "mates")
        .then((chunks) => joinMates(chunks, lookups.vertices.length))
        .then(lookups.mates.resolve, lookups.mates.reject);
    }
  }

  /** Returns once every call made so far has its result. */
  finish(): Promise<void> {
    this.seal();
    if (this.#unanswered > 0) this.channel.call({ flush: {} }, "flushed").catch(ignore);
    return this.channel.finish();
  }

  get rules(): Rules {
    const limit = Math.min(this.channel.maxFrame, BATCH_BYTES) - FRAME_OVERHEAD;

    return { settings: this.settings, limit };
  }

  #admit(): void {
    if (this.#queuedBytes >= this.maxQueued) {
      throw new MatchdError(
        "LIMIT",
        `over ${this.maxQueued} bytes await the daemon; await earlier calls, or raise maxQueued`,
      );
    }
  }

  #begin(): void {
    if (this.#updates ?? this.#lookups) this.seal();
    else process.nextTick(this.#seal);
  }

  #add(operation: Operation): Updates {
    const { rules } = this;
    const bytes = checkOperation(operation, rules);
    let updates = this.#updates;

    if (!updates?.draft.takes(operation, bytes, rules)) {
      this.#admit();
      this.#begin();
      updates = this.#updates = { draft: new Draft() };
    }
    updates.draft.add(operation, bytes);
    return updates;
  }

  #send({ batch, bytes, queries }: Packed, { accepted, answered }: Waiters): void {
    const answers: Answer[] = [];
    let queued = bytes + BATCH_OVERHEAD;
    const dequeue = () => {
      this.#queuedBytes -= queued;
      queued = 0;
    };
    const conclude = (error?: MatchdError) => {
      dequeue();
      this.#unanswered -= queries.length;
      if (error) [accepted, answered].forEach((waiter) => waiter?.reject(error));
      else answered?.resolve(answers);
      return true;
    };

    this.#queuedBytes += queued;
    this.#unanswered += queries.length;
    this.channel.send({
      sequence: 0,
      request: () => ({ batch }),
      take(response) {
        if (queued === 0) {
          return !readAnswers(bodyOf(response, "answers"), queries, answers) && conclude();
        }
        dequeue();
        accepted?.resolve();
        if (queries.length === 0) return conclude();
        return bodyOf(response, "accepted").repeat && conclude(answersLost());
      },
      broke: () => (queued === 0 ? answersLost() : undefined),
      fail: conclude,
    });
  }
}

function joinMates(chunks: v1.Mates[], asked: number): (Vertex | null)[] {
  const parts = chunks.map((chunk) => unpackMates(chunk.mates));
  const mates = parts.length === 1 ? parts[0] : parts.flat();

  if (mates.length !== asked) throw nonsense("the wrong number of mates");
  return mates;
}

/** Adds a chunk to the answers, and returns whether more follow. */
function readAnswers(chunk: v1.Answers, queries: v1.Operation[], answers: Answer[]): boolean {
  const mates = unpackMates(chunk.mates);
  const { edges, pairs } = chunk;

  for (let mate = 0, count = 0; mate < mates.length || count < edges.length;) {
    const asks = queries[answers.length] === ASK;

    if (asks ? mate === mates.length : count >= Math.min(edges.length, pairs.length)) {
      throw nonsense("answers of the wrong kind");
    }
    answers.push(
      asks ? mates[mate++] : { edges: edges[count].toNumber(), pairs: pairs[count++].toNumber() },
    );
  }
  if (!chunk.more && answers.length !== queries.length) throw nonsense("too few or many answers");
  return chunk.more;
}

function answersLost(): MatchdError {
  return new MatchdError(
    "ANSWERS_LOST",
    "the batch was applied, but the connection broke before its answers came; ask anew",
  );
}
