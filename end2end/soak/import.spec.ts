import { createHash } from "node:crypto";
import { appendFileSync } from "node:fs";
import { join } from "node:path";

import { binary } from "../support/binary.ts";
import { type Client, Cufflink } from "../support/cufflink.ts";
import { databases, settingsFor } from "../support/postgres.ts";
import { expect, run, test } from "../support/sandbox.ts";
import { link } from "../support/form-client.ts";

const hash = "$2b$12$9gaBnZ8r6FA2KIF7Mo21W.d4vs6T4OPPjKaIOSs1F3Xk/IBXWz6RO";
const withPeakMemory = `
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=sys.stderr)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)`;

/** `SOAK_ROWS=20000` gives a short run. */
const counts = process.env.SOAK_ROWS ? [Number(process.env.SOAK_ROWS)] : [100_000, 1_000_000];
const mostMegabytes = 200;

function writeCsv(file: string, header: string, count: number, row: (number: number) => string): void {
  appendFileSync(file, `${header}\n`);
  for (let start = 0; start < count; start += 10_000) {
    const length = Math.min(10_000, count - start);
    appendFileSync(file, Array.from({ length }, (_, offset) => `${row(start + offset)}\n`).join(""));
  }
}

/** The same each time, and in no order, which is the hard case for an index. */
function scattered(kind: string, number: number): string {
  return createHash("sha256").update(`${kind} ${number}`).digest("hex");
}

/** Runs an import while accounts are being linked, reports on it, and returns its peak memory in MB. */
async function measure(cufflink: Cufflink, client: Client, command: string[], expected: string) {
  const started = performance.now();
  let [seconds, links, slowest] = [0, 0, 0];
  const importing = run("python3", ["-c", withPeakMemory, binary, ...command], {
    cwd: cufflink.folder,
    env: { ...cufflink.env, PATH: process.env.PATH },
  });
  const stopClock = (): number => (seconds = (performance.now() - started) / 1000);
  importing.then(stopClock, stopClock);
  for (; seconds === 0; links++) {
    const begun = performance.now();
    await link(cufflink, client, "ann@example.com");
    slowest = Math.max(slowest, performance.now() - begun);
  }
  const { stdout, stderr } = await importing;
  expect(stderr).toContain(expected);
  expect(links).toBeGreaterThan(1);
  const megabytes = Math.round((Number(stdout) * 1024) / 1e6);
  console.log(
    `${expected}: ${seconds.toFixed(1)} s, ${megabytes} MB; ${links} links made meanwhile, the slowest in ${Math.round(slowest)} ms`,
  );
  return megabytes;
}

for (const database of databases) {
  for (const count of counts) {
    test(`${count} users and their links are imported into ${database} while accounts are being linked`, async ({
      sandbox,
    }) => {
      const cufflink = await Cufflink.start(sandbox, await settingsFor(sandbox, database));
      const client = await cufflink.googleClient();
      const [users, links] = [join(cufflink.folder, "users.csv"), join(cufflink.folder, "links.csv")];
      await cufflink.user("ann@example.com");
      const userId = (number: number): string => scattered("user", number).slice(0, 36);
      writeCsv(users, "id,email,email_verified,name,password_hash", count, (number) => {
        const id = userId(number);
        return `${id},${id.slice(19)}@example.com,true,Person ${id.slice(9, 18)},${hash}`;
      });
      const [now, expiry] = [new Date().toISOString(), new Date(Date.now() + 3_600_000).toISOString()];
      const header = "user_id,refresh_token,created_at,access_token,access_token_expires_at";
      writeCsv(links, header, count, (number) =>
        [userId(number), scattered("refresh", number), now, scattered("access", number), expiry].join(),
      );

      const imported = `Imported ${count.toLocaleString("en")}`;
      await measure(cufflink, client, ["user", "import", users], `${imported} users`);
      const command = ["link", "import", links, "--client", client.client_id];
      expect(await measure(cufflink, client, command, `${imported} links`)).toBeLessThan(mostMegabytes);

      for (const number of [0, count >> 1, count - 1]) {
        const refreshed = await (await cufflink.refresh(client, scattered("refresh", number))).json();
        for (const token of [refreshed.access_token, scattered("access", number)]) {
          expect(await (await cufflink.userinfo(token)).json()).toMatchObject({ sub: userId(number) });
        }
      }
    });
  }
}
