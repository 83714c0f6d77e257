// Faults under load. `make soak` runs these at full length on the release build.

import { statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { Cufflink } from "../support/cufflink.ts";
import { Ledger } from "../support/ledger.ts";
import { databases, settingsFor, startPostgres } from "../support/postgres.ts";
import { expect, run, test } from "../support/sandbox.ts";

const isSoak = () => test.info().project.name === "soak";

async function load(...nodes: Cufflink[]) {
  const ledger = new Ledger(nodes, await nodes[0].googleClient({ app_flip: true })).start();
  await ledger.until("linked", 20);
  return ledger;
}

async function settle(ledger: Ledger) {
  await ledger.until("linked", 20);
  console.log(await ledger.settle());
  // A debug build on a busy machine is held only to the 4.5 s after which Alexa gives up.
  expect(ledger.slowest503).toBeLessThan(isSoak() ? 3000 : 4500);
}

/** Each round waits for 503s while the fault lasts, and then for links again, from the same process. */
async function outages(cufflink: Cufflink, begin: () => Promise<unknown>, end: () => Promise<unknown>) {
  const ledger = await load(cufflink);
  for (let round = 0; round < (isSoak() ? 5 : 1); round++) {
    await begin();
    await ledger.until("unavailable", 12).finally(end);
    await ledger.until("linked", 20);
  }
  await settle(ledger);
  expect(ledger.unanswered).toBe(0);
}

for (const database of databases) {
  test(`kill -9 loses nothing on ${database}`, async ({ sandbox }) => {
    const cufflink = await Cufflink.start(sandbox, await settingsFor(sandbox, database));
    const ledger = await load(cufflink);
    for (let round = 0; round < (isSoak() ? 50 : 4); round++) {
      await sleep((round * 37) % 200);
      await cufflink.process.end("SIGKILL");
      await cufflink.start();
      await ledger.until("linked", 10);
    }
    await settle(ledger);
    expect(ledger.unanswered).toBeGreaterThan(0);
  });
}

for (const [begin, end] of [
  ["crash", "start"],
  ["freeze", "thaw"],
] as const) {
  test(`a PostgreSQL ${begin} is a 503 and nothing more`, async ({ sandbox }) => {
    const postgres = await startPostgres(sandbox);
    await outages(
      await Cufflink.start(sandbox, { database_url: postgres.url }),
      () => postgres.order(begin),
      () => postgres.order(end),
    );
  });
}

test("a locked SQLite file is a 503 and nothing more", async ({ sandbox }) => {
  const cufflink = await Cufflink.start(sandbox);
  const script = `
import sqlite3, sys
database = sqlite3.connect("data/cufflink.db", isolation_level=None, timeout=60)
for statement in sys.stdin:
    database.execute(statement)
    print("done", flush=True)`;
  const locker = sandbox.spawn("python3", ["-c", script], { cwd: cufflink.folder });
  const execute = (statement: string) => () => {
    locker.child.stdin?.write(`${statement}\n`);
    return locker.line();
  };
  await outages(cufflink, execute("BEGIN EXCLUSIVE"), execute("ROLLBACK"));
});

test("a SQLite file that cannot grow is a 503 and nothing more", async ({ sandbox }) => {
  const cufflink = await Cufflink.start(sandbox);
  const limit = (size: () => number | string) => () =>
    run("prlimit", [`--pid=${cufflink.process.child.pid}`, `--fsize=${size()}:`]);
  await outages(
    cufflink,
    limit(() => statSync(join(cufflink.folder, "data/cufflink.db")).size),
    limit(() => "unlimited"),
  );
});

test("a rolling restart of two nodes fails no request", async ({ sandbox }) => {
  const first = await Cufflink.start(sandbox, await settingsFor(sandbox, "PostgreSQL"));
  const nodes = [first, await first.sibling()];
  const ledger = await load(...nodes);
  for (let round = 0; round < (isSoak() ? 10 : 2); round++) {
    const node = nodes[round % 2];
    await node.process.end("SIGTERM");
    expect(node.process.child.exitCode).toBe(0);
    await node.start();
    await ledger.until("linked", 20);
  }
  await settle(ledger);
  expect([ledger.unavailable, ledger.unanswered]).toEqual([0, 0]);
});
