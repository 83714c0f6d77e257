import { appendFileSync } from "node:fs";
import { join } from "node:path";

import { binary } from "../support/binary.ts";
import { Cufflink } from "../support/cufflink.ts";
import { databases, settingsFor } from "../support/postgres.ts";
import { expect, run, test } from "../support/sandbox.ts";
import { link } from "../support/form-client.ts";

const hash = "$2b$12$9gaBnZ8r6FA2KIF7Mo21W.d4vs6T4OPPjKaIOSs1F3Xk/IBXWz6RO";
const withPeakMemory = `
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=sys.stderr)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)`;

for (const database of databases) {
  for (const count of [100_000, 1_000_000]) {
    test(`${count} users are imported into ${database} while accounts are being linked`, async ({
      sandbox,
    }) => {
      const cufflink = await Cufflink.start(sandbox, await settingsFor(sandbox, database));
      const [client, file] = [await cufflink.googleClient(), join(cufflink.folder, "users.csv")];
      await cufflink.user("ann@example.com");
      appendFileSync(file, "id,email,email_verified,name,password_hash\n");
      for (let start = 0; start < count; start += 10_000) {
        // In no order, which is the hard case for an index.
        const ids = Array.from({ length: 10_000 }, () => crypto.randomUUID());
        appendFileSync(
          file,
          ids
            .map((id) => `${id},${id.slice(19)}@example.com,true,Person ${id.slice(9, 18)},${hash}\n`)
            .join(""),
        );
      }

      const started = performance.now();
      let [seconds, links, slowest] = [0, 0, 0];
      const args = ["-c", withPeakMemory, binary, "user", "import", file];
      const importing = run("python3", args, {
        cwd: cufflink.folder,
        env: { ...cufflink.env, PATH: process.env.PATH },
      }).finally(() => (seconds = (performance.now() - started) / 1000));
      for (; seconds === 0; links++) {
        const begun = performance.now();
        await link(cufflink, client, "ann@example.com");
        slowest = Math.max(slowest, performance.now() - begun);
      }
      const { stdout, stderr } = await importing;
      expect(stderr).toContain(`Imported ${count.toLocaleString("en")} users`);
      expect(links).toBeGreaterThan(1);
      console.log(
        `${seconds.toFixed(1)} s, ${Math.round((Number(stdout) * 1024) / 1e6)} MB; ${links} links made meanwhile, the slowest in ${Math.round(slowest)} ms`,
      );
    });
  }
}
