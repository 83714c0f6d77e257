// The servers that are compared, each started and filled with links.

import { closeSync, openSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { build } from "../support/binary.ts";
import { Cufflink, type Fields, password } from "../support/cufflink.ts";
import { urlAt } from "../support/pgbouncer.ts";
import { type Database, type Postgres, startPostgres } from "../support/postgres.ts";
import { memory, type Process, run, type Sandbox } from "../support/sandbox.ts";

export const redirect = "https://oauth-redirect.googleusercontent.com/r/demo-1";
/** Enough that nobody reaches the limit of 100 links, as no real user does. */
const manyPeople = 256;
const tools = join(build, "examples/bench_tools");

export interface Side {
  name: string;
  url: string;
  process: Process;
  /** Holds the files of tokens. */
  folder: string;
  links: number;
  /** How many can sign in. */
  people: number;
  idleMemory: number;
  credentials: Fields;
  /** Starts linking. The bare handler has no pages. */
  authUrl?: string;
  signIn?(person: number): Fields;
  cufflink?: Cufflink;
  postgres?: Postgres;
  readyMs?: number;
}

/** Where a side keeps its state. */
export type Storage = Database | "memory" | "distant PostgreSQL";
export const distanceMs = 2;

async function startStorage(
  sandbox: Sandbox,
  storage: Storage,
): Promise<{ postgres?: Postgres; url?: string }> {
  if (storage === "SQLite" || storage === "memory") return {};
  const postgres = await startPostgres(sandbox);
  if (storage === "PostgreSQL") return { postgres, url: postgres.url };
  const script = join(import.meta.dirname, "distance.js");
  const relay = sandbox.spawn(process.execPath, [script, String(postgres.port), String(distanceMs)]);
  return { postgres, url: urlAt(Number(await relay.line())) };
}

export async function cufflinkSide(
  sandbox: Sandbox,
  name: string,
  storage: Storage,
  links: number,
): Promise<Side> {
  const { postgres, url } = await startStorage(sandbox, storage);
  const cufflink = await Cufflink.start(sandbox, postgres && { database_url: postgres.url });
  // The largest sides make links only to have some on the dashboard, and have the load of first uses.
  const [people, unused] = links > 100_000 ? [32, 100_000] : [manyPeople, 0];
  const client = await cufflink.googleClient();
  await cufflink.user("operator@example.com", { operator: true });
  for (let person = 0; person < people; person++) await cufflink.user(`person${person}@example.com`);
  await cufflink.process.end("SIGTERM");
  await run(tools, ["seed", client.client_id, String(links), String(unused)], {
    cwd: cufflink.folder,
    env: cufflink.env,
  });
  if (postgres) {
    // What autovacuum and the checkpointer would otherwise do in the middle of someone's turn.
    await run("psql", [postgres.url, "-c", "VACUUM ANALYZE", "-c", "CHECKPOINT"]);
  }
  if (url) cufflink.env.CUFFLINK_DATABASE_URL = url;
  await run("sync");

  // Through a pipe, each line would wake this process, on the cores that are being measured.
  const log = openSync(join(cufflink.folder, "log.txt"), "a");
  sandbox.defer(() => closeSync(log));
  const started = performance.now();
  await cufflink.start(log);
  await fetch(`${cufflink.direct}/readyz`);
  const readyMs = performance.now() - started;
  await sleep(2000);
  return {
    name,
    url: cufflink.direct,
    process: cufflink.process,
    folder: cufflink.folder,
    links,
    people,
    idleMemory: memory(cufflink.process),
    credentials: { client_id: client.client_id, client_secret: client.client_secret },
    authUrl: cufflink.authUrl(client, redirect).replace(cufflink.url, cufflink.direct),
    signIn: (person) => ({ email: `person${person}@example.com`, password }),
    cufflink,
    postgres,
    readyMs,
  };
}

export async function peerSide(
  sandbox: Sandbox,
  name: string,
  storage: Storage,
  links: number,
): Promise<Side> {
  const folder = sandbox.folder();
  const databaseUrl = (await startStorage(sandbox, storage)).url ?? "";
  const args = ["--max-old-space-size=8192", join(import.meta.dirname, "peer.js"), String(links), redirect];
  const peer = sandbox.spawn(process.execPath, [...args, databaseUrl], {
    cwd: folder,
    env: { NODE_ENV: "production" },
  });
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
    links,
    people: manyPeople,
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
    links: 0,
    people: 0,
    idleMemory: memory(bare),
    credentials: like.credentials,
  };
}
