// Vertices, and their columns on the wire.
import Long from "long";
import { inspect } from "node:util";

import { invalid, nonsense } from "./errors.js";
import { text, v1 } from "./wire.js";

/** A name, or a whole number below 2^64. "7", 7 and 7n are one vertex, which comes back as a
 * number, or as a bigint from 2^53 on. */
export type Vertex = string | number | bigint;

/** An edge or a pair. The daemon gives its weight only in a weighted session. */
export type Edge = [u: Vertex, v: Vertex, weight?: number];

const LONGEST_NAME = 1024;
const FORBIDDEN_IN_NAMES = /[\p{Cc}\p{Cs}]/u;

export function show(value: unknown): string {
  return inspect(value, { depth: 0, maxStringLength: 40, maxArrayLength: 4 });
}

export function checkName(what: string, name: string, longest: number): number {
  const length = typeof name === "string" ? Buffer.byteLength(name) : 0;

  if (length === 0 || length > longest || FORBIDDEN_IN_NAMES.test(name)) {
    throw invalid(
      `${show(name)} is no ${what}: give 1 to ${longest} bytes of text without control characters`,
    );
  }
  return length;
}

/** Returns the most bytes that the vertex takes in a frame. */
export function checkVertex(vertex: Vertex): number {
  if (typeof vertex === "string") return checkName("vertex", vertex, LONGEST_NAME) + 2;
  if (
    typeof vertex === "bigint"
      ? BigInt.asUintN(64, vertex) === vertex
      : Number.isSafeInteger(vertex) && vertex >= 0
  ) {
    return 9;
  }
  throw invalid(
    `${show(vertex)} is no vertex: give a name, or a whole number from 0 to 2^64-1, ` +
      "as a bigint from 2^53 on",
  );
}

/** The vertices must have passed `checkVertex`. */
export function packVertices(vertices: readonly Vertex[]): v1.Vertices.$Properties {
  const forms = Buffer.allocUnsafe(vertices.length);
  const small: number[] = [];
  const large: Long[] = [];
  let names = "";

  vertices.forEach((vertex, i) => {
    if (typeof vertex === "string") {
      forms[i] = v1.Form.FORM_TEXT;
      names += vertex + "\n";
    } else if (vertex < 2 ** 32) {
      forms[i] = v1.Form.FORM_SMALL;
      small.push(Number(vertex));
    } else {
      forms[i] = v1.Form.FORM_LARGE;
      large.push(Long.fromBigInt(BigInt(vertex), true));
    }
  });
  return {
    forms: small.length < vertices.length ? forms : null,
    small,
    large,
    text: names ? Buffer.from(names) : null,
  };
}

function exact(value: Long): number | bigint {
  return value.isSafeInteger() ? value.toNumber() : value.toBigInt();
}

/** Gives null for a vertex that has no mate. */
export function unpackMates(packed?: v1.Vertices.$Properties | null): (Vertex | null)[] {
  if (!packed) return [];

  const { forms, small, large, text: names } = packed as v1.Vertices;
  const columns: Vertex[][] = [[], small, large.map(exact), text(names).split("\n").slice(0, -1)];
  const taken = [0, 0, 0, 0];
  const mates: (Vertex | null)[] = [];

  if (forms.length === 0) return columns.find((column) => column.length > 0) ?? [];
  for (const form of forms) {
    if (form > 0 && !(taken[form] < columns[form]?.length)) throw nonsense("broken vertices");
    mates.push(form > 0 ? columns[form][taken[form]++] : null);
  }
  return mates;
}

export function unpackVertices(packed?: v1.Vertices.$Properties | null): Vertex[] {
  const vertices = unpackMates(packed);

  if (vertices.includes(null)) throw nonsense("a list with a gap");
  return vertices as Vertex[];
}

export function unpackEdges(
  packed?: v1.Vertices.$Properties | null,
  weights: readonly number[] = [],
): Edge[] {
  const ends = unpackVertices(packed);
  const edges: Edge[] = [];

  if (ends.length % 2 !== 0) throw nonsense("half an edge");
  for (let i = 0; i < ends.length; i += 2) {
    edges.push(
      weights.length > 0 ? [ends[i], ends[i + 1], weights[i / 2]] : [ends[i], ends[i + 1]],
    );
  }
  return edges;
}
