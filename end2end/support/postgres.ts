import { once } from "node:events";
import { join } from "node:path";

import { root } from "./binary.ts";
import type { Stage } from "./stage.ts";

export interface Postgres {
  url: string;
  order(what: "crash" | "start" | "freeze" | "thaw"): Promise<void>;
}

/** A real server with its default durability. */
export async function startPostgres(stage: Stage): Promise<Postgres> {
  const { child, line } = stage.spawn(join(root, "scripts/throwaway-postgres"), []);
  stage.defer(async () => {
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

export async function settingsFor(stage: Stage, database: Database): Promise<Record<string, string>> {
  return database === "SQLite" ? {} : { database_url: (await startPostgres(stage)).url };
}
