// Real addresses, languages and hints, in the browser and on the way to a mail server.

import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { root } from "../support/binary.ts";
import { Cufflink, password } from "../support/cufflink.ts";
import { startMailbox } from "../support/mailbox.ts";
import {
  agreeAndRedeem,
  expectAccessible,
  expectHeading,
  fill,
  follow,
  press,
  setUp,
  signIn,
} from "../support/pages.ts";
import { expect, test } from "../support/sandbox.ts";

test("imported addresses outside ASCII sign in, however they are typed", async ({ sandbox, page }) => {
  const cufflink = await Cufflink.start(sandbox);
  const hash = "$2b$04$71yfmRN.UDqadLu5.H5Csug5FBEWs4YX2Z1euwiBwI4ZdwoxZO6wW";
  const rows = ["email,password_hash", `eva@bäckerei.example,${hash}`, `renée@example.com,${hash}`];
  writeFileSync(join(cufflink.folder, "users.csv"), rows.join("\n"));
  await cufflink.cli("user", "import", "users.csv");
  for (const typed of [
    "eva@bäckerei.example",
    "eva@xn--bckerei-5wa.example",
    "renée@example.com",
    "Rene\u0301e@example.com ",
  ]) {
    await page.context().clearCookies();
    await page.goto(`${cufflink.url}/account`);
    await signIn(page, typed);
    await expectHeading(page, "Your account");
  }
});

test("a changed address is mailed in MIME and punycode, from our own host's name", async ({
  sandbox,
  page,
}) => {
  const mailbox = await startMailbox(sandbox, { hideSMTPUTF8: true });
  const cufflink = await Cufflink.start(sandbox, {
    ...mailbox.settings,
    "smtp.from": "Bäckerei <post@bäckerei.example>",
  });
  await cufflink.user("max@example.com");
  await page.goto(`${cufflink.url}/account`);
  await signIn(page, "max@example.com");
  await follow(page, "Change email address");
  await expectAccessible(page);
  await fill(page, { "New email": "max@müller.example", "Current password": password });
  await press(page, "Send a confirmation link");

  const { mail, greeting } = await mailbox.next();
  const headers = mail.headerLines.map((header) => header.line);
  expect(greeting).toBe("localhost");
  expect(headers).toEqual(expect.arrayContaining(["MIME-Version: 1.0", "To: max@xn--mller-kva.example"]));
  await page.goto(mail.text?.match(/http\S+/)?.[0] ?? "");
  await press(page, "Confirm max@müller.example");
  await expect(page.locator(".who")).toContainText("max@müller.example");
  expect((await mailbox.next()).mail).toMatchObject({
    to: { text: "max@example.com" },
    text: expect.stringContaining("max@müller.example"),
  });
});

test("a machine with no CA certificates says so", async ({ sandbox }) => {
  const cufflink = await Cufflink.prepare(sandbox);
  Object.assign(cufflink.env, {
    SSL_CERT_FILE: "/dev/null",
    SSL_CERT_DIR: sandbox.folder(),
    CUFFLINK_SMTP__URL: "smtps://127.0.0.1:1",
    CUFFLINK_SMTP__FROM: "no-reply@acme.example",
  });
  await expect(cufflink.cli("client", "list")).rejects.toThrow("install the ca-certificates package");
});

test("a hint for another account offers it, beside the one that is signed in", async ({ sandbox, page }) => {
  const [cufflink, callback] = [await Cufflink.start(sandbox), await sandbox.callback()];
  const client = await cufflink.googleClient({ redirect_uris: [callback] });
  const [, bob] = [await cufflink.user("ada@example.com"), await cufflink.user("bob@gmail.com")];
  await page.goto(`${cufflink.url}/account`);
  await signIn(page, "ada@example.com");
  await page.goto(cufflink.authUrl(client, callback, { login_hint: "bob@gmail.com" }));
  await expectAccessible(page);
  await page.getByRole("link", { name: "bob@gmail.com" }).click();
  await fill(page, { Password: password });
  await press(page, "Sign in");
  const { access_token } = await agreeAndRedeem(page, cufflink, client, callback);
  expect(await (await cufflink.userinfo(access_token)).json()).toMatchObject({ sub: bob });
});

test("dates are in the reader's language, and languages go by their own names", async ({ sandbox, page }) => {
  const [cufflink, callback] = [await Cufflink.start(sandbox), await sandbox.callback()];
  const client = await cufflink.googleClient({ redirect_uris: [callback] });
  await setUp(page, cufflink);
  await page.goto(cufflink.authUrl(client, callback));
  await agreeAndRedeem(page, cufflink, client, callback);
  const [{ created_at }] = await cufflink.items<{ created_at: string }>("/links");
  for (const file of readdirSync(join(root, "app/locales"))) {
    const tag = file.replace(".ftl", "");
    const style = {
      dateStyle: "long",
      calendar: "gregory",
      numberingSystem: "latn",
      timeZone: "UTC",
    } as const;
    const reply = await page.request.get(`${cufflink.url}/account`, { headers: { "accept-language": tag } });
    // Without direction marks, and with one kind of space, on which versions of ICU differ.
    const plain = (text: string) => text.replace(/[\u2068\u2069]/g, "").replace(/\s/g, " ");
    expect(plain(await reply.text()), tag).toContain(
      plain(new Date(created_at).toLocaleDateString(tag, style)),
    );
  }
  await page.goto(`${cufflink.url}/admin/playground`);
  const names = await page.getByLabel("Language").locator("option").allTextContents();
  expect(names).toEqual(expect.arrayContaining(["English", "Deutsch", "日本語", "العربية"]));
});
