// The servers that are compared, each started and filled with links.

import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { build } from "../support/binary.ts";
import { Cufflink, type Fields, password } from "../support/cufflink.ts";
import { type Database, settingsFor } from "../support/postgres.ts";
import { memory, type Process, run, type Sandbox } from "../support/sandbox.ts";

export const redirect = "https://oauth-redirect.googleusercontent.com/r/demo-1";
export const people = 64;
const tools = join(build, "examples/bench_tools");

export interface Side {
  name: string;
  url: string;
  process: Process;
  /** Holds refresh.txt and access.txt. */
  folder: string;
  idleMemory: number;
  credentials: Fields;
  /** Starts linking. The bare handler has no pages. */
  authUrl?: string;
  signIn?(person: number): Fields;
  cufflink?: Cufflink;
  readyMs?: number;
}

export async function cufflinkSide(
  sandbox: Sandbox,
  name: string,
  database: Database,
  links: number,
): Promise<Side> {
  const cufflink = await Cufflink.start(sandbox, await settingsFor(sandbox, database));
  const client = await cufflink.googleClient();
  await cufflink.user("operator@example.com", { operator: true });
  for (let person = 0; person < people; person++) await cufflink.user(`person${person}@example.com`);
  await cufflink.process.end("SIGTERM");
  await run(tools, ["seed", client.client_id, String(links)], { cwd: cufflink.folder, env: cufflink.env });
  if (database === "PostgreSQL") {
    // What autovacuum and the checkpointer would otherwise do in the middle of someone's turn.
    await run("psql", [cufflink.env.CUFFLINK_DATABASE_URL, "-c", "VACUUM ANALYZE", "-c", "CHECKPOINT"]);
  }
  await run("sync");

  const started = performance.now();
  await cufflink.start();
  await fetch(`${cufflink.direct}/readyz`);
  const readyMs = performance.now() - started;
  await sleep(2000);
  return {
    name,
    url: cufflink.direct,
    process: cufflink.process,
    folder: cufflink.folder,
    idleMemory: memory(cufflink.process),
    credentials: { client_id: client.client_id, client_secret: client.client_secret },
    authUrl: cufflink.authUrl(client, redirect).replace(cufflink.url, cufflink.direct),
    signIn: (person) => ({ email: `person${person}@example.com`, password }),
    cufflink,
    readyMs,
  };
}

export async function peerSide(sandbox: Sandbox, name: string, links: number): Promise<Side> {
  const folder = sandbox.folder();
  const args = ["--max-old-space-size=8192", join(import.meta.dirname, "peer.js"), String(links), redirect];
  const peer = sandbox.spawn(process.execPath, args, { cwd: folder, env: { NODE_ENV: "production" } });
  let url = "";
  while (!url.startsWith("http")) url = await peer.line();
  await sleep(2000);
  const idleMemory = memory(peer);
  peer.child.stdin?.write("seed\n");
  while ((await peer.line()) !== "seeded");
  const query = {
    client_id: "bench",
    redirect_uri: redirect,
    response_type: "code",
    scope: "offline_access devices",
    prompt: "consent",
  };
  return {
    name,
    url,
    process: peer,
    folder,
    idleMemory,
    credentials: { client_id: "bench", client_secret: "secret" },
    authUrl: `${url}/auth?${new URLSearchParams(query)}`,
    signIn: (person) => ({ login: `person${person}`, password }),
  };
}

/** It is sent the same requests as `like`. */
export async function bareSide(sandbox: Sandbox, name: string, like: Side): Promise<Side> {
  const bare = sandbox.spawn(tools, ["bare"]);
  const url = await bare.line();
  return {
    name,
    url,
    process: bare,
    folder: like.folder,
    idleMemory: memory(bare),
    credentials: like.credentials,
  };
}
