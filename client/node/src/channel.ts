// Requests in order, over as many connections as it takes to get their responses.
import { setTimeout as sleep } from "node:timers/promises";

import { MatchdError, closed, failedWith, fromDaemon, isBreak, nonsense } from "./errors.js";
import type { Link } from "./link.js";
import type { Producer } from "./producer.js";
import { Deferred, ignore } from "./promises.js";
import type { Servers } from "./servers.js";
import { bodyOf, encodeFrame, long } from "./wire.js";
import type { Bodies, Request, Response } from "./wire.js";

export interface Exchange {
  /** Called for each connection that the request goes out on. */
  request(): Request;
  /** Returns whether the exchange is over. An Error goes to `fail` instead. */
  take(response: Response): boolean;
  fail(error: MatchdError): void;
  /** Told of a break after the request went out. Returns an error if it must not go out again. */
  broke?(cause: MatchdError): MatchdError | undefined;
  /** For a batch until it is accepted: its number, or 0 before it has one. */
  sequence?: number;
  /** Nobody waits for its end. */
  endless?: boolean;
}

const FIRST_PAUSE_MS = 10;
const LONGEST_PAUSE_MS = 1000;

export class Channel {
  /** The longest request that the daemon takes, as last heard. */
  maxFrame = 0;
  /** Why the channel has ended for good, once it has. */
  failure?: MatchdError;

  readonly #servers: Servers;
  readonly #producer?: Producer;
  /** In order, each with its id on the present connection, or 0. */
  readonly #pending = new Map<Exchange, number>();
  readonly #byId = new Map<number, Exchange>();
  #link?: Link;
  #connecting = false;
  #clustered = false;
  /** Why the last connection ended. */
  #cause?: MatchdError;
  /** Lasts until a request gets a response, so one that breaks every connection fails at last. */
  #outage?: { deadline: number; pause: number; overAt: number };
  #removal?: Deferred<void>;

  /** Without a producer, no session is opened. Connects when there is a request. */
  constructor(servers: Servers, producer?: Producer) {
    this.#servers = servers;
    this.#producer = producer;
  }

  send(exchange: Exchange): void {
    if (this.failure) return exchange.fail(this.failure);
    this.#pending.set(exchange, 0);
    if (this.#link) this.#write(this.#link, exchange);
    else if (!this.#connecting) void this.#connect();
  }

  /** Gives all the chunks of a result, from one connection. */
  call<Kind extends keyof Bodies>(
    request: Request | (() => Request),
    kind: Kind,
    broke?: Exchange["broke"],
  ): Promise<Bodies[Kind][]> {
    return new Promise((resolve, fail) => {
      let chunks: Bodies[Kind][];

      this.send({
        request() {
          chunks = [];
          return typeof request === "function" ? request() : request;
        },
        take(response) {
          const chunk = bodyOf(response, kind);

          chunks.push(chunk);
          if ("more" in chunk && chunk.more) return false;
          resolve(chunks);
          return true;
        },
        fail,
        broke,
      });
    });
  }

  /** Fails what is pending, at once. */
  end(failure = closed()): void {
    this.failure ??= failure;
    this.#link?.end(failure);
    this.#failAll(failure);
  }

  /** Takes no more requests, and ends once those pending have their results. */
  async finish(): Promise<void> {
    this.failure ??= closed();
    while (this.#owesResults()) await (this.#removal ??= new Deferred()).promise;
    this.end();
  }

  /** Makes the daemon end a wait for pairs, and say what it has given out. */
  interrupt(): void {
    if (this.#link) this.#link.stopSending();
    else this.end();
  }

  #owesResults(): boolean {
    for (const { endless } of this.#pending.keys()) if (!endless) return true;
    return false;
  }

  #write(link: Link, exchange: Exchange): void {
    const id = link.nextId();
    const request = exchange.request();

    if (request.batch && this.#producer) {
      exchange.sequence ||= this.#producer.sent + 1;
      this.#producer.sent = exchange.sequence;
      request.batch.sequence = long(exchange.sequence);
    }

    const frame = encodeFrame(id, request);
    if (frame.length > this.maxFrame) {
      const message = `a request of ${frame.length} bytes is over the daemon's --max-frame`;

      return this.#refuse(exchange, new MatchdError("LIMIT", message));
    }
    this.#pending.set(exchange, id);
    this.#byId.set(id, exchange);
    link.write(frame);
  }

  #remove(exchange: Exchange): void {
    this.#byId.delete(this.#pending.get(exchange) ?? 0);
    this.#pending.delete(exchange);
    this.#removal?.resolve();
    this.#removal = undefined;
  }

  #fail(exchange: Exchange, error: MatchdError): void {
    this.#remove(exchange);
    exchange.fail(error);
  }

  #failAll(error: MatchdError): void {
    for (const exchange of this.#pending.keys()) this.#fail(exchange, error);
  }

  /** The daemon refuses the batches behind a refused one as gaps, so their numbers are free. */
  #refuse(refused: Exchange, error: MatchdError): void {
    if (refused.sequence && this.#producer) {
      const gap = new MatchdError("SEQUENCE_GAP", `an earlier batch was refused: ${error.message}`);

      this.#producer.sent = refused.sequence - 1;
      for (const later of this.#batchesFrom(refused)) {
        this.#fail(later, later === refused ? error : gap);
      }
    } else {
      this.#fail(refused, error);
    }
  }

