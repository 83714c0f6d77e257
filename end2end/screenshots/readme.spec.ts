// Makes the pictures in the README, from a real server and sample traffic.

import { join } from "node:path";

import { root } from "../support/binary.ts";
import { Cufflink } from "../support/cufflink.ts";
import { expectHeading, setUp, signIn } from "../support/pages.ts";
import { run, test } from "../support/sandbox.ts";
import { link, Walker } from "../support/form-client.ts";

const picture = (name: string) => ({ path: join(root, "docs/images", `${name}.png`) });

// A server that is a minute old has no history, so the days before today are filled with made-up totals.
const earlierDays = `
import math, sqlite3, time
with sqlite3.connect("data/cufflink.db") as database:
    today, live = int(time.time() // 86400), 0
    for age in range(29, 0, -1):
        made, ended = int(14 + 6 * math.sin(age * 0.9) - age * 0.2), age * 7 % 4
        live += made - ended
        totals = dict(links_made=made, links_ended=ended, refreshes=live * 24, errors=age * 5 % 7,
                      attempts=made + 4, signed_in=made + 2, consented=made + age % 2, linked=made)
        database.executemany("INSERT INTO statistics (day, counter, total) VALUES (?, ?, ?)", [(today - age, *total) for total in totals.items()])
    database.execute("UPDATE clients SET live_links = live_links + ?", [live])`;

test("screenshots", async ({ sandbox, page, browser }) => {
  const cufflink = await Cufflink.start(sandbox);
  const client = await cufflink.googleClient({ project_id: "acme-home" });
  const [redirect] = client.allowed_redirect_uris;
  await cufflink.api("PUT", "/branding", {
    name: "Acme Home",
    privacy_url: "https://acme.example/privacy",
    support_email: "help@acme.example",
    statement: "By linking, you allow {client} to control your devices.",
  });
  await cufflink.api("POST", "/scopes", {
    name: "devices",
    sentence: "See and control your lights and plugs",
  });
  for (const name of ["one", "two", "three"]) {
    await cufflink.user(`sample.${name}@example.com`, { name: "Sample User" });
    await cufflink.refresh(
      client,
      (await link(cufflink, client, `sample.${name}@example.com`)).refresh_token,
    );
  }
  await new Walker()
    .open(cufflink.authUrl(client, redirect.replace("acme-home", "acme-home-dev")))
    .catch(() => "refused, as intended");
  await run("python3", ["-c", earlierDays], { cwd: cufflink.folder });

  const phone = await browser.newPage({ viewport: { width: 390, height: 800 }, deviceScaleFactor: 2 });
  await phone.goto(cufflink.authUrl(client, redirect, { scope: "devices email" }));
  await signIn(phone, "sample.one@example.com");
  await expectHeading(phone, "Link your Acme Home account to Google");
  await phone.mouse.move(0, 0);
  await phone.screenshot(picture("consent"));

  await page.setViewportSize({ width: 1280, height: 900 });
  await setUp(page, cufflink);
  await page.screenshot(picture("dashboard"));
  const [failed] = await cufflink.items<{ id: string }>("/attempts?status=failed");
  await page.setViewportSize({ width: 1280, height: 580 });
  await page.goto(`${cufflink.url}/admin/attempts/${failed.id}`);
  await page.screenshot(picture("attempt"));
});
