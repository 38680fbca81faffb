// Settings and results, between their public form and the protocol's.
import { invalid } from "./errors.js";
import { checkTime } from "./operations.js";
import { show } from "./vertices.js";
import { text, v1 } from "./wire.js";

const MATCHERS = ["lookahead", "paper", "paper-matrix"] as const;
const UNLIMITED = 2 ** 32 - 1;

export interface Settings {
  /** Fixed at creation, as are the next three. */
  matcher: (typeof MATCHERS)[number];
  /** Vertices are numbers below this; Infinity for any vertex. */
  vertexBound: number;
  /** Only vertices that have joined get edges. */
  roster: boolean;
  weighted: boolean;
  /** The most updates in one phase, or Infinity. */
  maxBlock: number;
  /** How many milliseconds a query, watcher or worker waits for the block to fill, or Infinity. */
  linger: number;
  /** Each phase also grows the matching. */
  improve: boolean;
}

/** A session as it was when it was opened. */
export interface Opened {
  created: boolean;
  position: number;
  /** How many it had from the named producer. */
  operations: number;
  settings: Settings;
}

const COUNTERS = [
  "vertices",
  "edges",
  "pairs",
  "position",
  "pending",
  "ignored",
  "ignoredPresent",
  "ignoredAbsent",
  "ignoredLoops",
  "ignoredUnjoined",
  "phases",
  "work",
  "block",
  "reserved",
  "expiredEdges",
  "expiredVertices",
] as const;

/** The schema describes each field. */
export interface Statistics extends Record<(typeof COUNTERS)[number], number> {
  session: string;
  weight: number;
  durable: boolean;
  settings: Settings;
}

export interface Verdict {
  position: number;
  /** The matching is valid and maximal. Otherwise `fault` says why not. */
  sound: boolean;
  fault: string;
  edges: number;
  pairs: number;
  weight: number;
}

export interface Maximized {
  position: number;
  pairs: number;
  gained: number;
  /** No matching is larger or, in a weighted session, heavier. */
  proven: boolean;
  weight: number;
  weightGained: number;
}

export interface Node {
  id: number;
  address: string;
  sessions: number;
  stopping: boolean;
}

/** The named 64-bit fields as numbers. They count events, so none comes near 2^53. */
export function counters<Name extends string>(
  message: NoInfer<Record<Name, { toNumber(): number }>>,
  ...names: readonly Name[]
): Record<Name, number> {
  const entries = names.map((name) => [name, message[name].toNumber()]);

  return Object.fromEntries(entries) as Record<Name, number>;
}

function packLimit(what: string, limit: number | undefined, unlimited: number): number {
  if (limit === undefined) return 0;
  if (limit === Infinity) return unlimited;
  if (limit > 0 && limit >>> 0 === limit) return limit;
  throw invalid(`${what} takes a whole number from 1 to 2^32-1, or Infinity, not ${show(limit)}`);
}

export function packSettings(settings: Partial<Settings>): v1.Settings.$Properties {
  const { matcher, linger, roster, weighted, improve } = settings;
  const lingerOff = linger === Infinity || null;

  if (matcher !== undefined && !MATCHERS.includes(matcher)) {
    throw invalid(`${show(matcher)} is no matcher: choose from ${MATCHERS.join(", ")}`);
  }
  return {
    matcher: matcher && MATCHERS.indexOf(matcher) + 1,
    vertexBound: packLimit("vertexBound", settings.vertexBound, 0),
    maxBlock: packLimit("maxBlock", settings.maxBlock, UNLIMITED),
    lingerMs: linger === undefined || lingerOff ? null : checkTime("linger", linger, 0),
    lingerOff,
    roster,
    weighted,
    improve,
  };
}

export function unpackSettings(packed?: v1.Settings.$Properties | null): Settings {
  const settings = (packed ?? new v1.Settings()) as v1.Settings;

  return {
    matcher: MATCHERS[settings.matcher - 1] ?? "lookahead",
    vertexBound: settings.vertexBound || Infinity,
    roster: settings.roster,
    weighted: settings.weighted,
    maxBlock: settings.maxBlock % UNLIMITED || Infinity,
    linger: settings.linger === "lingerMs" ? Number(settings.lingerMs) : Infinity,
    improve: Boolean(settings.improve),
  };
}

export function unpackStatistics(statistics: v1.Statistics): Statistics {
  return {
    session: text(statistics.session),
    ...counters(statistics, ...COUNTERS),
    weight: statistics.weight,
    durable: statistics.durable,
    settings: unpackSettings(statistics.settings),
  };
}
