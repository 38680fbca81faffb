// The operations of a session's stream, and the batches that they make.
import { MatchdError, invalid } from "./errors.js";
import { checkVertex, packVertices, show } from "./vertices.js";
import type { Vertex } from "./vertices.js";
import { v1 } from "./wire.js";

export const {
  OPERATION_INSERT: INSERT,
  OPERATION_DELETE: DELETE,
  OPERATION_REMOVE: REMOVE,
  OPERATION_ASK: ASK,
  OPERATION_COUNT: COUNT,
  OPERATION_FLUSH: FLUSH,
  OPERATION_JOIN: JOIN,
  OPERATION_INSERT_FOR: INSERT_FOR,
  OPERATION_JOIN_FOR: JOIN_FOR,
} = v1.Operation;

export interface JoinOptions {
  /** Milliseconds until the daemon undoes it, unless it is repeated. */
  lifetime?: number;
}

export interface InsertOptions extends JoinOptions {
  /** For a weighted session. Without it a new edge weighs 1, and a present one keeps its weight. */
  weight?: number;
}

export interface Operation {
  kind: v1.Operation;
  operands: Vertex[];
  options?: InsertOptions;
}

export interface Count {
  edges: number;
  pairs: number;
}

/** A mate, null for none, or the result of a count. */
export type Answer = Vertex | null | Count;

/** A batch that is ready to go. */
export interface Packed {
  batch: v1.Batch.$Properties;
  bytes: number;
  /** The kinds of its queries, in order. */
  queries: v1.Operation[];
}

export interface Rules {
  settings: v1.Settings;
  /** The most bytes of operations in one batch. */
  limit: number;
}

/** Large enough that a batch's fixed costs vanish, small enough to stay in the cache. */
export const BATCH_OPERATIONS = 32768;

/** A weight and a lifetime. */
const OPTIONS_BYTES = 12;

/** Returns the time in whole milliseconds. */
export function checkTime(what: string, time: number, least: number, most = 2 ** 32 - 1): number {
  if (typeof time !== "number" || !(time >= least && time <= most)) {
    throw invalid(`${what} takes ${least} to ${most} milliseconds, not ${show(time)}`);
  }
  return Math.ceil(time);
}

export function checkWeight(weight: number, settings: v1.Settings): void {
  if (!settings.weighted) throw invalid("weights need a session that was created as weighted");
  if (!(Number.isFinite(weight) && weight > 0)) {
    throw invalid(`${show(weight)} is no weight: give a positive finite number`);
  }
}

function isBelow(vertex: Vertex, bound: number): boolean {
  return /^(0|[1-9]\d*)$/.test(String(vertex)) && Number(vertex) < bound;
}

/** Refuses here what the daemon would refuse along with the rest of the batch, which may be other
 * callers'. Returns the most bytes that the operation takes in a frame. */
export function checkOperation(operation: Operation, { settings, limit }: Rules): number {
  const { kind, operands, options } = operation;
  const { vertexBound, matcher } = settings;
  let bytes = options ? 1 + OPTIONS_BYTES : 1;

  if (options !== undefined && typeof options !== "object") {
    throw invalid(`give options such as { weight } or { lifetime }, not ${show(options)}`);
  }
  for (const vertex of operands) {
    bytes += checkVertex(vertex);
    if (vertexBound > 0 && kind === INSERT && !isBelow(vertex, vertexBound)) {
      throw invalid(`${show(vertex)} is no number below the session's bound of ${vertexBound}`);
    }
  }
  if (matcher > v1.Matcher.MATCHER_LOOKAHEAD && (kind === JOIN || options?.lifetime)) {
    throw new MatchdError("UNSUPPORTED", "the paper matchers have no joins or lifetimes");
  }
  if (options?.lifetime !== undefined) checkTime("lifetime", options.lifetime, 1);
  if (isWeighted(operation)) checkWeight(options?.weight ?? NaN, settings);
  if (bytes > limit) throw new MatchdError("LIMIT", "the names are over the daemon's --max-frame");
  return bytes;
}

