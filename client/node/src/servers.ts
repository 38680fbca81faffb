// Finds a daemon among several, follows redirects, and tells a slow node from a stuck one.
import { setImmediate as nextTurn } from "node:timers/promises";

import { MatchdError, closed, failedWith, invalid, isBreak } from "./errors.js";
import { Link, parseAddress } from "./link.js";
import type { Address, Credentials } from "./link.js";
import { bodyOf } from "./wire.js";
import type { Response, v1 } from "./wire.js";

export interface ServerOptions extends Credentials {
  connectTimeout: number;
  retry: number;
  onRetry?: (cause: MatchdError) => void;
}

export interface Opening {
  link: Link;
  opened: v1.Opened;
}

/** A session may move while the client follows it, and nodes may disagree for a moment. */
const MOST_HOPS = 3;
const SHORTEST_PATIENCE_MS = 500;

export class Servers {
  /** Opens that were given up. A node may yet pass one on, which shuts its successor out. */
  strayOpens = 0;

  readonly #addresses: Address[];
  readonly #links = new Set<Link>();
  /** How long one node of several may take to answer a hello. */
  readonly #patience: number;
  #first = 0;
  #spare?: Link;
  #closed = false;

  constructor(
    names: readonly string[],
    readonly options: ServerOptions,
  ) {
    if (names.length === 0) throw invalid("the list of servers is empty");
    this.#addresses = names.map((name) => parseAddress(name.trim()));
    this.#patience = Math.max(options.connectTimeout / 5, SHORTEST_PATIENCE_MS);
  }

  /** Makes a connection for the next `connect` to hand out. */
  async prepare(): Promise<Link> {
    return (this.#spare = await this.connect());
  }

  /** Tries each server once. */
  async connect(): Promise<Link> {
    const spare = this.#spare;

    this.#spare = undefined;
    if (spare && !spare.failure) return spare;
    if (this.#addresses.length > 1) return this.#greetBest();
    return this.#greet(this.#addresses[0], true, this.options.connectTimeout);
  }

  /** Opens a session on its owner, or else through a node that forwards. */
  async open(
    request: (welcome: v1.Welcome) => v1.Open.$Properties,
    timeout: number,
  ): Promise<Opening> {
    const first = await this.connect();
    const open = request(first.welcome);
    let link = first;
    let response = await this.#ask(link, open, timeout);

    for (let hop = 0; response.redirect && hop < MOST_HOPS; hop++) {
      const owner = await this.#greetOwner(bodyOf(response, "redirect").address);

      if (!owner) break;
      try {
        response = await this.#ask((link = owner), open, timeout);
      } catch (error) {
        if (!isBreak(error)) throw error;
        break;
      }
    }
    if (response.redirect) {
      link = await this.#greet(first.address, false);
      response = await this.#ask(link, open, timeout);
    }
    return { link, opened: bodyOf(response, "opened") };
  }

  /** Ends the link if its node is silent while `expects` holds, and turns out to be frozen or cut
   * off from the database. The returned function stops that. */
  supervise(link: Link, expects: () => boolean): () => void {
    let timer: NodeJS.Timeout | undefined;
    const look = async () => {
      const fault = !link.heard && expects() ? await this.#findFault(link) : undefined;

      await nextTurn();
      if (!timer) return;
      timer.refresh();
      if (fault && !link.heard) {
        link.end(new MatchdError("DISCONNECTED", `${link.address.name} ${fault}`));
      }
      link.heard = !expects();
    };

    if (link.welcome.clustered || this.#addresses.length > 1) {
      link.heard = false;
      timer = setTimeout(() => void look(), this.#patience / 2).unref();
    }
    return () => {
      clearTimeout(timer);
      timer = undefined;
    };
  }

  /** Makes the server after this one the first to try. */
  avoid({ address }: Link): void {
    if (this.#addresses[this.#first].name === address.name) {
      this.#first = (this.#first + 1) % this.#addresses.length;
    }
  }

  close(): void {
    this.#closed = true;
    for (const link of this.#links) link.end();
  }

  async #greet(address: Address, followsRedirects = true, timeout = this.#patience): Promise<Link> {
    if (this.#closed) throw closed();

    const link = new Link(address, this.options, () => this.#links.delete(link));
    this.#links.add(link);
    return link.greet(followsRedirects, timeout);
  }

  /** A node without its database is the last resort. Of the failures, one that the user must fix
   * is reported ahead of those that may pass. */
  async #greetBest(): Promise<Link> {
    const start = this.#first;
    let isolated: Address | undefined;
    let failure: unknown;

    for (let i = 0; i < this.#addresses.length; i++) {
      const index = (start + i) % this.#addresses.length;
      try {
        const link = await this.#greet(this.#addresses[index]);

        if (!link.welcome.isolated) {
          this.#first = index;
          return link;
        }
        link.end();
        isolated ??= link.address;
      } catch (error) {
        if (i === 0 || isBreak(failure)) failure = error;
      }
    }
    if (isolated) return this.#greet(isolated);
    throw failure;
  }

  async #greetOwner(name: string): Promise<Link | undefined> {
    try {
      const link = await this.#greet(parseAddress(name));

      if (!link.welcome.isolated) return link;
      link.end();
    } catch {
      // Whatever keeps this client from the owner, another node may reach it.
    }
    return undefined;
  }

  /** Ends the link unless the session has opened on it. */
  async #ask(link: Link, open: v1.Open.$Properties, timeout: number): Promise<Response> {
    const cancel = link.limit(timeout, `${link.address.name} does not open the session`);
    const stop = this.supervise(link, () => true);
    let response: Response | undefined;

    try {
      return (response = await link.ask({ open }));
    } catch (error) {
      if (isBreak(error)) {
        this.strayOpens += Number(link.welcome.clustered);
        this.avoid(link);
      }
      throw error;
    } finally {
      cancel();
      stop();
      if (!response?.opened) link.end();
    }
  }

  /** A refused connection is no fault: a daemon that is full or stopping still serves those that it
   * has, and those of a dead one are closed by its host. */
  async #findFault({ address }: Link): Promise<string | undefined> {
    const state = await this.#probe(address);

    if (state === "silent") return "has stopped answering";
    if (state !== "isolated") return undefined;
    for (const [index, other] of this.#addresses.entries()) {
      if (other.name !== address.name && (await this.#probe(other)) === "well") {
        this.#first = index;
        return "has lost the database";
      }
    }
    return undefined;
  }

  async #probe(address: Address): Promise<"well" | "isolated" | "silent" | "refusing"> {
    try {
      const probe = await this.#greet(address);

      probe.end();
      return probe.welcome.isolated ? "isolated" : "well";
    } catch (error) {
      return failedWith(error, "TIMEOUT") ? "silent" : "refusing";
    }
  }
}
