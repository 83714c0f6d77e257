// A database that goes back in time under load. `make soak` runs these at full length on the release build.

import { renameSync } from "node:fs";
import { join } from "node:path";

import { Cufflink } from "../support/cufflink.ts";
import { Ledger } from "../support/ledger.ts";
import { databases, settingsFor, sql, startPostgres } from "../support/postgres.ts";
import { expect, test } from "../support/sandbox.ts";

const isSoak = () => test.info().project.name === "soak";

/** `copy` fixes a moment of the database, and `goBack` returns to it after many more links were made. */
async function losesNoLink(nodes: Cufflink[], copy: () => Promise<unknown>, goBack: () => Promise<unknown>) {
  const [users, lostLinks] = isSoak() ? [500, 2000] : [30, 60];
  const ledger = new Ledger(nodes, await nodes[0].googleClient({ app_flip: true }), users).start();
  await ledger.until("linked", users + 20);
  const copyServes = ledger.checkpoint();
  await copy();
  await ledger.until("linked", lostLinks);
  await goBack();
  await copyServes();
  await ledger.until("linked", 20);
  const report = await ledger.settle();
  const { restored_links } = await nodes[0].api<{ restored_links: number }>("GET", "/overview");
  console.log(`${report}; ${restored_links} links came back`);
  expect(restored_links).toBeGreaterThan(lostLinks / 4);
}

for (const database of databases) {
  test(`restoring an old backup loses no link on ${database}`, async ({ sandbox }) => {
    const settings = await settingsFor(sandbox, database);
    const cufflink = await Cufflink.start(sandbox, settings);
    await losesNoLink(
      [cufflink],
      () => cufflink.cli("backup", "old.tar.gz"),
      async () => {
        await cufflink.process.end("SIGKILL");
        renameSync(join(cufflink.folder, "data"), join(cufflink.folder, "dead-disk"));
        if (settings.database_url)
          await sql(settings.database_url, "DROP SCHEMA public CASCADE; CREATE SCHEMA public");
        await cufflink.cli("restore", "old.tar.gz");
        await cufflink.start();
      },
    );
  });
}

test("promoting a standby that is behind loses no link, on two nodes that keep running", async ({
  sandbox,
}) => {
  const postgres = await startPostgres(sandbox);
  const first = await Cufflink.start(sandbox, { database_url: postgres.url });
  await losesNoLink(
    [first, await first.sibling()],
    async () => {
      await postgres.order("standby");
      await postgres.order("lag");
    },
    () => postgres.order("failover"),
  );
});
