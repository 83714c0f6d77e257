// Moving links in from real servers under load, by the steps of docs/moving.md.

import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { binary, root } from "../support/binary.ts";
import { Cufflink, password, type Tokens } from "../support/cufflink.ts";
import { startNginx } from "../support/nginx.ts";
import { authorize, redeem, startDjango, startOidcProvider } from "../support/old-servers.ts";
import { settingsFor } from "../support/postgres.ts";
import { type Credentials, post, refresh, RefreshLoad } from "../support/refresh-load.ts";
import { expect, freePort, run, test } from "../support/sandbox.ts";

const names = Array.from({ length: 12 }, (_, number) => `user${number}`);

async function addClient(cufflink: Cufflink, { client_id, client_secret }: Credentials): Promise<void> {
  const args = ["client", "add", "--profile=google", "--project-id=demo-1", `--id=${client_id}`];
  const adding = run(binary, [...args, "--secret-stdin"], { cwd: cufflink.folder, env: cufflink.env });
  adding.child.stdin?.end(client_secret);
  await adding;
}

/** Runs the first SQL under a heading of docs/link-import.md as that page says to, and returns the file. */
async function exportFile(folder: string, database: string, heading: string, client: Credentials) {
  const section = readFileSync(join(root, "docs/link-import.md"), "utf8").split(`# ${heading}\n`)[1];
  const [query, file] = [join(folder, "export.sql"), join(folder, `${heading}.csv`)];
  writeFileSync(query, section.split("```sql")[1].split("```")[0]);
  const variables = ["-v", "ON_ERROR_STOP=1", "-v", `client=${client.client_id}`];
  await run("psql", [database, "-Xq", ...variables, "-f", query, "-o", file]);
  return file;
}

async function ownerOf(cufflink: Cufflink, { access_token }: Tokens): Promise<string | null> {
  const headers = { authorization: `Bearer ${access_token}` };
  return (await fetch(`${cufflink.direct}/check`, { headers })).headers.get("x-auth-user");
}

async function expectRefusal(reply: Promise<Response>): Promise<void> {
  expect(await (await reply).json()).toMatchObject({ error: "invalid_grant" });
}

test("links move from django-oauth-toolkit by import, under load, and none is refused", async ({
  sandbox,
}) => {
  const [old, cufflink] = [await startDjango(sandbox, names), await Cufflink.start(sandbox)];
  const [{ client }, port, flags] = [old, await freePort(), sandbox.folder()];
  await startNginx(sandbox, "moving.md", port, {
    "http://127.0.0.1:8000": old.url,
    "http://127.0.0.1:3000": cufflink.direct,
    "https://link.example.com": cufflink.url,
    "/etc/nginx/move": flags,
  });
  const address = `http://127.0.0.1:${port}/o`;
  const links = await Promise.all(names.map(old.link));
  const [idle, revoked] = [await old.link(names[0]), await old.link(names[1])];
  await post(`${address}/revoke_token/`, client, { token: revoked.refresh_token });
  await cufflink.cli("scope", "add", "devices", "Control your devices");
  await addClient(cufflink, client);

  const first = { ...links[0] };
  const load = new RefreshLoad(sandbox, client, links, [`${address}/token/`]);
  await load.untilEveryLinkGets(200);
  await expectRefusal(refresh(`${address}/token/`, client, first));

  writeFileSync(join(flags, "paused"), "");
  await load.untilEveryLinkGets(503);
  await cufflink.cli("user", "import", await exportFile(flags, old.database, "Django's users", client));
  const file = await exportFile(flags, old.database, "django-oauth-toolkit", client);
  expect(await cufflink.cli("link", "import", file, `--client=${client.client_id}`)).toMatchObject({
    written: links.length + 1,
  });
  const ids = names.map((_, index) => String(index + 1));
  const owners = () => Promise.all(links.map((link) => ownerOf(cufflink, link)));
  expect(await owners(), "the old access tokens work").toEqual(ids);

  writeFileSync(join(flags, "switched"), "");
  rmSync(join(flags, "paused"));
  await load.untilEveryLinkGets(200);
  for (const link of links) expect(link.access_token).toMatch(/^cfa_/);
  expect(await owners()).toEqual(ids);
  expect(await (await refresh(`${address}/token/`, client, idle)).json()).toMatchObject({
    access_token: expect.stringMatching(/^cfa_/),
  });
  await expectRefusal(refresh(`${address}/token/`, client, revoked));
  await expectRefusal(refresh(`${address}/token/`, client, first));

  await test.step("the old addresses make and end links at Cufflink", async () => {
    const walker = await authorize(`${address}/authorize/`, client, { scope: "devices" });
    await (await walker.open(walker.url)).submit({ email: `${names[2]}@example.com`, password });
    const made = await redeem(`${address}/token/`, client, (await walker.submit()).code);
    expect(await ownerOf(cufflink, made)).toBe(ids[2]);
    await post(`${address}/revoke_token/`, client, { token: idle.refresh_token });
    await expectRefusal(refresh(`${cufflink.direct}/token`, client, idle));
  });

  await test.step("the imported links can go back", async () => {
    rmSync(join(flags, "switched"));
    await load.untilEveryLinkGets(200);
    for (const link of links) expect(link.access_token).not.toMatch(/^cfa_/);
  });
  expect(await load.stop()).toEqual([]);
});

test("links move from oidc-provider by adoption on two nodes, under load, and none is refused", async ({
  sandbox,
}) => {
  const old = await startOidcProvider(sandbox);
  const cufflink = await Cufflink.start(sandbox, await settingsFor(sandbox, "PostgreSQL"));
  const [{ client }, nodes] = [old, [cufflink, await cufflink.sibling()]];
  const links = await Promise.all(names.map(old.link));
  await addClient(cufflink, client);
  const addresses = ["--adopt-from", `${old.url}/token`, "--adopt-userinfo", `${old.url}/me`];
  await cufflink.cli("client", "edit", client.client_id, ...addresses);

  const issued = links.map((link) => link.refresh_token);
  const load = new RefreshLoad(sandbox, client, links, [`${old.url}/token`]);
  await load.untilEveryLinkGets(200);
  for (const link of links) expect(issued, "the old server rotates").not.toContain(link.refresh_token);

  load.addresses = nodes.map((node) => `${node.direct}/token`);
  await load.untilEveryLinkGets(200);
  const adopted = links.map((link) => link.refresh_token);
  expect(old.received).toEqual(expect.arrayContaining(adopted));
  expect(old.received, "no token was sent twice").toEqual([...new Set(old.received)]);

  const stranger = { access_token: "", refresh_token: "never-issued-by-either-server" };
  await expectRefusal(refresh(load.addresses[0], client, stranger));

  await old.stop();
  await expect(fetch(old.url)).rejects.toThrow();
  await load.untilEveryLinkGets(200);
  await cufflink.cli("client", "edit", client.client_id, "--stop-adopting");
  await load.untilEveryLinkGets(200);
  expect(await load.stop()).toEqual([]);

  expect(links.map((link) => link.refresh_token)).toEqual(adopted);
  expect(await Promise.all(links.map((link) => ownerOf(nodes[1], link)))).toEqual(names);
  expect(await cufflink.items("/links")).toMatchObject(names.map(() => ({ origin: "adoption" })));
  expect(await cufflink.api("GET", `/clients/${client.client_id}`)).toMatchObject({
    brought_links: names.length,
  });
});
