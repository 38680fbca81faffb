// Cuts many edges into batches. A typed array is copied in slices, with no object for an edge.
import { invalid } from "./errors.js";
import {
  BATCH_OPERATIONS,
  INSERT,
  INSERT_FOR,
  checkOperation,
  checkWeight,
  packOperations,
} from "./operations.js";
import type { JoinOptions, Operation, Packed, Rules } from "./operations.js";
import { checkVertex, show } from "./vertices.js";
import type { Edge } from "./vertices.js";
import { largeColumn } from "./wire.js";
import type { v1 } from "./wire.js";

/** The two ends of each edge, one after the other. */
export type EdgeArray = NodeJS.TypedArray;

export type Edges = EdgeArray | Iterable<Readonly<Edge>>;

export interface BulkOptions extends JoinOptions {
  /** One for each edge of a typed array. */
  weights?: ArrayLike<number>;
}

/** A kind, two large numbers, a weight and a lifetime. */
const MOST_EDGE_BYTES = 29;

export function packEdges(
  kind: v1.Operation,
  edges: Edges,
  options: BulkOptions,
  rules: Rules,
): Packed[] {
  if (ArrayBuffer.isView(edges)) return packArray(kind, edges, options, rules);
  if (options.weights) throw invalid("weights are for a typed array; give [u, v, weight] instead");
  return packOperations(operationsOf(kind, edges, options), rules);
}

function* operationsOf(
  kind: v1.Operation,
  edges: Iterable<Readonly<Edge>>,
  { lifetime }: BulkOptions,
): Generator<Operation> {
  for (const edge of edges) {
    if (!isRow(edge)) throw invalid(`${show(edge)} is no edge: give [u, v] or [u, v, weight]`);
    yield { kind, operands: [edge[0], edge[1]], options: { weight: edge[2], lifetime } };
  }
}

function isRow(edge: ArrayLike<unknown> | null): boolean {
  return typeof edge === "object" && (edge?.length === 2 || edge?.length === 3);
}

function packArray(
  kind: v1.Operation,
  ends: EdgeArray,
  { lifetime, weights }: BulkOptions,
  rules: Rules,
): Packed[] {
  const total = ends.length / 2;
  const step = Math.min(BATCH_OPERATIONS, Math.floor(rules.limit / MOST_EDGE_BYTES));
  const packed: Packed[] = [];

  if (!Number.isInteger(total)) throw invalid(`${ends.length} ends make no whole number of edges`);
  if (weights && weights.length !== total) {
    throw invalid(`there are ${weights.length} weights for ${total} edges`);
  }
  checkOperation({ kind, operands: [], options: { lifetime } }, rules);

  const heavy = weights && copyWeights(weights, rules.settings);
  for (let start = 0; start < total; start += step) {
    const count = Math.min(step, total - start);
    const batch = {
      operations: new Uint8Array(count).fill(kind === INSERT && lifetime ? INSERT_FOR : kind),
      vertices: packEnds(ends.subarray(2 * start, 2 * (start + count))),
      lifetimesMs: lifetime ? column(new Uint32Array(count).fill(Math.ceil(lifetime))) : null,
      weights: heavy ? column(heavy.subarray(start, start + count)) : null,
    };

    packed.push({ batch, bytes: count * MOST_EDGE_BYTES, queries: [] });
  }
  return packed;
}

/** The encoder only indexes a repeated field. */
function column(values: Uint32Array | Float64Array): number[] {
  return values as unknown as number[];
}

function copyWeights(weights: ArrayLike<number>, settings: v1.Settings): Float64Array {
  for (let i = 0; i < weights.length; i++) checkWeight(weights[i], settings);
  return new Float64Array(weights);
}

function packEnds(ends: EdgeArray): v1.Vertices.$Properties {
  if (ends instanceof Uint32Array) return { small: column(ends.slice()) };
  if (ends instanceof BigUint64Array) return largeColumn(ends);
  if (ends instanceof BigInt64Array) {
    for (let i = 0; i < ends.length; i++) if (ends[i] < 0n) checkVertex(ends[i]);
    return largeColumn(new BigUint64Array(ends.buffer, ends.byteOffset, ends.length));
  }
  if (ends instanceof Float32Array && ends.some((end) => end >= 2 ** 24)) {
    throw invalid("a Float32Array rounds vertices from 2^24 on; use a Uint32Array");
  }

  const small = new Uint32Array(ends);
  let kept = 0;
  while (kept < ends.length && small[kept] === ends[kept]) kept++;
  if (kept === ends.length) return { small: column(small) };

  const large = new BigUint64Array(ends.length);
  for (let i = 0; i < ends.length; i++) {
    checkVertex(ends[i]);
    large[i] = BigInt(ends[i]);
  }
  return largeColumn(large);
}
