/** The protocol's codes, in the order of their numbers. */
const PROTOCOL_CODES = [
  "UNSPECIFIED",
  "MALFORMED",
  "UNSUPPORTED",
  "INVALID",
  "NO_SESSION",
  "CONFLICT",
  "SEQUENCE_GAP",
  "UNAUTHENTICATED",
  "FORBIDDEN",
  "LIMIT",
  "NO_MEMORY",
  "STORAGE",
  "LAGGING",
  "SHUTTING_DOWN",
] as const;

export type ErrorCode =
  | (typeof PROTOCOL_CODES)[number]
  | "CONNECT"
  | "TIMEOUT"
  | "TLS"
  | "PROTOCOL"
  | "DISCONNECTED"
  | "ANSWERS_LOST"
  | "BATCHES_LOST"
  | "FORGOTTEN"
  | "CLOSED"
  | "RESERVATION_UNKNOWN"
  | "RESERVATION_LAPSED"
  | "RESERVATION_BROKEN"
  | "RESERVATION_ENDED";

/** Every failure but an abort. Programs should go by `code`. */
export class MatchdError extends Error {
  override readonly name = "MatchdError";

  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super(message);
  }
}

export function fromDaemon({ code, message }: { code: number; message: string }): MatchdError {
  return new MatchdError(code in PROTOCOL_CODES ? PROTOCOL_CODES[code] : "UNSPECIFIED", message);
}

export function invalid(message: string): MatchdError {
  return new MatchdError("INVALID", message);
}

export function closed(): MatchdError {
  return new MatchdError("CLOSED", "the session or its client has been closed");
}

export function nonsense(what: string): MatchdError {
  return new MatchdError("PROTOCOL", `the peer sent ${what}; check that it is a matchd`);
}

export function failedWith(error: unknown, ...codes: ErrorCode[]): error is MatchdError {
  return error instanceof MatchdError && codes.includes(error.code);
}

/** Whether another connection might fare better. */
export function isBreak(error: unknown): error is MatchdError {
  return failedWith(error, "CONNECT", "TIMEOUT", "DISCONNECTED", "SHUTTING_DOWN");
}
