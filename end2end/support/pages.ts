// What a person does in the browser.

import { AxeBuilder } from "@axe-core/playwright";
import { expect, type Page } from "@playwright/test";

import { type Client, type Cufflink, password, type Tokens } from "./cufflink.ts";

export const phone = { width: 360, height: 740 };

export async function press(page: Page, name: string): Promise<void> {
  await page.getByRole("button", { name, exact: true }).first().click();
}

export async function follow(page: Page, name: string): Promise<void> {
  await page.getByRole("link", { name, exact: true }).first().click();
}

export async function fill(page: Page, fields: Record<string, string>): Promise<void> {
  for (const [label, value] of Object.entries(fields))
    await page.getByLabel(label, { exact: true }).fill(value);
}

export async function expectHeading(page: Page, heading: string | RegExp): Promise<void> {
  await expect(page.getByRole("heading", { level: 1 })).toHaveText(heading);
}

/** By the fields' names, so that it works in any language. */
export async function signIn(page: Page, email: string, typed = password): Promise<void> {
  await page.locator("[name=email]").fill(email);
  await page.locator("[name=password]").fill(typed);
  await page.locator("form:has([name=password]) button").click();
}

/** Answers the consent page, and returns the address at which the browser came to rest. */
export async function answer(page: Page, callback: string, button = "Agree and link"): Promise<URL> {
  await press(page, button);
  await page.waitForURL((url) => url.href.startsWith(callback));
  return new URL(page.url());
}

export async function agreeAndRedeem(
  page: Page,
  cufflink: Cufflink,
  client: Client,
  callback: string,
): Promise<Tokens> {
  return cufflink.redeem(client, (await answer(page, callback)).searchParams.get("code") ?? "", callback);
}

export async function setUp(page: Page, cufflink: Cufflink): Promise<void> {
  await page.goto(cufflink.setupUrl);
  await fill(page, { Email: "operator@example.com", Password: password });
  await press(page, "Create account");
  await expectHeading(page, "Overview");
}

export async function expectAccessible(page: Page): Promise<void> {
  await page.waitForLoadState();
  for (const colorScheme of ["dark", "light"] as const) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await new AxeBuilder({ page }).analyze();
    const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
    expect(found, `${page.url()} in ${colorScheme}`).toEqual([]);
  }
}

/** Nothing sticks out of the screen, and no text out of its box. A table may scroll inside its own frame. */
export async function expectNothingCutOff(page: Page): Promise<void> {
  await page.waitForLoadState();
  const cut = await page.evaluate(() =>
    [...document.querySelectorAll("html, body *:not(input, textarea, .table, .table *, .unseen, .skip)")]
      .filter((element) => {
        const box = element.getBoundingClientRect();
        const spills = element.clientWidth > 0 && element.scrollWidth > element.clientWidth + 1;
        return box.left < -1 || box.right > window.innerWidth + 1 || spills;
      })
      .map((element) => element.outerHTML.slice(0, 100)),
  );
  expect(cut, page.url()).toEqual([]);
  // Only some versions of Chromium report a choice that is too wide for its box, so it is also measured.
  const tooWide = await page.evaluate(() => {
    const ruler = document.createElement("canvas").getContext("2d") as CanvasRenderingContext2D;
    const arrow = 16;
    return [...document.querySelectorAll<HTMLSelectElement>("select:not(.filters *)")].flatMap((select) => {
      const { font, paddingLeft, paddingRight } = getComputedStyle(select);
      const room = select.clientWidth - parseFloat(paddingLeft) - parseFloat(paddingRight) - arrow;
      ruler.font = font;
      return [...select.options]
        .map(({ text }) => text)
        .filter((text) => ruler.measureText(text).width > room);
    });
  });
  expect(tooWide, page.url()).toEqual([]);
}
