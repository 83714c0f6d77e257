import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { recipe, untilListening } from "./recipe.ts";
import type { Sandbox } from "./sandbox.ts";

/** Runs real Caddy with the directives on a page of the docs, on loopback and without its admin API. */
export async function startCaddy(
  sandbox: Sandbox,
  page: string,
  port: number,
  replacements: Record<string, string>,
): Promise<void> {
  const folder = sandbox.folder();
  const site = `http://127.0.0.1:${port} {\nbind 127.0.0.1\n${recipe(page, "caddyfile", replacements)}\n}`;
  writeFileSync(join(folder, "Caddyfile"), `{\nadmin off\nauto_https off\n}\n${site}\n`);
  sandbox.spawn("caddy", ["run", "--config", "Caddyfile"], {
    cwd: folder,
    env: { PATH: process.env.PATH, HOME: folder },
  });
  await untilListening(port);
}
