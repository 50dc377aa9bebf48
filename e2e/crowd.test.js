// Many clients that start runs and walk away.

import assert from "node:assert/strict";
import { test } from "node:test";
import { processes, serve, until, workers } from "./harness.js";

const CLIENTS = 20;
/** Its states spread without end. */
const HEAVY = { model: { text: "species A = 0, B = 0, C = 0; 0 -> A @ 9; 0 -> B @ 9; 0 -> C @ 9;" }, maps: ["A", "B", "C"] };

function memoryOf(process) {
  return processes().find(({ pid }) => pid === process.pid)?.memory;
}

function post({ url }, flags, signal) {
  const body = JSON.stringify({ ...HEAVY, flags });
  return fetch(`${url}api/run`, { method: "POST", headers: { "content-type": "application/json" }, body, signal });
}

/**
 * Starts a run, when the server has a place for it, and hangs up after some of its snapshots.
 * Returns the memory of the server and its workers at that moment.
 */
async function abandon(server, snapshots) {
  const connection = new AbortController();
  let response;
  do {
    await response?.body.cancel();
    response = await post(server, ["--until", "1000", "--every", "0.5"], connection.signal);
  } while (response.status === 429);
  assert.equal(response.status, 200);
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let text = ""; text.split('"event":"snapshot"').length <= snapshots; ) {
    const { value, done } = await reader.read();
    assert.ok(!done, "the run is still going");
    text += value;
  }
  const held = workers(server).reduce((sum, { memory }) => sum + memory, memoryOf(server));
  connection.abort();
  return held;
}

test("twenty clients that abandon runs leave the server answering, with its memory back down", { timeout: 300_000 }, async (t) => {
  const server = await serve("--threads", "1");
  t.after(server.stop);
  const finishes = async () => assert.match(await (await post(server, ["--until", "0.1"])).text(), /"event":"end"/);
  await finishes();
  const before = memoryOf(server);

  const peak = Math.max(...(await Promise.all(Array.from({ length: CLIENTS }, (_, i) => abandon(server, i % 7)))));

  await until(() => workers(server).length === 0);
  const after = memoryOf(server);
  t.diagnostic(`resident KiB: ${before} before, ${peak} at the peak, ${after} after`);
  assert.ok(after < before + 8192 && after < peak / 2);
  await finishes();
});

test("a worker does not outlive its server", async () => {
  const server = await serve();
  const response = await post(server, ["--until", "1000"]);
  const [worker] = workers(server);
  server.stop();
  await response.text().catch(() => {});
  await until(() => memoryOf(worker) === undefined);
});
