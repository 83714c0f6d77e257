import { join } from "node:path";

import { tools } from "./binary.ts";
import type { Process, Sandbox } from "./sandbox.ts";

export interface Script extends Process {
  /** Gives it a line of input, and returns its next line of output, which is JSON. */
  ask<T>(input: string): Promise<T>;
}

/** Runs a script of this folder. It inherits no variable, so no proxy or telemetry setting reaches it. */
export function startPython(sandbox: Sandbox, script: string, args: string[]): Script {
  const python = sandbox.spawn(
    join(tools, "python/bin/python"),
    [join(import.meta.dirname, script), ...args],
    {
      cwd: sandbox.folder(),
      env: {
        PYTHONUNBUFFERED: "1",
        FASTMCP_CHECK_FOR_UPDATES: "off",
        // oauthlib refuses http even on loopback.
        OAUTHLIB_INSECURE_TRANSPORT: "1",
      },
    },
  );
  return {
    ...python,
    async ask(input) {
      python.child.stdin?.write(`${input}\n`);
      return JSON.parse(await python.line());
    },
  };
}
