// A daemon and a browser for a test. ROOMD names the binary.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { chromium } from "playwright-core";

const ROOMD = process.env.ROOMD ?? assert.fail("ROOMD should name the roomd binary");
/** The user's own settings must not point a test at their daemon. */
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("ROOMD_")));

export function launch() {
  const executablePath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
  assert(executablePath, "chromium should be on PATH");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

export class Daemon {
  folder = mkdtempSync(join(tmpdir(), "roomd-board-"));
  database = join(this.folder, "roomd.db");
  address = "127.0.0.1:0";
  /** @type {import("node:child_process").ChildProcess | undefined} */
  process;
  /** @type {Record<string, string>} */
  variables = {};

  /**
   * Starts it, on the port that it had before if it had one.
   * @param {string[]} flags
   */
  async start(...flags) {
    const args = ["serve", "--db", this.database, "--listen", this.address, "--time-zone", "UTC", ...flags];
    const daemon = spawn(ROOMD, args, { env: { ...env, ...this.variables }, stdio: ["ignore", "ignore", "pipe"] });
    this.process = daemon;
    this.address = await new Promise((resolve, reject) => {
      let log = "";
      daemon.stderr.on("data", (text) => {
        log += text;
        const address = /(127\.0\.0\.1:[1-9]\d*)\D/.exec(log)?.[1];
        if (address) resolve(address);
      });
      daemon.on("exit", () => reject(new Error(log)));
    });
  }

  async kill() {
    if (this.process?.kill("SIGKILL")) await once(this.process, "exit");
  }

  async remove() {
    await this.kill();
    rmSync(this.folder, { recursive: true });
  }

  /**
   * Runs a command, which talks to the daemon over gRPC.
   * @param {string} line
   */
  run(line, input = "") {
    const settings = { ROOMD_SERVER: this.address, ROOMD_DB: this.database };
    return execFileSync(ROOMD, line.split(" "), { env: { ...env, ...settings }, input, encoding: "utf8", stdio: "pipe" }).trim();
  }

  /** @param {string} page */
  link(page) {
    return `http://${this.address}/sites/default/${page}`;
  }
}

/**
 * Fails on anything serious that axe-core finds, in light or dark.
 * @param {import("playwright-core").Page} page
 */
export async function assertAccessible(page) {
  await page.evaluate(axe.source);
  for (const colorScheme of /** @type {const} */ (["dark", "light"])) {
    await page.emulateMedia({ colorScheme });
    /** @type {import("axe-core").AxeResults} */
    const results = await page.evaluate("axe.run({ preload: false, resultTypes: ['violations'] })");
    const serious = results.violations.filter(({ impact }) => impact === "serious" || impact === "critical");
    assert.deepEqual(serious.map(({ id, nodes }) => `${page.url()} ${colorScheme} ${id}: ${nodes[0]?.html}`), []);
  }
}
