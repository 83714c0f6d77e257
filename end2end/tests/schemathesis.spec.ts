import { join } from "node:path";

import { tools } from "../support/binary.ts";
import { Cufflink } from "../support/cufflink.ts";
import { expect, run, test } from "../support/sandbox.ts";
import { databases, settingsFor } from "../support/postgres.ts";

const checks =
  "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance";

for (const database of databases) {
  test(`schemathesis gets no server error from the admin API on ${database}`, async ({ sandbox }) => {
    test.slow();
    const cufflink = await Cufflink.start(sandbox, await settingsFor(sandbox, database));
    await cufflink.googleClient({ app_flip: true });
    await cufflink.user("ann@example.com");
    const fuzz = async (selection: string) => {
      const options = `--url ${cufflink.direct} --checks ${checks} --phases coverage,fuzzing --max-examples 15 --seed 7 --suppress-health-check all --no-color ${selection}`;
      const args = [
        "run",
        `${cufflink.direct}/api/v1/openapi.json`,
        ...options.split(" "),
        "-H",
        `Authorization: Bearer ${cufflink.key}`,
      ];
      const outcome = await run(join(tools, "python/bin/schemathesis"), args, {
        cwd: sandbox.folder(),
        env: {},
      }).catch((error) => error);
      expect(outcome.code, outcome.stdout).toBeUndefined();
      return Number(outcome.stdout.match(/(\d+) generated/)?.[1]);
    };

    // Webhooks get made-up addresses, so they are created only after everything that could call one.
    // The key that it was given must last to the end.
    expect(
      await fuzz("--exclude-operation-id create_webhook --exclude-operation-id delete_key"),
    ).toBeGreaterThan(500);
    expect(
      await fuzz("--include-operation-id create_webhook --include-operation-id delete_key"),
    ).toBeGreaterThan(20);
  });
}
