import { type ChildProcess, execFile, spawn, type SpawnOptions } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { promisify } from "node:util";

import { test as base } from "@playwright/test";

export const run = promisify(execFile);

export interface Process {
  child: ChildProcess;
  /** Its next line of standard output. */
  line(): Promise<string>;
  end(signal: NodeJS.Signals): Promise<void>;
}

/** Owns the folders, processes and servers of one test, and clears them away afterwards. */
export class Sandbox {
  private cleanups: (() => unknown)[] = [];

  defer(cleanup: () => unknown): void {
    this.cleanups.unshift(cleanup);
  }

  async clear(): Promise<void> {
    for (const cleanup of this.cleanups) await cleanup();
  }

  folder(): string {
    const folder = mkdtempSync(join(tmpdir(), "cufflink-"));
    this.defer(() => rmSync(folder, { recursive: true, force: true }));
    return folder;
  }

  /** Standard error goes to the open file `log`, or else its end is kept for a failure's message. */
  spawn(command: string, args: string[], options: SpawnOptions = {}, log?: number): Process {
    const child = spawn(command, args, { ...options, stdio: ["pipe", "pipe", log ?? "pipe"] });
    const exited = once(child, "exit");
    const lines = createInterface(child.stdout as Readable)[Symbol.asyncIterator]();
    let lastWords = "";
    child.stderr?.on("data", (chunk: Buffer) => (lastWords = (lastWords + chunk.toString()).slice(-2000)));
    const line = async (): Promise<string> => {
      const next = await lines.next();
      if (next.done) throw new Error(`${command} ended: ${lastWords}`);
      return next.value;
    };
    const end = async (signal: NodeJS.Signals): Promise<void> => {
      child.kill(signal);
      await exited;
    };
    this.defer(() => end("SIGTERM"));
    return { child, line, end };
  }

  /** Serves on loopback, and returns the address. */
  async serve(listener: RequestListener): Promise<string> {
    const server = createServer(listener).listen(0, "127.0.0.1");
    await once(server, "listening");
    this.defer(() => server.close().closeAllConnections());
    return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  }

  /** A client's redirect, which shows a page so that the browser comes to rest there. */
  async callback(): Promise<string> {
    return `${await this.serve((_, response) => response.end("Back at the client"))}/back`;
  }
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** Resident memory in MB: now, or at its highest so far. */
export function memory(process: Process, measure: "VmRSS" | "VmHWM" = "VmRSS"): number {
  const status = readFileSync(`/proc/${process.child.pid}/status`, "utf8");
  return (Number(status.match(new RegExp(`${measure}:\\s+(\\d+)`))?.[1]) * 1024) / 1e6;
}

export const test = base.extend<{ sandbox: Sandbox }>({
  sandbox: async ({}, use) => {
    const sandbox = new Sandbox();
    await use(sandbox);
    await sandbox.clear();
  },
});

export { expect } from "@playwright/test";
