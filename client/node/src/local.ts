// A private daemon, which ends with its client or with this process.
import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Readable } from "node:stream";

import { connect } from "./client.js";
import type { Client, ConnectOptions } from "./client.js";
import { MatchdError } from "./errors.js";
import { attempt } from "./promises.js";

export interface LocalOptions extends ConnectOptions {
  /** The daemon's path; by default, `matchd` on the PATH. */
  program?: string;
  /** More of its command line, such as `["--state-dir", "state"]`. */
  args?: readonly string[];
}

/** Variables through which the user or a service manager would steer a daemon. */
const STEERING = /^(MATCHD_|LISTEN_|WATCHDOG_|NOTIFY_SOCKET|JOURNAL_STREAM|CREDENTIALS_DIRECTORY)/;

/** Node cannot have a child follow its parent's death, so a shell waits for the end of the input
 * and then stops its process group, which holds only itself and the daemon. */
const TETHER = 'exec 3<&0; (read -r _ <&3; kill 0) >/dev/null 2>&1 & exec "$@" </dev/null 3<&-';
const NOT_FOUND = 127;

/** Starts a daemon on a free port of loopback. Closing the client stops it. */
export async function local(options: LocalOptions = {}): Promise<Client> {
  const { program = "matchd", args = [], signal } = options;
  const command = [program, "--listen", "127.0.0.1:0", ...args];
  const daemon = spawn("/bin/sh", ["-c", TETHER, "sh", ...command], {
    detached: true,
    stdio: ["pipe", "ignore", "pipe"],
    env: Object.fromEntries(Object.entries(process.env).filter(([name]) => !STEERING.test(name))),
  });
  const ended = once(daemon, "close");
  const stop = async () => {
    daemon.stdin.destroy();
    await ended;
  };

  try {
    const address = await attempt(async () => {
      const log = await Promise.race([readAddress(daemon.stderr), ended.then(() => undefined)]);

      if (log?.address) return log.address;
      await ended;
      throw notStarted(program, daemon.exitCode, log?.text ?? "");
    }, signal);
    const client = await connect(address, { retry: 0, ...options });

    client.afterClose = stop;
    return client;
  } catch (error) {
    await stop();
    throw error;
  }
}

/** Goes on draining the log afterwards, since a full pipe would stall the daemon. */
function readAddress(log: Readable): Promise<{ address?: string; text: string }> {
  return new Promise((resolve) => {
    let text = "";
    const read = (piece: string) => {
      const address = /^listening on (\S+).*\n/m.exec((text += piece))?.[1];

      if (!address) return;
      log.off("data", read).resume();
      resolve({ address, text });
    };

    log.setEncoding("utf8").on("data", read);
    log.on("end", () => resolve({ text }));
  });
}

function notStarted(program: string, status: number | null, log: string): MatchdError {
  const advice =
    ". In matchd's source, run `./dev package` and `sudo apt install ./build/matchd_*.deb`, " +
    "or run `./dev build` and put build/ on PATH";

  return new MatchdError(
    "CONNECT",
    `cannot start ${program}: ${log.trim() || "it ended"}${status === NOT_FOUND ? advice : ""}`,
  );
}
