// Killing a process cannot show what has reached the disk, so here the syncs fail instead.

import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { Cufflink, password } from "../support/cufflink.ts";
import { Walker } from "../support/form-client.ts";
import { expect, type Sandbox, test } from "../support/sandbox.ts";

/** A server with a link, a code that is not yet redeemed, and a browser at the consent page. */
async function start(sandbox: Sandbox) {
  const cufflink = await Cufflink.start(sandbox);
  const client = await cufflink.googleClient();
  const [redirect] = client.allowed_redirect_uris;
  await cufflink.user("ann@example.com", { operator: true });
  const walker = await new Walker().open(cufflink.authUrl(client, redirect));
  await walker.submit({ email: "ann@example.com", password });
  const tokens = await cufflink.redeem(client, (await walker.submit()).code, redirect);
  const { code } = await (await walker.open(cufflink.authUrl(client, redirect))).submit();
  await walker.open(cufflink.authUrl(client, redirect));
  return { cufflink, client, tokens, walker, redeem: () => cufflink.redeem(client, code, redirect) };
}

/** Until the returned function is called. */
async function injectIntoSyncs(sandbox: Sandbox, cufflink: Cufflink, fault: string) {
  const calls = "fsync,fdatasync";
  const trace = ["-f", "-o", join(cufflink.folder, "trace"), "-p", String(cufflink.process.child.pid)];
  const strace = sandbox.spawn("strace", [
    ...trace,
    "-e",
    `trace=${calls}`,
    "-e",
    `inject=${calls}:${fault}`,
  ]);
  await once(strace.child.stderr as NodeJS.ReadableStream, "data");
  return () => strace.end("SIGTERM");
}

test("on SQLite, no code, link or revocation is acknowledged without a sync", async ({ sandbox }) => {
  const { cufflink, client, tokens, walker, redeem } = await start(sandbox);
  const [link] = await cufflink.items<{ id: string }>("/links");
  const repair = await injectIntoSyncs(sandbox, cufflink, "error=EIO");

  await expect(walker.submit()).rejects.toThrow("answered 503");
  await expect(redeem()).rejects.toThrow("temporarily_unavailable");
  expect((await cufflink.call(client, "/revoke", { token: tokens.refresh_token })).status).toBe(503);
  expect((await cufflink.request("DELETE", `/links/${link.id}`)).status).toBe(503);
  // What is not on disk is not seen either.
  expect((await cufflink.refresh(client, tokens.refresh_token)).status).toBe(200);
  expect(await (await fetch(`${cufflink.direct}/readyz`)).text()).toContain("the disk fails to sync");
  await expect(cufflink.cli("health")).rejects.toThrow();

  await repair();
  await expect.poll(async () => (await fetch(`${cufflink.direct}/readyz`)).status).toBe(200);
  expect(await cufflink.cli("health")).toEqual({ healthy: true });
  expect((await cufflink.refresh(client, (await redeem()).refresh_token)).status).toBe(200);
});

test("on SQLite, a client whose exchange waited too long for a sync gets its tokens at the next try", async ({
  sandbox,
}) => {
  const { cufflink, client, redeem } = await start(sandbox);
  // Until the statistics are written, so that the slow sync is the exchange's own.
  await sleep(2500);
  const repair = await injectIntoSyncs(sandbox, cufflink, "delay_exit=3000000:when=1");
  await expect(redeem()).rejects.toThrow("temporarily_unavailable");
  expect((await cufflink.refresh(client, (await redeem()).refresh_token)).status).toBe(200);
  await repair();
  const links = await cufflink.items<{ end_reason: string | null }>("/links?state=all");
  expect(links.map((link) => link.end_reason)).toEqual([null, "undelivered", null]);
});
