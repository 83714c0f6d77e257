import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";

import { build, root } from "../support/binary.ts";
import { asRoot, chroot, runAsRoot, scratchRoot } from "../support/chroot.ts";
import { Cufflink } from "../support/cufflink.ts";
import { link } from "../support/form-client.ts";
import { makeCertificate } from "../support/nginx.ts";
import { expect, freePort, run, type Sandbox, test } from "../support/sandbox.ts";

interface Config {
  User: string;
  Env: string[];
  Entrypoint: string[];
  Healthcheck: { Test: string[] };
}

/** Builds the image, and unpacks its layers. */
async function unpackedImage(sandbox: Sandbox): Promise<{ config: Config; files: string }> {
  const [folder, files] = [sandbox.folder(), scratchRoot(sandbox)];
  const env = { ...process.env, CUFFLINK_BUILD: basename(build) };
  await run(join(root, "scripts/image"), [join(folder, "image.tar")], { env });
  await run("tar", ["-xf", "image.tar"], { cwd: folder });
  const read = (name: string): string => readFileSync(join(folder, name), "utf8");
  const [manifest] = JSON.parse(read("manifest.json"));
  for (const layer of manifest.Layers) {
    await runAsRoot("tar", "--numeric-owner", "-xf", join(folder, layer), "-C", files);
  }
  return { config: JSON.parse(read(manifest.Config)).config, files };
}

/** A script that stands in for a container runtime: chroot, with the image's user, variables and entry point. */
function launcher(sandbox: Sandbox, config: Config, files: string, variables: string[]): string {
  const script = join(sandbox.folder(), "launch");
  const enter = [chroot, `--userspec=${config.User}`, files];
  const words = [...asRoot, "env", ...config.Env, ...variables, ...enter, ...config.Entrypoint];
  writeFileSync(script, `#!/bin/sh\nexec '${words.join("' '")}' "$@"\n`, { mode: 0o755 });
  return script;
}

test("the image's binary links an account, as the image's user and on PORT", async ({ sandbox }) => {
  const { config, files } = await unpackedImage(sandbox);
  expect(config).toMatchObject({
    User: "65532:65532",
    Env: expect.arrayContaining(["CUFFLINK_LISTEN=0.0.0.0", "CUFFLINK_DATA_DIR=/data"]),
    Volumes: { "/data": {} },
    Cmd: ["serve"],
    Healthcheck: { Test: ["CMD", "cufflink", "health"] },
  });
  const certificates = readFileSync(join(files, "etc/ssl/certs/ca-certificates.crt"), "utf8");
  expect(certificates).toContain("BEGIN CERTIFICATE");

  // What a runtime shows to a container that has no volume.
  mkdirSync(join(files, "proc/self"), { recursive: true });
  writeFileSync(join(files, "proc/self/mountinfo"), "600 500 0:52 / / rw - overlay overlay rw\n");

  const port = await freePort();
  const program = launcher(sandbox, config, files, [`PORT=${port}`, "CUFFLINK_LISTEN=127.0.0.1"]);
  const cufflink = await Cufflink.prepare(sandbox, {}, port, program);
  const starting = cufflink.start();
  let log = "";
  cufflink.process.child.stderr?.on("data", (chunk: Buffer) => (log += chunk.toString()));
  await starting;

  const client = await cufflink.googleClient();
  await cufflink.user("ann@example.com");
  const tokens = await link(cufflink, client, "ann@example.com");
  expect((await cufflink.refresh(client, tokens.refresh_token)).status).toBe(200);
  const owners = await runAsRoot(
    "stat",
    "-c",
    "%u:%g %a",
    join(files, "data/secret.key"),
    join(files, "tmp"),
  );
  expect(owners.stdout).toBe(`${config.User} 600\n0:0 1777\n`);

  expect(log).toContain("the database, /data/cufflink.db, is on no volume");
  expect(log).toContain("the server key, /data/secret.key, is on no volume");
  expect(await cufflink.cli("health")).toEqual({ healthy: true });
  await cufflink.process.end("SIGTERM");
  await expect(cufflink.cli("health")).rejects.toThrow(`no answer from http://127.0.0.1:${port}/healthz`);
});

test("the health check passes with built-in TLS under a path, and opens no database", async ({ sandbox }) => {
  const { certificate, key } = await makeCertificate(sandbox.folder());
  const cufflink = await Cufflink.start(sandbox, {
    public_url: "https://localhost/oauth",
    "tls.certificate": certificate,
    "tls.key": key,
  });
  cufflink.env.CUFFLINK_DATABASE_URL = "postgres://127.0.0.1:1/none";
  expect(await cufflink.cli("health")).toEqual({ healthy: true });
});
