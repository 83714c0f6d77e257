import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

import { root } from "../support/binary.ts";
import { Cufflink } from "../support/cufflink.ts";
import { press, signIn } from "../support/pages.ts";
import { expect, freePort, test } from "../support/sandbox.ts";

const programs = join(root, "end2end/conformance/node_modules/.bin");

function savedChecks(folder: string): { id: string; status: string; errorMessage?: string }[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith("checks.json"))
    .flatMap((path) => JSON.parse(readFileSync(join(folder, path), "utf8")));
}

test("the MCP conformance suite's authorization-server scenarios pass with no warning", async ({
  sandbox,
  page,
}) => {
  const [port, results, resource] = [await freePort(), sandbox.folder(), "https://api.example.com/mcp"];
  const publisher = await sandbox.serve((_, response) => {
    const document = {
      client_id,
      client_name: "Helper",
      redirect_uris: [`http://127.0.0.1:${port}/callback`],
    };
    response.setHeader("content-type", "application/json").end(JSON.stringify(document));
  });
  const client_id: string = `${publisher}/client.json`;
  const cufflink = await Cufflink.start(sandbox, {
    "agents.metadata_hosts": new URL(publisher).host,
    "agents.resources": resource,
  });
  await cufflink.user("ann@example.com");
  const options = `--url ${cufflink.url} --client-id ${client_id} --resource ${resource} --port ${port}`;
  const args = [
    join(programs, "conformance"),
    "authorization",
    ...options.split(" "),
    "--output-dir",
    results,
  ];
  const suite = sandbox.spawn(join(programs, "node"), args, { cwd: results, env: {} });
  const exited = once(suite.child, "exit");

  let line = "";
  while (!line.startsWith(`${cufflink.url}/auth?`)) line = await suite.line();
  await page.goto(line);
  await signIn(page, "ann@example.com");
  await press(page, "Agree and link");
  const [code] = await exited;

  // Its exit code is 0 for a warning or a skipped check too.
  const outcomes = savedChecks(results).map(({ id, status, errorMessage }) => [id, errorMessage ?? status]);
  expect(Object.fromEntries(outcomes)).toEqual({
    "authorization-server-metadata": "SUCCESS",
    "authorization-server-metadata-cimd": "SUCCESS",
    "authorization-code-grant": "SUCCESS",
  });
  expect(code).toBe(0);
});
