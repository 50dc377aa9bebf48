// Starting the server and the browser.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { chromium } from "playwright-core";

export const ROOT = resolve(import.meta.dirname, "..");
/** The program. A relative $SABRE counts from the project's root. */
export const SABRE = resolve(ROOT, process.env.SABRE ?? "target/debug/sabre");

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
