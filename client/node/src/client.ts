// A daemon or a cluster: opening sessions, and the calls that need none.
import { Channel } from "./channel.js";
import { MatchdError, closed, failedWith } from "./errors.js";
import type { Credentials } from "./link.js";
import { checkTime } from "./operations.js";
import { Producer } from "./producer.js";
import { attempt } from "./promises.js";
import type { Abortable } from "./promises.js";
import { counters, packSettings, unpackStatistics } from "./results.js";
import type { Node, Settings, Statistics } from "./results.js";
import { Servers } from "./servers.js";
import { Session } from "./session.js";
import { Stream } from "./stream.js";
import { checkName } from "./vertices.js";
import type { Bodies, Request, v1 } from "./wire.js";

export interface ConnectOptions extends Credentials, Abortable {
  /** Milliseconds for connecting and the hello; 10,000 by default. */
  connectTimeout?: number;
  /** How many milliseconds to keep reconnecting after a break; 30,000 by default. */
  retry?: number;
  /** Told of each break that is about to be ridden out. */
  onRetry?: (cause: MatchdError) => void;
  /** How many bytes of a session's updates may await the daemon; 64 MiB by default. */
  maxQueued?: number;
}

export interface OpenOptions extends Partial<Settings>, Abortable {
  /** Create the session if it is missing. */
  create?: boolean;
  /** A lasting name for this sender, so that it can go on after a restart of its own. */
  producer?: string;
}

export interface Server {
  release: string;
  /** Named sessions are kept on disk. */
  durable: boolean;
  /** The token may change no named session. */
  readOnly: boolean;
  clustered: boolean;
}

const LONGEST_LABEL = 128;

export class Client {
  readonly #servers: Servers;
  readonly #maxQueued: number;
  readonly #sessions = new Set<Session>();
  #channel: Channel;
  #closing?: Promise<void>;
  /** @internal */
  afterClose?: () => Promise<void>;

  /** @internal */
  constructor(
    /** HOST:PORT of the daemon that answered first, and what it said of itself. */
    readonly address: string,
    readonly server: Server,
    servers: Servers,
    maxQueued: number,
  ) {
    this.#servers = servers;
    this.#maxQueued = maxQueued;
    this.#channel = new Channel(servers);
  }

  /** Opens a session on a connection of its own. Without a name it is a new private one, which ends
   * with that connection. */
  async open(name?: string, options: OpenOptions = {}): Promise<Session> {
    if (this.#closing) throw closed();
    if (name !== undefined) checkName("session name", name, LONGEST_LABEL);
    if (options.producer !== undefined) checkName("producer name", options.producer, LONGEST_LABEL);

    const servers = this.#servers;
    const request = { create: options.create, settings: packSettings(options) };
    const producer = new Producer(servers, name ?? "", request, options.producer);
    const channel = new Channel(servers, producer);
    try {
      await attempt(() => channel.call({ ping: {} }, "pong"), options.signal);

      const opened = producer.opened as v1.Opened;
      const stream = new Stream(channel, opened.settings as v1.Settings, this.#maxQueued);
      const forget = () => this.#sessions.delete(session);
      const session: Session = new Session(name ?? "", { servers, stream, opened }, forget);
      this.#checkSupport(options, session.opened.settings);
      this.#sessions.add(session);
      return session;
    } catch (error) {
      channel.end();
      throw error;
    }
  }

  /** The named sessions, in order of name. `loadedOnly` keeps to those in one node's memory. */
  async sessions(options: Abortable & { loadedOnly?: boolean } = {}): Promise<Statistics[]> {
    const request = { sessions: { loadedOnly: options.loadedOnly } };
    const chunks = await this.#call(request, "sessionList", options.signal);

    return chunks.flatMap((chunk) => chunk.sessions as v1.Statistics[]).map(unpackStatistics);
  }

  async drop(name: string, { signal }: Abortable = {}): Promise<void> {
    // Sent twice, it could delete a successor of the same name.
    const broke = ({ message }: MatchdError) =>
      new MatchdError("DISCONNECTED", `${message}; the session may or may not have been dropped`);

    checkName("session name", name, LONGEST_LABEL);
    await this.ping({ signal });
    await attempt(
      () => this.#channel.call({ drop: { session: Buffer.from(name) } }, "dropped", broke),
      signal,
    );
  }

  /** The live nodes of a cluster. */
  async nodes({ signal }: Abortable = {}): Promise<Node[]> {
    const [list] = await this.#call({ nodes: {} }, "nodeList", signal);

    return (list.nodes as v1.Node[]).map((node) => ({
      ...counters(node, "id", "sessions"),
      address: node.address,
      stopping: node.stopping,
    }));
  }

  async ping({ signal }: Abortable = {}): Promise<void> {
    await this.#call({ ping: {} }, "pong", signal);
  }

  /** Closes every session. An abort disconnects at once, and fails the calls under way. */
  async close({ signal }: Abortable = {}): Promise<void> {
    const abort = () => this.#servers.close();

    if (signal?.aborted) abort();
    signal?.addEventListener("abort", abort);
    await (this.#closing ??= this.#close());
    signal?.removeEventListener("abort", abort);
  }

  async #close(): Promise<void> {
    await Promise.all([this.#channel.finish(), ...[...this.#sessions].map((each) => each.close())]);
    this.#servers.close();
    await this.afterClose?.();
  }

  #call<Kind extends keyof Bodies>(request: Request, kind: Kind, signal?: AbortSignal) {
    // With no session, there is no state that a failure could have spoiled.
    if (this.#channel.failure && !this.#closing) this.#channel = new Channel(this.#servers);
    return attempt(() => this.#channel.call(request, kind), signal);
  }

  /** A daemon passes over a setting that it does not know. */
  #checkSupport(wanted: OpenOptions, settings: Settings): void {
    for (const name of ["roster", "weighted"] as const) {
      if (wanted[name] && !settings[name]) {
        const message = `matchd ${this.server.release} has no setting "${name}"; upgrade it`;

        throw new MatchdError("UNSUPPORTED", message);
      }
    }
  }
}

/** Takes HOST:PORT, or nodes of one cluster as a list or with commas between them. Tries each
 * once: only a connection that was made is retried. */
export async function connect(
  addresses: string | readonly string[] = "127.0.0.1:7621",
  options: ConnectOptions = {},
): Promise<Client> {
  const { connectTimeout = 10_000, retry = 30_000, maxQueued = 64 << 20 } = options;
  const servers = new Servers(typeof addresses === "string" ? addresses.split(",") : addresses, {
    ...options,
    connectTimeout: checkTime("connectTimeout", connectTimeout, 1),
    retry: checkTime("retry", retry, 0, Infinity),
  });

  try {
    const { address, welcome } = await attempt(() => servers.prepare(), options.signal);
    const { release, durable, readOnly, clustered } = welcome;

    return new Client(address.name, { release, durable, readOnly, clustered }, servers, maxQueued);
  } catch (error) {
    servers.close();
    throw failedWith(error, "DISCONNECTED") ? new MatchdError("CONNECT", error.message) : error;
  }
}
