// Whole programs: the lobby, the manual's examples, and those that start a daemon.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { promisify } from "node:util";

import { connect, local } from "matchd";

import { daemon } from "./support.mjs";

const MODULE = ["--input-type=module", "--eval"];

/** Returns the lines that Node prints. @param {string[]} args */
async function run(...args) {
  return (await promisify(execFile)(process.execPath, args)).stdout.trimEnd().split("\n");
}

test("the lobby starts each game once", async () => {
  assert.deepEqual((await run("lobby.mjs")).sort(), [
    "game: ann and bob",
    "game: cy and eve",
    "game: dee and finn",
    "waiting: gus",
  ]);
});

test("the manual's examples print what their comments say", async (t) => {
  const client = await daemon(t);
  const examples = [...readFileSync("node.md", "utf8").matchAll(/^```js\n(.*?)^```/gms)];
  const prologue = `import { connect } from "matchd";
    const client = await connect("127.0.0.1:7621");
    const lobby = await client.open("lobby", { create: true });\n`;

  assert(examples.length > 0);
  for (const [, code] of examples) {
    const whole = code.includes("const client") ? code : `${prologue}${code}await client.close();`;
    const promised = [...code.matchAll(/\/\/ (.*)/g)].map(([, line]) => line);

    assert.deepEqual(
      await run(...MODULE, whole.replace("127.0.0.1:7621", client.address)),
      promised,
    );
    for (const { session } of await client.sessions()) await client.drop(session);
  }
});

test("local says why it has no daemon", async () => {
  await assert.rejects(local({ program: "/nowhere/matchd" }), { message: /\.\/dev package/ });
  await assert.rejects(local({ args: ["--workers", "many"] }), { message: /--workers/ });
});

test("a local daemon ends with a process that is killed", async () => {
  const code = 'import { local } from "matchd"; console.log((await local()).address);';
  const parent = spawn(process.execPath, [...MODULE, code], { stdio: ["ignore", "pipe", 2] });
  const address = String(await once(parent.stdout ?? parent, "data"));
  const client = await connect(address);
  const watch = (await client.open()).watch();

  await watch.next();
  parent.kill("SIGKILL");
  await assert.rejects(watch.next(), { code: "DISCONNECTED" });
  await client.close();
});
