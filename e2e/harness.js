// Starting the server and the browser.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";

export const ROOT = resolve(import.meta.dirname, "..");
/** The program. A relative $SABRE counts from the project's root. */
export const SABRE = resolve(ROOT, process.env.SABRE ?? "target/debug/sabre");

/** How long any one thing may take, on a busy machine too. */
export const PATIENCE = 60_000;

export async function serve(...flags) {
  const server = spawn(SABRE, ["serve", "--port", "0", ...flags], { stdio: ["ignore", "pipe", "ignore"] });
  await once(server, "spawn");
  for await (const url of createInterface(server.stdout)) return { url, pid: server.pid, stop: () => server.kill() };
  throw new Error("the server ended without an address");
}

/** Starts $CHROMIUM, or else a Chromium on the PATH. */
export function launch() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const places = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? places.find(existsSync);
  if (!executablePath) throw new Error("install Chromium, or set CHROMIUM to its path");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** Every process that is running, with the kibibytes that it holds. */
export function processes() {
  const rows = execFileSync("ps", ["-A", "-o", "pid=,ppid=,rss=,stat="], { encoding: "utf8" }).trim().split("\n");
  const living = rows.map((row) => row.trim().split(/\s+/)).filter((fields) => !fields[3].startsWith("Z"));
  return living.map((fields) => fields.map(Number)).map(([pid, parent, memory]) => ({ pid, parent, memory }));
}

export function workers(server) {
  return processes().filter(({ parent }) => parent === server.pid);
}

/** Waits until `holds` gives something true, and returns that. */
export async function until(holds) {
  for (const deadline = Date.now() + PATIENCE; Date.now() < deadline; await sleep(50)) {
    const found = await holds();
    if (found) return found;
  }
  throw new Error(`this never held: ${holds}`);
}
