// How the end-user pages look: accessible, and whole on a small phone in every language.

import type { Page } from "@playwright/test";
import { TOTP } from "otpauth";

import { Cufflink } from "../support/cufflink.ts";
import { expectAccessible, expectNothingCutOff, phone, signIn } from "../support/pages.ts";
import { expect, type Sandbox, test } from "../support/sandbox.ts";
import { link } from "../support/form-client.ts";

test.use({ viewport: phone });

const email = "a.rather.long.address.for.a.phone@subdomain.example.com";

async function prepare(sandbox: Sandbox) {
  const cufflink = await Cufflink.start(sandbox, {
    "smtp.url": "smtp://127.0.0.1:1",
    "smtp.from": "acme@example.com",
  });
  const client = await cufflink.googleClient();
  await cufflink.api("PUT", "/branding", {
    name: "Acme Home",
    privacy_url: "https://acme.example/p",
    terms_url: "https://acme.example/t",
    support_email: "help@acme.example",
  });
  await cufflink.user(email, { name: "Annabelle Featherstonehaugh-Cholmondeley", email_verified: false });
  await link(cufflink, client, email);
  return {
    cufflink,
    start: (user_locale: string) =>
      cufflink.authUrl(client, client.allowed_redirect_uris[0], { user_locale }),
  };
}

/** Opens every kind of page, without reading any label, and calls `look` at each. */
async function tour(page: Page, cufflink: Cufflink, start: string, look: () => Promise<void>) {
  const step = async (action: Promise<unknown>, then: string) => {
    await action;
    await page.locator(then).first().waitFor();
    await look();
  };
  await step(page.goto(cufflink.setupUrl), "[name=name]");
  await step(page.goto(`${cufflink.url}/auth`), "code");
  await step(page.goto(start), "[name=password]");
  await step(page.click("a[href^='/sign-up']"), "[name=name]");
  await page.goBack();
  await step(page.click("a[href^='/forgot']"), "form[action='/forgot']");
  await page.goBack();
  await step(signIn(page, email, "a wrong password"), "[role=alert]");
  await step(signIn(page, email), ".permissions");
  await step(page.click(".current a"), ".chooser");
  await step(page.goto(`${cufflink.url}/account`), ".app");
  await step(page.click(".app button"), ".danger");
  await step(page.goto(`${cufflink.url}/account/password`), "[name=current_password]");
  await step(page.goto(`${cufflink.url}/account/two-step`), ".qr");
  await page.fill(
    "[name=code]",
    new TOTP({ secret: (await page.locator(".key").innerText()).replaceAll(" ", "") }).generate(),
  );
  await step(page.click(".primary"), ".codes");
  await step(page.goto(`${cufflink.url}/account/two-step`), "[name=code]");
}

test("axe finds no violation on any end-user page, in light or dark", async ({ sandbox, page }) => {
  const { cufflink, start } = await prepare(sandbox);
  await tour(page, cufflink, start("en"), () => expectAccessible(page));
});

for (const [asked, shown, direction] of [
  ["de-DE", "de", "ltr"],
  ["zh-CN", "zh-Hans", "ltr"],
  ["ar-EG", "ar", "rtl"],
]) {
  test.describe(() => {
    test.use({ locale: asked });

    test(`every page fits 360 px in ${shown}`, async ({ sandbox, page }) => {
      const { cufflink, start } = await prepare(sandbox);
      await tour(page, cufflink, start(asked), async () => {
        await expect(page.locator(`html[lang=${shown}][dir=${direction}]`)).toBeAttached();
        await expectNothingCutOff(page);
      });
    });
  });
}

test("the consent page fits 360 px in all 22 languages", async ({ sandbox, page }) => {
  const { cufflink, start } = await prepare(sandbox);
  const metadata = await (await fetch(`${cufflink.direct}/.well-known/oauth-authorization-server`)).json();
  await page.goto(start("en"));
  await signIn(page, email);
  await page.locator(".permissions").waitFor();
  const headings = new Set();
  for (const language of metadata.ui_locales_supported) {
    await page.goto(start(language));
    headings.add(await page.locator(`html[lang=${language}] h1`).innerText());
    await expectNothingCutOff(page);
  }
  expect(headings.size).toBe(22);
});
