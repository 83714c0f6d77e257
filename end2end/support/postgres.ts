import { once } from "node:events";
import { join } from "node:path";

import { root } from "./binary.ts";
import { run, type Sandbox } from "./sandbox.ts";

export interface Postgres {
  url: string;
  port: number;
  order(what: "crash" | "start" | "freeze" | "thaw" | "standby" | "lag" | "failover"): Promise<void>;
}

/** A real server with its default durability. */
export async function startPostgres(sandbox: Sandbox): Promise<Postgres> {
  const { child, line } = sandbox.spawn(join(root, "scripts/throwaway-postgres"), []);
  sandbox.defer(async () => {
    child.stdin?.end();
    if (child.exitCode === null) await once(child, "exit");
  });
  const address = await line();
  return {
    url: `${address}/postgres?sslmode=disable`,
    port: Number(new URL(address).port),
    async order(what) {
      child.stdin?.write(`${what}\n`);
      await line();
    },
  };
}

/** What psql prints for these statements. */
export async function sql(url: string, statements: string): Promise<string> {
  return (await run("psql", ["-XAtqc", statements, url])).stdout.trim();
}

export const databases = ["SQLite", "PostgreSQL"] as const;
export type Database = (typeof databases)[number];

export async function settingsFor(sandbox: Sandbox, database: Database): Promise<Record<string, string>> {
  return database === "SQLite" ? {} : { database_url: (await startPostgres(sandbox)).url };
}
