// The numbering of batches, which makes it safe to send them again after a break.
import { randomBytes } from "node:crypto";

import { MatchdError, failedWith } from "./errors.js";
import type { Link } from "./link.js";
import type { Servers } from "./servers.js";
import type { v1 } from "./wire.js";

function madeUpName(): string {
  return randomBytes(16).toString("hex");
}

/** Opens one session, again and again, and checks each time that it is as it was left. */
export class Producer {
  /** The answer to the first Open. */
  opened?: v1.Opened;
  /** The last batch that may have reached the session. */
  sent = 0;
  /** The last batch that the session had when it was last opened. */
  found = 0;

  readonly #servers: Servers;
  readonly #request: v1.Open.$Properties;
  readonly #temporary: boolean;
  #name: string;
  #acknowledged = 0;
  /** The last batch that an earlier connection may have delivered, or may yet deliver. */
  #resent = 0;
  #identity = "";
  #durable = false;
  /** The producer's last write was at this position or later. */
  #floor = 0;

  /** An empty name makes a reader, which sends no batches. Without any, one is made up. */
  constructor(
    servers: Servers,
    readonly session: string,
    request: Pick<v1.Open.$Properties, "create" | "settings">,
    name?: string,
  ) {
    this.#servers = servers;
    this.#request = request;
    this.#temporary = name === undefined;
    this.#name = name ?? madeUpName();
  }

  /** `resending` says that batches with numbers await their acknowledgement. */
  async open(timeout: number, resending: boolean): Promise<Link> {
    const { link, opened } = await this.#servers
      .open((welcome) => this.#openRequest(welcome), timeout)
      .catch((error: unknown) => {
        throw this.opened && failedWith(error, "NO_SESSION") ? this.#missing() : error;
      });

    try {
      if (this.#mayBeForgotten(opened)) {
        this.#rename(opened, resending);
        link.end();
        return await this.open(timeout, false);
      }
      if (this.opened) this.#check(opened);
    } catch (error) {
      link.end();
      throw error;
    }
    this.found = opened.sequence.toNumber();
    if (!this.opened) this.#acknowledged = this.found;
    if (!this.opened || this.found === 0) this.#floor = opened.position.toNumber();
    if (!resending) this.sent = this.found;
    this.#resent = this.sent;
    this.#identity = opened.identity.toString();
    this.#durable = link.welcome.durable;
    this.opened ??= opened;
    return link;
  }

  acknowledge(sequence: number, accepted: v1.Accepted): void {
    if (accepted.repeat && sequence > this.#resent) throw this.#shared();
    if (!accepted.repeat) this.#floor = accepted.position.toNumber();
    this.#acknowledged = sequence;
  }

  #openRequest(welcome: v1.Welcome): v1.Open.$Properties {
    // A read-only token may name no producer.
    const name = this.#temporary && welcome.readOnly && this.session ? "" : this.#name;

    return {
      ...(this.opened ? {} : this.#request),
      session: Buffer.from(this.session),
      producer: Buffer.from(name),
      temporaryProducer: this.#temporary && name !== "",
    };
  }

  #mayBeForgotten(opened: v1.Opened): boolean {
    const earliest = this.#acknowledged > 0 ? this.#floor : this.#floor + 1;

    return (
      this.#temporary &&
      opened.identity.toString() === this.#identity &&
      opened.sequence.isZero() &&
      opened.forgottenPosition.toNumber() >= Math.max(earliest, 1)
    );
  }

  /** The name must be a new one, since a later restart could bring the old one's number back. */
  #rename(opened: v1.Opened, resending: boolean): void {
    if (resending) {
      throw new MatchdError(
        "FORGOTTEN",
        `so many clients have written to session "${this.session}" since this one that it ` +
          "cannot tell whether it took the last batches; check it before sending them again",
      );
    }
    this.#name = madeUpName();
    this.#acknowledged = this.sent = 0;
    this.#floor = opened.position.toNumber();
  }

  #check(opened: v1.Opened): void {
    const sequence = opened.sequence.toNumber();
    const replaced = opened.identity.toString() !== this.#identity;

    if (sequence < this.#acknowledged || (replaced && this.#acknowledged > 0)) {
      throw new MatchdError(
        "BATCHES_LOST",
        `session "${this.session}" is back without batches that were acknowledged: it was made ` +
          "anew, restored, or not synced to disk; check it before sending more",
      );
    }
    if (sequence > this.sent) throw this.#shared();
  }

  #shared(): MatchdError {
    const message = `another client is sending as producer "${this.#name}"; give each its own name`;

    return new MatchdError("CONFLICT", message);
  }

  #missing(): MatchdError {
    if (this.#durable) {
      const message = `session "${this.session}" was dropped while the connection was down`;

      return new MatchdError("NO_SESSION", message);
    }
    return new MatchdError(
      "BATCHES_LOST",
      `the daemon is back without session "${this.session}"; start it with --state-dir to keep ` +
        "sessions, and send everything again",
    );
  }
}
