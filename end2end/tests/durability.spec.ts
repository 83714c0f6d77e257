// Killing a process cannot show what has reached the disk, so here the syncs fail instead.

import { join } from "node:path";

import { binary } from "../support/binary.ts";
import { Cufflink, password } from "../support/cufflink.ts";
import { Walker } from "../support/form-client.ts";
import { expect, test } from "../support/sandbox.ts";

test("on SQLite, no code, link or revocation is acknowledged without a sync", async ({ sandbox }) => {
  const cufflink = await Cufflink.start(sandbox);
  const client = await cufflink.googleClient();
  const [redirect] = client.allowed_redirect_uris;
  await cufflink.user("ann@example.com", { operator: true });
  const walker = await new Walker().open(cufflink.authUrl(client, redirect));
  await walker.submit({ email: "ann@example.com", password });
  const tokens = await cufflink.redeem(client, (await walker.submit()).code, redirect);
  const { code } = await (await walker.open(cufflink.authUrl(client, redirect))).submit();
  const [link] = await cufflink.items<{ id: string }>("/links");
  await cufflink.process.end("SIGKILL");

  // With -D, the server stays this process's child.
  const trace = ["-D", "-f", "--seccomp-bpf", "-o", join(cufflink.folder, "trace"), "-e", "trace=fdatasync"];
  const failing = sandbox.spawn("strace", [...trace, "-e", "inject=fdatasync:error=EIO", binary, "serve"], {
    cwd: cufflink.folder,
    env: { ...cufflink.env, PATH: process.env.PATH },
  });
  await failing.line();

  expect((await cufflink.refresh(client, tokens.refresh_token)).status).toBe(200);
  expect((await walker.open(cufflink.authUrl(client, redirect))).html).toContain("Agree and link");
  await expect(walker.submit()).rejects.toThrow("answered 503");
  await expect(cufflink.redeem(client, code, redirect)).rejects.toThrow("temporarily_unavailable");
  // The later ones find the link ended, though that is not yet on disk.
  for (let round = 0; round < 2; round++) {
    expect((await cufflink.call(client, "/revoke", { token: tokens.refresh_token })).status).toBe(503);
  }
  expect((await cufflink.request("DELETE", `/links/${link.id}`)).status).toBe(503);
});
