// The generated messages under short names, and the frames that carry them.
import Long from "long";
import protobuf from "protobufjs/minimal.js";

import { matchd } from "../generated/schema.js";
import { nonsense } from "./errors.js";

export import v1 = matchd.v1;
export type Request = v1.Request.$Properties;
export type Response = v1.Response;

/** The bodies as they are decoded, with every scalar field present. */
export interface Bodies {
  error: v1.Error;
  welcome: v1.Welcome;
  opened: v1.Opened;
  redirect: v1.Redirect;
  accepted: v1.Accepted;
  answers: v1.Answers;
  flushed: v1.Flushed;
  mates: v1.Mates;
  listing: v1.Listing;
  statistics: v1.Statistics;
  verdict: v1.Verdict;
  sessionList: v1.SessionList;
  dropped: v1.Dropped;
  changes: v1.Changes;
  maximized: v1.Maximized;
  pong: v1.Pong;
  reserved: v1.Reserved;
  ended: v1.Ended;
  nodeList: v1.NodeList;
}

export const VERSION = 1;

/** More than a request spends on its id, tags and lengths. */
export const FRAME_OVERHEAD = 96;

const LONGEST_RESPONSE = 4 << 20;
const LONGEST_PREFIX = 4;

export function bodyOf<Kind extends keyof Bodies>(response: Response, kind: Kind): Bodies[Kind] {
  if (response.body !== kind) throw nonsense(`${response.body ?? "nothing"} in place of ${kind}`);
  return response[kind] as Bodies[Kind];
}

export function long(value: number): Long {
  return Long.fromNumber(value, true);
}

export function text(bytes: Uint8Array): string {
  return bytes.length > 0 ? (bytes as Buffer).toString() : "";
}

export function encodeFrame(id: number, request: Request): Uint8Array {
  request.id = long(id);
  return v1.Request.encode(request, protobuf.Writer.create().fork()).ldelim().finish();
}

/** A Vertices message of large numbers. Packed fixed-width values are plain bytes on the wire,
 * which spares the encoder an object for each. */
export function largeColumn(numbers: BigUint64Array): v1.Vertices.$Properties {
  const LARGE_TAG = (3 << 3) | 2;
  const bytes = new DataView(new ArrayBuffer(numbers.byteLength));

  for (let i = 0; i < numbers.length; i++) bytes.setBigUint64(8 * i, numbers[i], true);
  const field = protobuf.Writer.create().uint32(LARGE_TAG).bytes(new Uint8Array(bytes.buffer));
  return { $unknowns: [field.finish()] };
}

/** Cuts a stream of bytes into responses. */
export class FrameReader {
  #pieces: Buffer[] = [];
  #missing = 0;

  read(piece: Buffer, deliver: (response: Response) => void): void {
    this.#pieces.push(piece);
    this.#missing -= piece.length;
    if (this.#missing > 0) return;

    const bytes = this.#pieces.length > 1 ? Buffer.concat(this.#pieces) : piece;
    const reader = protobuf.Reader.create(bytes);

    this.#pieces = [];
    while (reader.pos < bytes.length) {
      const start = reader.pos;
      const length = hasPrefix(bytes, start) ? reader.uint32() : bytes.length - start + 1;

      if (length > LONGEST_RESPONSE) throw nonsense("an overlong frame");
      this.#missing = reader.pos + length - bytes.length;
      if (this.#missing > 0) {
        this.#pieces.push(bytes.subarray(start));
        return;
      }
      deliver(decode(reader, length));
    }
  }
}

function hasPrefix(bytes: Buffer, start: number): boolean {
  for (let i = start; i < bytes.length; i++) {
    if (i - start === LONGEST_PREFIX) throw nonsense("an overlong frame");
    if (bytes[i] < 0x80) return true;
  }
  return false;
}

function decode(reader: protobuf.Reader, length: number): Response {
  try {
    return v1.Response.decode(reader, length);
  } catch {
    throw nonsense("a frame that is no response");
  }
}
