// PostgreSQL as hosts provide it: behind a pooler, with libpq's parameters, short of connections, or away.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { binary } from "../support/binary.ts";
import { Cufflink } from "../support/cufflink.ts";
import { Ledger } from "../support/ledger.ts";
import { keepPreparedStatements, startPgBouncer, urlAt } from "../support/pgbouncer.ts";
import { type Postgres, sql, startPostgres } from "../support/postgres.ts";
import { countRoundTrips, steps } from "../support/round-trips.ts";
import { expect, run, type Sandbox, test } from "../support/sandbox.ts";
import { startRelay } from "../support/tcp-relay.ts";

/** Six clients at once link, refresh and unlink, and every request succeeds. */
async function expectToServe(cufflink: Cufflink): Promise<void> {
  const ledger = new Ledger([cufflink], await cufflink.googleClient({ app_flip: true })).start();
  await ledger.until("linked", 30);
  await ledger.settle();
  expect([ledger.unavailable, ledger.unanswered]).toEqual([0, 0]);
}

/** What a command says as it fails, which it must do without waiting for the database. */
async function complaint(sandbox: Sandbox, command: string, url: string): Promise<string> {
  const env = { CUFFLINK_LISTEN: "127.0.0.1:0", CUFFLINK_DATABASE_URL: url };
  const failure = await run(binary, command.split(" "), {
    cwd: sandbox.folder(),
    env,
    timeout: 15_000,
  }).catch((error) => error);
  expect(failure.code, url).toBeGreaterThan(0);
  return failure.stderr;
}

const count = async (postgres: Postgres, condition: string): Promise<number> =>
  Number(await sql(postgres.url, `SELECT count(*) FROM pg_stat_activity WHERE ${condition}`));
const waiting = (postgres: Postgres) => count(postgres, "wait_event_type = 'Lock'");

/** Holds up every write to `users` until the returned function is called. */
async function lockUsers(sandbox: Sandbox, postgres: Postgres): Promise<() => Promise<void>> {
  const psql = sandbox.spawn("psql", ["-XAtq", postgres.url]);
  psql.child.stdin?.write("BEGIN; LOCK users IN SHARE MODE; SELECT 'locked';\n");
  await psql.line();
  return () => psql.end("SIGTERM");
}

const putUser = async (cufflink: Cufflink, id: string): Promise<number> =>
  (await cufflink.request("PUT", `/users/${id}`, { email: `${id}@example.com` })).status;

test("PgBouncer works with its defaults", async ({ sandbox }) => {
  const port = await startPgBouncer(sandbox, await startPostgres(sandbox));
  await expectToServe(await Cufflink.start(sandbox, { database_url: urlAt(port) }));
});

test("a pooler that loses prepared statements is refused with what to change", async ({ sandbox }) => {
  const postgres = await startPostgres(sandbox);
  const version = await run("pgbouncer", ["--version"], { env: { PATH: `${process.env.PATH}:/usr/sbin` } });
  const off = Number(version.stdout.split(".")[1]) < 21 ? [] : ["max_prepared_statements = 0"];
  for (const order of ["server_round_robin = 0", "server_round_robin = 1"]) {
    const url = urlAt(await startPgBouncer(sandbox, postgres, "pool_mode = transaction", order, ...off));
    await Promise.all([1, 2].map(() => sql(url, "SELECT pg_sleep(0.2)")));
    for (const command of ["serve", "client list"]) {
      expect(await complaint(sandbox, command, url)).toMatch(/max_prepared_statements.*pool_mode = session/);
    }
    expect(await sql(url, "SELECT count(*) FROM pg_prepared_statements")).toBe("0");
  }
});

test("transaction mode keeps the timeouts and leaks no setting", async ({ sandbox }) => {
  const postgres = await startPostgres(sandbox);
  const port = await startPgBouncer(sandbox, postgres, "pool_mode = transaction", "default_pool_size = 4");
  const database_url = urlAt(await keepPreparedStatements(sandbox, port));
  const cufflink = await Cufflink.start(sandbox, { database_url });
  await expectToServe(cufflink);

  // At once, to be given each of the pooler's sessions. It sets these four itself.
  const leaked = `SELECT string_agg(name, ' '), pg_sleep(0.3) FROM pg_settings WHERE source = 'session'
    AND name NOT IN ('TimeZone', 'DateStyle', 'client_encoding', 'application_name')`;
  expect(await Promise.all([1, 2, 3, 4].map(() => sql(urlAt(port), leaked)))).toEqual(["|", "|", "|", "|"]);

  const unlock = await lockUsers(sandbox, postgres);
  expect(await putUser(cufflink, "late")).toBe(503);
  await expect.poll(() => waiting(postgres)).toBe(0);

  const frozen = putUser(cufflink, "frozen");
  await expect.poll(() => waiting(postgres), { intervals: [20] }).toBeGreaterThan(0);
  cufflink.process.child.kill("SIGSTOP");
  try {
    await unlock();
    await expect.poll(() => count(postgres, "state = 'idle in transaction'")).toBeGreaterThan(0);
    await expect.poll(() => count(postgres, "state = 'idle in transaction'"), { intervals: [250] }).toBe(0);
  } finally {
    cufflink.process.child.kill("SIGCONT");
  }
  expect(await frozen).toBe(503);
});

