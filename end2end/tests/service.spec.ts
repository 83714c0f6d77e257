// Fitting into a service: its mail server, its proxy, its backend and its own login page.

import { once } from "node:events";
import { get, type IncomingMessage } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";

import { type ParsedMail, simpleParser } from "mailparser";
import { SMTPServer } from "smtp-server";
import { Webhook } from "standardwebhooks";

import { root } from "../support/binary.ts";
import { startCaddy } from "../support/caddy.ts";
import { Cufflink, password } from "../support/cufflink.ts";
import { startNginx } from "../support/nginx.ts";
import { agreeAndRedeem, expectAccessible, fill, follow, press, setUp } from "../support/pages.ts";
import { expect, freePort, type Sandbox, test } from "../support/sandbox.ts";
import { link } from "../support/form-client.ts";

test("confirmation and reset links go through a real SMTP server, translated, and return to the attempt", async ({
  sandbox,
  page,
}) => {
  const [inbox, port, callback] = [[] as ParsedMail[], await freePort(), await sandbox.callback()];
  const smtp = new SMTPServer({
    allowInsecureAuth: true,
    disableReverseLookup: true,
    disabledCommands: ["STARTTLS"],
    onAuth: ({ username, password }, _, done) =>
      done(null, { user: password === "p@ss" ? username : undefined }),
    onData: (stream, _, done) => void simpleParser(stream).then((mail) => inbox.push(mail) && done()),
  });
  smtp.listen(port, "127.0.0.1");
  sandbox.defer(() => smtp.close());
  const cufflink = await Cufflink.start(sandbox, {
    "smtp.url": `smtp://acme:p%40ss@127.0.0.1:${port}`,
    "smtp.from": "Acme <no-reply@acme.example>",
    "sign_in.require_verified_email": "true",
  });
  const client = await cufflink.googleClient({ redirect_uris: [callback] });
  const openMail = async (index: number) => {
    await expect.poll(() => inbox.length).toBe(index + 1);
    await page.goto(inbox[index].text?.match(/http\S+/)?.[0] ?? "");
    await expectAccessible(page);
  };

  await page.goto(cufflink.authUrl(client, callback));
  await follow(page, "Create an account");
  await fill(page, { Email: "ann@example.com", Password: password });
  await press(page, "Create account");
  await openMail(0);
  await press(page, "Confirm ann@example.com");
  const tokens = await agreeAndRedeem(page, cufflink, client, callback);
  expect(await (await cufflink.userinfo(tokens.access_token)).json()).toMatchObject({ email_verified: true });

  await page.context().clearCookies();
  await page.goto(cufflink.authUrl(client, callback, { user_locale: "ja" }));
  await page.click("a[href^='/forgot']");
  await page.locator("form[action='/forgot'] [name=email]").fill("ann@example.com");
  await page.click(".primary");
  await openMail(1);
  expect(inbox[1]).toMatchObject({
    subject: expect.stringContaining("パスワード"),
    to: { text: "ann@example.com" },
  });
  await page.fill("[name=password]", "a new password");
  await page.click(".primary");
  await expect(page.locator("html[lang=ja] .permissions")).toBeVisible();
});

async function guardsAnApi(sandbox: Sandbox, startProxy: typeof startCaddy): Promise<void> {
  const [cufflink, port] = [await Cufflink.start(sandbox), await freePort()];
  const api = await sandbox.serve((request, response) => {
    const identity = Object.entries(request.headers).filter(([name]) => /^x.auth./.test(name));
    response.end(JSON.stringify(Object.fromEntries(identity)));
  });
  await startProxy(sandbox, "your-api.md", port, {
    "127.0.0.1:3000": new URL(cufflink.direct).host,
    "127.0.0.1:8080": new URL(api).host,
  });
  const client = await cufflink.googleClient({ scopes: ["devices"] });
  await cufflink.user("ann@example.com", { id: "1001" });
  const [wide, narrow] = [
    await link(cufflink, client, "ann@example.com", { scope: "devices" }),
    await link(cufflink, client, "ann@example.com"),
  ];
  const names = [
    "X-Auth-User",
    "X-Auth-Client",
    "X-Auth-Scope",
    "X-Auth-Link",
    "X_Auth_User",
    "x-auth_scope",
    "X_Auth-Client",
  ];
  const forged = Object.fromEntries(names.map((name) => [name, "admin"]));
  const call = (token: string) =>
    fetch(`http://127.0.0.1:${port}/api/lights`, {
      method: "POST",
      body: "on",
      headers: { authorization: `Bearer ${token}`, ...forged },
    });

  const { id } = await cufflink.api<{ id: string }>("POST", "/links/find", { token: wide.access_token });
  const identity = {
    "x-auth-user": "1001",
    "x-auth-client": client.client_id,
    "x-auth-scope": "devices",
    "x-auth-link": id,
  };
  expect(await (await call(wide.access_token)).json()).toEqual(identity);
  // fetch refuses to send this header.
  const headers = { authorization: `Bearer ${wide.access_token}`, connection: "X-Auth-Scope, X-Auth-User" };
  const [reply] = await once(get(`http://127.0.0.1:${port}/api/lights`, { headers }), "response");
  expect(JSON.parse(await text(reply as IncomingMessage))).toEqual(identity);
  const tooNarrow = await call(narrow.access_token);
  expect([tooNarrow.status, tooNarrow.headers.get("www-authenticate")]).toEqual([
    403,
    expect.stringContaining("insufficient_scope"),
  ]);
  await cufflink.cli("link", "revoke", "--user", "1001");
  const refused = await call(wide.access_token);
  expect([refused.status, refused.headers.get("www-authenticate")]).toEqual([
    401,
    expect.stringContaining("invalid_token"),
  ]);
  await cufflink.process.end("SIGTERM");
  expect((await call(wide.access_token)).status).toBe(503);
}