function isWeighted({ kind, options }: Operation): boolean {
  return kind === INSERT && options?.weight !== undefined;
}

/** A batch in the making. */
export class Draft {
  readonly queries: v1.Operation[] = [];

  readonly #kinds: number[] = [];
  readonly #vertices: Vertex[] = [];
  readonly #lifetimes: number[] = [];
  readonly #weights: number[] = [];
  #insertions = 0;
  #bytes = 0;

  /** In one batch, all insertions have a weight or none has. */
  takes(operation: Operation, bytes: number, { limit }: Rules): boolean {
    if (this.#kinds.length === BATCH_OPERATIONS || this.#bytes + bytes > limit) return false;
    if (operation.kind !== INSERT || this.#insertions === 0) return true;
    return isWeighted(operation) === this.#weights.length > 0;
  }

  add({ kind, operands, options }: Operation, bytes: number): void {
    this.#bytes += bytes;
    for (const vertex of operands) this.#vertices.push(vertex);
    if (kind === ASK || kind === COUNT) this.queries.push(kind);
    if (kind === INSERT) {
      this.#insertions++;
      if (options?.weight !== undefined) this.#weights.push(options.weight);
    }
    if (options?.lifetime === undefined) {
      this.#kinds.push(kind);
    } else {
      this.#kinds.push(kind === INSERT ? INSERT_FOR : JOIN_FOR);
      this.#lifetimes.push(Math.ceil(options.lifetime));
    }
  }

  pack(): Packed {
    const batch = {
      operations: Buffer.from(this.#kinds),
      vertices: packVertices(this.#vertices),
      lifetimesMs: this.#lifetimes,
      weights: this.#weights,
    };

    return { batch, bytes: this.#bytes, queries: this.queries };
  }
}

export function packOperations(operations: Iterable<Operation>, rules: Rules): Packed[] {
  const packed: Packed[] = [];
  let draft: Draft | undefined;

  for (const operation of operations) {
    const bytes = checkOperation(operation, rules);

    if (!draft?.takes(operation, bytes, rules)) {
      if (draft) packed.push(draft.pack());
      draft = new Draft();
    }
    draft.add(operation, bytes);
  }
  return draft ? [...packed, draft.pack()] : [];
}

/** Operations that are checked together and, if they fit one request, applied together. */
export class Batch {
  readonly #operations: Operation[] = [];
  readonly #submit: (operations: Operation[]) => Promise<Answer[]>;

  /** @internal */
  constructor(submit: (operations: Operation[]) => Promise<Answer[]>) {
    this.#submit = submit;
  }

  insert(u: Vertex, v: Vertex, options?: InsertOptions): this {
    return this.#add(INSERT, [u, v], options);
  }

  delete(u: Vertex, v: Vertex): this {
    return this.#add(DELETE, [u, v]);
  }

  join(vertex: Vertex, options?: JoinOptions): this {
    return this.#add(JOIN, [vertex], options);
  }

  remove(vertex: Vertex): this {
    return this.#add(REMOVE, [vertex]);
  }

  ask(vertex: Vertex): this {
    return this.#add(ASK, [vertex]);
  }

  count(): this {
    return this.#add(COUNT, []);
  }

  /** Ends the block here. */
  flush(): this {
    return this.#add(FLUSH, []);
  }

  /** Gives an answer for each `ask` and `count`, in order, without waiting for the linger time. */
  send(): Promise<Answer[]> {
    const asks = this.#operations.some(({ kind }) => kind === ASK || kind === COUNT);

    return this.#submit(this.#operations.concat(asks ? [{ kind: FLUSH, operands: [] }] : []));
  }

  #add(kind: v1.Operation, operands: Vertex[], options?: InsertOptions): this {
    if (typeof options === "object") options = { ...options };
    this.#operations.push({ kind, operands, options });
    return this;
  }
}