test("a node recovers when the database vanishes with six writes in flight", async ({ sandbox }) => {
  const postgres = await startPostgres(sandbox);
  const relay = await startRelay(sandbox, postgres.port);
  const cufflink = await Cufflink.start(sandbox, {
    database_url: urlAt(relay.port).replace("disable", "require"),
  });
  const client = await cufflink.googleClient();
  const auth = cufflink
    .authUrl(client, client.allowed_redirect_uris[0])
    .replace(cufflink.url, cufflink.direct);

  const unlock = await lockUsers(sandbox, postgres);
  const writes = Promise.all([1, 2, 3, 4, 5, 6].map((number) => putUser(cufflink, `u${number}`)));
  await expect.poll(() => waiting(postgres), { intervals: [20] }).toBe(6);
  relay.vanish();
  await unlock();
  expect(await writes).toEqual(Array(6).fill(503));

  await expect.poll(async () => (await fetch(auth)).status, { timeout: 20_000 }).toBe(200);
  await expect.poll(() => putUser(cufflink, "afterwards")).toBeLessThan(300);
});

test("libpq's parameters are obeyed, or refused by name", async ({ sandbox }) => {
  const postgres = await startPostgres(sandbox);
  const [right, wrong, key] = ["right.pem", "wrong.pem", "key.pem"].map((name) =>
    join(sandbox.folder(), name),
  );
  writeFileSync(right, await sql(postgres.url, "SELECT pg_read_file('server.crt')"));
  const newCertificate = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=other";
  await run("openssl", [...newCertificate.split(" "), "-keyout", key, "-out", wrong]);
  const url = (parameters: string) => postgres.url.replace("sslmode=disable", parameters);

  for (const [parameters, name] of [
    ["channel_binding=require", "channel_binding"],
    ["target_session_attrs=standby", "target_session_attrs"],
    ["sslmode=verify", "sslmode"],
    ["sslrootcert=system", "sslrootcert"],
    ["sslrootcert=system&sslmode=require", "verify-full"],
    [`sslmode=require&sslrootcert=${wrong}`, "sslrootcert"],
    [`sslmode=require&sslrootcert=${wrong}.missing`, "sslrootcert"],
    [`sslcert=${right}&sslkey=${key}.missing`, "sslkey"],
  ]) {
    expect(await complaint(sandbox, "serve", url(parameters))).toContain(name);
  }

  const cufflink = await Cufflink.prepare(sandbox, { database_url: postgres.url });
  for (const parameters of [
    "channel_binding=prefer&target_session_attrs=read-write&connect_timeout=5",
    `sslmode=require&sslrootcert=${right}`,
    "sslrootcert=system",
  ]) {
    Object.assign(cufflink.env, { CUFFLINK_DATABASE_URL: url(parameters), SSL_CERT_FILE: right });
    expect(JSON.stringify(await cufflink.cli("key", "list"))).toContain("Scripts");
  }
});

test("a node serves on three connections, whether it is told to or finds no more", async ({ sandbox }) => {
  const postgres = await startPostgres(sandbox);
  await sql(postgres.url, "CREATE ROLE tenant LOGIN; GRANT ALL ON SCHEMA public TO tenant");
  const database_url = postgres.url.replace("postgres@", "tenant@");
  const open = () => count(postgres, "usename = 'tenant'");

  const first = await Cufflink.prepare(sandbox, { database_url });
  first.env.CUFFLINK_LIMITS__DATABASE_CONNECTIONS = "3";
  await expectToServe(await first.start());
  expect(await open()).toBe(3);

  await sql(postgres.url, "ALTER ROLE tenant CONNECTION LIMIT 5");
  expect(await complaint(sandbox, "serve", database_url)).toContain("there is room for 2");
  await expect.poll(open).toBe(3);

  await sql(postgres.url, "ALTER ROLE tenant CONNECTION LIMIT 6");
  await expectToServe(await first.sibling());
});

test("serve waits for a PostgreSQL that is late, and for nothing else", async ({ sandbox }) => {
  const postgres = await startPostgres(sandbox);
  const cufflink = await Cufflink.prepare(sandbox, { database_url: postgres.url });
  const unknownRole = postgres.url.replace("postgres@", "unknown@");
  expect(await complaint(sandbox, "serve", unknownRole)).toContain("does not exist");

  await postgres.order("crash");
  expect(await complaint(sandbox, "client list", postgres.url)).toContain("cannot be reached");
  await Promise.all([cufflink.start(), sleep(5000).then(() => postgres.order("start"))]);
  expect((await fetch(`${cufflink.direct}/readyz`)).status).toBe(200);
});

test("no step of linking takes more round trips than the manual says", async ({ sandbox }) => {
  const counted = await countRoundTrips(sandbox);
  for (const [index, most] of [3, 20, 15, 14].entries()) {
    expect(counted[index].all, steps[index]).toBeLessThanOrEqual(most);
  }
});
