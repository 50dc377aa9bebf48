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

/** Starts a run, when the server has a place for it, and hangs up after some of its snapshots. */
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
  connection.abort();
}

test("twenty clients that abandon runs leave the server answering, with its memory back down", { timeout: 300_000 }, async (t) => {
  const server = await serve("--threads", "1");
  t.after(server.stop);
  const finishes = async () => assert.match(await (await post(server, ["--until", "0.1"])).text(), /"event":"end"/);
  await finishes();
  const before = memoryOf(server);

  let [mostWorkers, peak] = [0, 0];
  const watch = setInterval(() => {
    const running = workers(server);
    mostWorkers = Math.max(mostWorkers, running.length);
    peak = Math.max(peak, running.reduce((sum, { memory }) => sum + memory, memoryOf(server)));
  }, 200);
  const clients = Array.from({ length: CLIENTS }, (_, i) => abandon(server, i % 7));
  await Promise.all(clients).finally(() => clearInterval(watch));

  await until(() => workers(server).length === 0);
  const after = memoryOf(server);
  t.diagnostic(`resident KiB: ${before} before, ${peak} at the peak, ${after} after`);
  assert.ok(mostWorkers >= 1 && mostWorkers <= 4, `${mostWorkers} runs at once`);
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
