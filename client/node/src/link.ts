// One connection: TCP or TLS, the hello, and frames in both directions.
import net from "node:net";
import tls from "node:tls";

import { MatchdError, closed, fromDaemon, invalid, nonsense } from "./errors.js";
import { Deferred, ignore } from "./promises.js";
import { show } from "./vertices.js";
import { FrameReader, VERSION, bodyOf, encodeFrame, v1 } from "./wire.js";
import type { Request, Response } from "./wire.js";

export interface Address {
  host: string;
  port: number;
  /** HOST:PORT */
  name: string;
}

export interface Credentials {
  token?: string;
  tls?: boolean | tls.ConnectionOptions;
}

const KEEPALIVE_MS = 30_000;

export function parseAddress(name: string): Address {
  const parts = /^(?:\[([^\s\]]+)\]|([^\s:[\]]+)):(\d+)$/.exec(name);
  const port = Number(parts?.[3]);

  if (!parts || port < 1 || port > 65535) {
    throw invalid(`${show(name)} is no address: give HOST:PORT or [IPV6]:PORT`);
  }
  return { host: parts[1] || parts[2], port, name };
}

function openSocket({ host, port }: Address, secure: Credentials["tls"]): net.Socket {
  const target = { host, port, autoSelectFamily: true };

  if (!secure) return net.connect(target);
  const servername = net.isIP(host) ? undefined : host.replace(/\.$/, "");
  try {
    return tls.connect({ servername, ...(secure === true ? {} : secure), ...target });
  } catch (error) {
    throw new MatchdError("TLS", `the TLS options are unusable: ${(error as Error).message}`);
  }
}

export class Link {
  /** Set once `greet` has succeeded. */
  welcome = new v1.Welcome();
  /** Why the connection has ended, once it has. */
  failure?: MatchdError;
  /** Set by every arrival, for the owner to clear and look at later. */
  heard = false;
  /** If this throws, the connection ends. */
  onResponse: (response: Response) => void = ignore;
  onEnd: (failure: MatchdError) => void = ignore;

  readonly #socket: net.Socket;
  readonly #token: string;
  #stage: "CONNECT" | "TLS" | "DISCONNECTED" = "CONNECT";
  #lastId = 0;

  constructor(
    readonly address: Address,
    credentials: Credentials,
    onClose: () => void,
  ) {
    const frames = new FrameReader();
    const deliver = (response: Response) => this.#deliver(response);

    this.#token = credentials.token ?? "";
    this.#socket = openSocket(address, credentials.tls)
      .on("connect", () => {
        this.#stage = credentials.tls ? "TLS" : "DISCONNECTED";
        this.#socket.setNoDelay(true).setKeepAlive(true, KEEPALIVE_MS);
      })
      .on("secureConnect", () => (this.#stage = "DISCONNECTED"))
      .on("error", (error) => this.#broke(error))
      .on("end", () => this.#broke())
      .on("close", () => this.#broke())
      .on("close", onClose)
      .on("data", (piece: Buffer) => {
        this.heard = true;
        try {
          frames.read(piece, deliver);
        } catch (error) {
          if (!(error instanceof MatchdError)) throw error;
          this.end(error);
        }
      });
  }

  /** Ends the connection if it fails. */
  async greet(followsRedirects: boolean, timeout: number): Promise<this> {
    const hello = { version: VERSION, token: Buffer.from(this.#token), followsRedirects };
    const silence = `${this.address.name} does not answer; check that it is a running matchd`;
    const cancel = this.limit(timeout, silence);

    try {
      this.welcome = bodyOf(await this.ask({ hello }), "welcome");
      if (this.welcome.version !== VERSION) throw nonsense("a version that was not offered");
      return this;
    } catch (error) {
      this.end(error as MatchdError);
      throw error;
    } finally {
      cancel();
    }
  }

  /** Ends the connection after the time, unless the returned function is called first. Input
   * gets a turn before that, since it may be this process that was held up. */
  limit(timeout: number, message: string): () => void {
    let cancelled = false;
    const expire = () => cancelled || this.end(new MatchdError("TIMEOUT", message));
    const timer = setTimeout(() => setImmediate(expire), Math.min(timeout, 2 ** 31 - 1));

    return () => {
      cancelled = true;
      clearTimeout(timer);
    };
  }

  /** For a request with one response, while nothing else is under way. */
  ask(request: Request): Promise<Response> {
    const reply = new Deferred<Response>();

    this.onEnd = reply.reject;
    this.onResponse = (response) => {
      if (response.error) reply.reject(fromDaemon(bodyOf(response, "error")));
      else reply.resolve(response);
    };
    if (this.failure) reply.reject(this.failure);
    this.write(encodeFrame(this.nextId(), request));
    return reply.promise;
  }

  nextId(): number {
    return ++this.#lastId;
  }

  get sending(): boolean {
    return this.#socket.writable;
  }

  write(frame: Uint8Array): void {
    if (this.sending) this.#socket.write(frame);
  }

  /** The daemon then sends what it owes, and closes. */
  stopSending(): void {
    this.#socket.end();
  }

  end(failure = closed()): void {
    if (this.failure) return;
    this.failure = failure;
    this.#socket.destroy();
    this.onEnd(failure);
  }

  #deliver(response: Response): void {
    if (this.failure) return;
    if (response.id.isZero()) throw fromDaemon(bodyOf(response, "error"));
    this.onResponse(response);
  }

  #broke(error?: NodeJS.ErrnoException & { reason?: string }): void {
    const cause = error ? (error.reason ?? error.message) || String(error.code) : "it hung up";
    const hungUp = !error || error.code === "ECONNRESET" || error.code === "EPIPE";
    const code = this.#stage === "TLS" && hungUp ? "DISCONNECTED" : this.#stage;
    const greeted = this.welcome.version > 0;
    const what = greeted ? "lost the connection to" : "cannot connect to";
    const hint = !greeted && hungUp ? "; check that both sides or neither use TLS" : "";

    this.end(new MatchdError(code, `${what} ${this.address.name}: ${cause}${hint}`));
  }
}
