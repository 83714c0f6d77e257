// A second tap while the first reply is on its way makes Chromium drop that reply, with its cookies.

import type { Page } from "@playwright/test";
import { TOTP } from "otpauth";

import { Cufflink, password } from "../support/cufflink.ts";
import { expectHeading, fill, follow, phone, press } from "../support/pages.ts";
import { databases, settingsFor } from "../support/postgres.ts";
import { startSlowProxy } from "../support/slow.ts";
import { expect, freePort, test } from "../support/sandbox.ts";

test.use({ viewport: phone });

const consent = "Link your Cufflink account to Google";

/** Playwright's own clicks wait for the navigation, so the page taps by itself. */
async function tapTwice(page: Page, name: string): Promise<void> {
  const posts: string[] = [];
  page.on("request", (request) => void (request.method() === "POST" && posts.push(request.url())));
  await page.getByRole("button", { name, exact: true }).evaluate((button: HTMLElement) => {
    setTimeout(() => button.click(), 0);
    setTimeout(() => button.click(), 300);
  });
  await expect.poll(() => posts.length).toBe(2);
}

for (const database of databases) {
  test(`every button on the way to a link can be tapped twice, on ${database}`, async ({ sandbox, page }) => {
    const port = await freePort();
    const public_url = `http://localhost:${await startSlowProxy(sandbox, port, 600)}`;
    const cufflink = await Cufflink.start(
      sandbox,
      { public_url, ...(await settingsFor(sandbox, database)) },
      port,
    );
    const callback = await sandbox.callback();
    const client = await cufflink.googleClient({ redirect_uris: [callback] });
    const returned = async (name: string): Promise<string> => {
      await page.waitForURL((url) => url.href.startsWith(callback));
      return new URL(page.url()).searchParams.get(name) ?? "";
    };

    await page.goto(cufflink.authUrl(client, callback));
    await follow(page, "Create an account");
    await expectHeading(page, "Create your Cufflink account");
    await fill(page, { Email: "bob@example.com", Password: password });
    await tapTwice(page, "Create account");
    await expectHeading(page, consent);
    await tapTwice(page, "Cancel");
    expect(await returned("error")).toBe("access_denied");

    await page.goto(`${cufflink.url}/account/two-step`);
    const totp = new TOTP({ secret: (await page.locator(".key").innerText()).replaceAll(" ", "") });
    await fill(page, { Code: totp.generate() });
    await press(page, "Turn on two-step verification");
    const recoveryCode = await page.locator(".codes code").first().innerText();

    await cufflink.user("ann@example.com");
    await page.goto(cufflink.authUrl(client, callback, { prompt: "login" }));
    await fill(page, { Email: "ann@example.com", Password: password });
    await tapTwice(page, "Sign in");
    await expectHeading(page, consent);
    await follow(page, "Use another account");
    await expect(page.locator(".who span")).toHaveText(["ann@example.com", "bob@example.com"]);
    await follow(page, "Add another account");
    await fill(page, { Email: "bob@example.com", Password: password });
    await tapTwice(page, "Sign in");
    await fill(page, { Code: recoveryCode });
    await tapTwice(page, "Continue");
    await expectHeading(page, consent);

    await tapTwice(page, "Agree and link");
    const tokens = await cufflink.redeem(client, await returned("code"), callback);
    expect(await (await cufflink.userinfo(tokens.access_token)).json()).toMatchObject({
      email: "bob@example.com",
    });
    expect(await cufflink.items("/links")).toHaveLength(1);
  });
}
