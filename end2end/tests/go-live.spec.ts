import { join } from "node:path";

import { root, tools } from "../support/binary.ts";
import { Cufflink } from "../support/cufflink.ts";
import { expectAccessible, expectHeading, fill, follow, press, setUp } from "../support/pages.ts";
import { expect, run, test } from "../support/sandbox.ts";

test("a fresh installation goes from a failing preflight to a passing one", async ({ sandbox, page }) => {
  const cufflink = await Cufflink.start(sandbox);
  await setUp(page, cufflink);
  await expect(page.getByText("Your service is still named Cufflink")).toBeVisible();
  await expect(page.locator(".chart")).toHaveCount(0);
  await expect(cufflink.cli("preflight")).rejects.toMatchObject({ code: 1 });

  await follow(page, "Go live");
  await expect(page.getByRole("status")).toContainText("Not ready yet");
  await expectAccessible(page);
  await page.locator("li#name").getByRole("link").click();
  await page.locator("[name=name]").fill("Acme");
  await page.locator("[name=privacy_url]").fill("https://acme.example/privacy");
  await press(page, "Save");
  await follow(page, "Go live");
  await expect(page.getByRole("status")).toContainText("Nothing stands in the way");
  await cufflink.cli("preflight");

  await page.goto(`${cufflink.url}/admin/new-client/google`);
  await fill(page, { "Project id": "demo-1" });
  await press(page, "Create client");
  await expectHeading(page, "Google (demo-1) was added");
  await expect(page.locator("li#https")).toContainText(/fail.*only over https/);
  await expectAccessible(page);
  cufflink.env.CUFFLINK_PUBLIC_URL = "https://link.acme.example";
  await cufflink.cli("preflight");
});

test("promtool accepts the alert rules, and they fire when they should", async () => {
  const [cwd, promtool] = [join(root, "deploy"), join(tools, "promtool")];
  await run(promtool, ["check", "rules", "prometheus-rules.yml"], { cwd });
  expect((await run(promtool, ["test", "rules", "prometheus-rules.test.yml"], { cwd })).stdout).toContain(
    "SUCCESS",
  );
});