  #batchesFrom(first: Exchange): Exchange[] {
    const batches = [...this.#pending.keys()].filter(({ sequence }) => sequence !== undefined);

    return batches.slice(batches.indexOf(first));
  }

  #take(response: Response): void {
    const exchange = this.#byId.get(response.id.toNumber());

    if (response.error) {
      if (exchange) this.#takeError(exchange, fromDaemon(bodyOf(response, "error")));
      return;
    }
    if (!exchange) throw nonsense("a response to nothing that was asked");
    this.#outage = undefined;
    if (exchange.sequence) {
      this.#producer?.acknowledge(exchange.sequence, bodyOf(response, "accepted"));
      exchange.sequence = undefined;
    }
    if (exchange.take(response)) this.#remove(exchange);
  }

  #takeError(exchange: Exchange, error: MatchdError): void {
    const { sequence } = exchange;

    // The daemon goes on to send what it owes, and closes. The rest is for its successor.
    if (error.code === "SHUTTING_DOWN") return this.#link?.stopSending();
    if (error.code === "SEQUENCE_GAP" && !this.#link?.sending) return;
    if (sequence && this.#producer) {
      // The session may have this one from before the break, which the next Open will tell.
      if (sequence <= this.#producer.found) throw new MatchdError("DISCONNECTED", error.message);
      if (error.code === "CONFLICT" && this.#servers.strayOpens > 0) {
        this.#servers.strayOpens--;
        this.#producer.sent = sequence - 1;
        throw new MatchdError("DISCONNECTED", "an earlier Open has overtaken this connection's");
      }
    }
    this.#refuse(exchange, error);
  }

  #adopt(link: Link): void {
    const resumable = this.#resumable;
    const stop = resumable ? this.#servers.supervise(link, () => this.#pending.size > 0) : ignore;

    this.#link = link;
    this.#clustered = link.welcome.clustered;
    this.maxFrame = link.welcome.maxFrame.toNumber();
    link.onResponse = (response) => this.#take(response);
    link.onEnd = (cause) => {
      stop();
      this.#link = undefined;
      if (resumable && isBreak(cause)) this.#resume(link, cause);
      else this.end(isBreak(cause) ? new MatchdError("DISCONNECTED", cause.message) : cause);
    };
    for (const exchange of this.#pending.keys()) this.#write(link, exchange);
  }

  get #resumable(): boolean {
    return this.#servers.options.retry > 0 && this.#producer?.session !== "";
  }

  #resume(link: Link, cause: MatchdError): void {
    this.#cause = cause;
    this.#servers.avoid(link);
    for (const exchange of this.#pending.keys()) {
      const error = exchange.broke?.(cause);

      if (error) this.#fail(exchange, error);
    }
    this.#byId.clear();
    if (this.#pending.size > 0) void this.#connect();
  }

  async #connect(): Promise<void> {
    let link: Link;

    this.#connecting = true;
    try {
      link = await this.#dialPatiently();
    } catch (error) {
      this.#outage = undefined;
      // The batches in doubt fail, and the next request starts over.
      if (isBreak(error)) this.#failAll(error);
      else this.end(error as MatchdError);
      return;
    } finally {
      this.#connecting = false;
    }
    if (this.#pending.size === 0) link.end();
    else this.#adopt(link);
  }

  async #dialPatiently(): Promise<Link> {
    const { retry, connectTimeout, onRetry } = this.#servers.options;
    const now = () => performance.now();
    let cause = this.#cause;

    if (!this.#outage || now() > this.#outage.overAt) {
      this.#outage = { deadline: now() + retry, pause: FIRST_PAUSE_MS, overAt: Infinity };
    }
    if (cause && onRetry) process.nextTick(onRetry, cause);
    for (const outage = this.#outage; ;) {
      if (cause) {
        if (now() >= outage.deadline) throw gaveUp(retry, cause);
        // Between half and all of the pause, so that clients do not return in step.
        await sleep(Math.min((outage.pause * (1 + Math.random())) / 2, outage.deadline - now()));
        outage.pause = Math.min(2 * outage.pause, LONGEST_PAUSE_MS);
        if (this.failure && this.#pending.size === 0) throw this.failure;
      }
      try {
        const left = Math.max(outage.deadline - now(), LONGEST_PAUSE_MS);
        const link = await this.#dial(cause ? Math.min(connectTimeout, left) : Infinity);

        outage.overAt = now() + retry;
        if (link.failure) throw link.failure;
        return link;
      } catch (error) {
        if (!this.#mayPass(error)) throw error;
        cause = error;
      }
    }
  }

  #dial(timeout: number): Promise<Link> {
    if (!this.#producer) return this.#servers.connect();

    const resending = [...this.#pending.keys()].some(({ sequence }) => sequence);
    return this.#producer.open(timeout, resending);
  }

  #mayPass(error: unknown): error is MatchdError {
    if (!this.#resumable) return false;
    if (isBreak(error)) return true;
    // Before the first connection, a refusal is the answer to the caller's own request.
    if (!this.#cause) return false;
    return failedWith(error, "LIMIT") || (this.#clustered && failedWith(error, "STORAGE"));
  }
}

function gaveUp(retry: number, cause: MatchdError): MatchdError {
  return new MatchdError("DISCONNECTED", `gave up after ${retry / 1000} s: ${cause.message}`);
}
