import { copyFileSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";

import type { Page } from "@playwright/test";

import { binary, root, target } from "../support/binary.ts";
import { Cufflink } from "../support/cufflink.ts";
import { expectHeading, follow, press, setUp, signIn } from "../support/pages.ts";
import { expect, run, type Sandbox, test } from "../support/sandbox.ts";

async function linkFromAnEmptyFolder(sandbox: Sandbox, page: Page, program: string) {
  await setUp(page, await (await Cufflink.prepare(sandbox, {}, undefined, program)).start());
  await follow(page, "Link a test account");
  await press(page, "Start linking");
  await signIn(page, "operator@example.com");
  await press(page, "Agree and link");
  await expectHeading(page, "The account is linked");
}

test("the archive links an account, with its islands inside", async ({ sandbox, page }) => {
  const [folder, archive] = [sandbox.folder(), readdirSync(join(root, "dist")).sort().at(-1) ?? ""];
  await run("tar", ["-xzf", join(root, "dist", archive), "--strip-components=1"], { cwd: folder });
  expect(existsSync(join(folder, "cufflink.service"))).toBe(true);
  await linkFromAnEmptyFolder(sandbox, page, join(folder, "cufflink"));
  await page.locator("html[data-hydrated]").waitFor();
});

test("cargo install from a clone links an account, and emits no script tag", async ({ sandbox, page }) => {
  const folder = sandbox.folder();
  // Sharing the target folder saves building the dependencies again, but cargo takes the binary out of it.
  copyFileSync(binary, join(folder, "kept"));
  sandbox.defer(() => copyFileSync(join(folder, "kept"), binary));
  await run(
    "cargo",
    ["install", "--locked", "--git", `file://${root}`, "--root", folder, "--target-dir", target],
    { cwd: root },
  );
  await linkFromAnEmptyFolder(sandbox, page, join(folder, "bin/cufflink"));
  await expect(page.locator("script")).toHaveCount(0);
});
