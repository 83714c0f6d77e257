import { once } from "node:events";
import { join } from "node:path";

import { root } from "./binary.ts";
import type { Sandbox } from "./sandbox.ts";

export interface Postgres {
  url: string;
  order(what: "crash" | "start" | "freeze" | "thaw"): Promise<void>;
}

/** A real server with its default durability. */
export async function startPostgres(sandbox: Sandbox): Promise<Postgres> {
  const { child, line } = sandbox.spawn(join(root, "scripts/throwaway-postgres"), []);
  sandbox.defer(async () => {
    child.stdin?.end();
    if (child.exitCode === null) await once(child, "exit");
  });
  return {
    url: `${await line()}/postgres?sslmode=disable`,
    async order(what) {
      child.stdin?.write(`${what}\n`);
      await line();
    },
  };
}

export const databases = ["SQLite", "PostgreSQL"] as const;
export type Database = (typeof databases)[number];

export async function settingsFor(sandbox: Sandbox, database: Database): Promise<Record<string, string>> {
  return database === "SQLite" ? {} : { database_url: (await startPostgres(sandbox)).url };
}