test("nginx guards an API with the configuration from the docs", ({ sandbox }) =>
  guardsAnApi(sandbox, startNginx));

test("Caddy guards an API with the configuration from the docs", ({ sandbox }) =>
  guardsAnApi(sandbox, startCaddy));

test("the standardwebhooks library verifies a webhook made in the dashboard", async ({ sandbox, page }) => {
  const calls: { body: string; headers: Record<string, string> }[] = [];
  const backend = await sandbox.serve(async (request, response) => {
    calls.push({ body: await text(request), headers: request.headers as Record<string, string> });
    response.end();
  });
  const cufflink = await Cufflink.start(sandbox);
  await setUp(page, cufflink);
  await follow(page, "Webhooks");
  await fill(page, { Address: backend });
  await press(page, "Add webhook");
  const webhook = new Webhook(await page.locator(".once code").innerText());

  const [client, id] = [
    await cufflink.googleClient(),
    await cufflink.user("ann@example.com", { name: "Zoë" }),
  ];
  await cufflink.call(client, "/revoke", {
    token: (await link(cufflink, client, "ann@example.com")).refresh_token,
  });
  await expect.poll(() => calls.length).toBe(3);
  const events = calls.map(({ body, headers }) => webhook.verify(body, headers) as { type: string });
  expect(events.sort((left, right) => left.type.localeCompare(right.type))).toMatchObject([
    { type: "link.created", data: { user_id: id, client_id: client.client_id } },
    { type: "link.ended", data: { user_id: id, reason: "client" } },
    { type: "user.created", data: { id, name: "Zoë" } },
  ]);
  expect(() => webhook.verify(`${calls[0].body} `, calls[0].headers)).toThrow();
});

test("the example service links through its own login, and its API learns whose token it holds", async ({
  sandbox,
  page,
}) => {
  const [port, callback] = [await freePort(), await sandbox.callback()];
  const cufflink = await Cufflink.start(sandbox, { "sign_in.handoff_url": `http://127.0.0.1:${port}/login` });
  const { key } = await cufflink.cli<{ key: string }>("key", "add", "--role", "backend");
  const env = { CUFFLINK: cufflink.direct, PUBLIC_URL: cufflink.url, BACKEND_KEY: key, PORT: String(port) };
  await sandbox.spawn(process.execPath, [join(root, "examples/own-login/service.mjs")], { env }).line();
  const client = await cufflink.googleClient({ redirect_uris: [callback] });
  const logIn = async (login: string) => {
    await fill(page, { Login: login, Password: "example" });
    await press(page, "Log in");
  };

  await page.goto(cufflink.authUrl(client, callback));
  await expect(page.getByText("to link your account to Google")).toBeVisible();
  await follow(page, "Cancel");
  expect(new URL(page.url()).searchParams.get("error")).toBe("access_denied");
  await page.goto(`http://127.0.0.1:${port}/login?client_name=<b>x</b>&cancel_url=javascript:alert(1)`);
  await expect(page.locator("a, b")).toHaveCount(0);

  await page.goto(cufflink.authUrl(client, callback));
  await logIn("bob");
  await expect(page.locator(".who")).toContainText("bob");
  await follow(page, "Use another account");
  await follow(page, "Add another account");
  await logIn("ann");
  const { access_token } = await agreeAndRedeem(page, cufflink, client, callback);
  const lights = () =>
    fetch(`http://127.0.0.1:${port}/api/lights`, { headers: { authorization: `Bearer ${access_token}` } });
  expect(await (await lights()).json()).toEqual(["Kitchen", "Porch"]);
  expect(await (await cufflink.userinfo(access_token)).json()).toMatchObject({ sub: "1001" });

  await page.context().clearCookies();
  await page.goto(`${cufflink.url}/account`);
  await logIn("ann");
  await press(page, "Unlink");
  await page.locator(".danger").click();
  await expect(page.getByRole("status")).toBeVisible();
  expect((await lights()).status).toBe(401);
});
