import type { Page } from "@playwright/test";

import { type Client, Cufflink } from "../support/cufflink.ts";
import {
  expectAccessible,
  expectHeading,
  expectNothingCutOff,
  fill,
  follow,
  phone,
  press,
  setUp,
  signIn,
} from "../support/pages.ts";
import { expect, test } from "../support/sandbox.ts";
import { link } from "../support/form-client.ts";

const redirect = "https://oauth-redirect.googleusercontent.com/r/demo-1";
const logo = {
  name: "logo.svg",
  mimeType: "image/svg+xml",
  buffer: Buffer.from(
    '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40"><circle cx="20" cy="20" r="20"/></svg>',
  ),
};

const fact = (page: Page, name: string) => page.locator(`dt:text-is("${name}") + dd`);
const value = (page: Page, name: string) => fact(page, name).locator("code").innerText();
const section = (page: Page, name: string) =>
  page.getByRole("navigation").getByRole("link", { name, exact: true }).click();

for (const javaScriptEnabled of [true, false]) {
  test.describe(javaScriptEnabled ? "with script" : "without script", () => {
    test.use({ javaScriptEnabled });

    test("from the set-up link to a client, a link, a rotated secret and the cause of a failure", async ({
      sandbox,
      page,
    }) => {
      const cufflink = await Cufflink.start(sandbox);
      await setUp(page, cufflink);
      await follow(page, "Add a Google client");
      await fill(page, { "Project id": "My Project", Name: "Home" });
      await press(page, "Create client");
      await expect(page.getByLabel("Project id")).toHaveAttribute("aria-invalid", "true");
      await expect(page.getByLabel("Name", { exact: true })).toHaveValue("Home");
      await fill(page, { "Project id": "demo-1" });
      await press(page, "Create client");
      const client: Client = {
        client_id: await value(page, "Client ID"),
        client_secret: await value(page, "Client secret"),
        allowed_redirect_uris: [redirect],
      };
      expect(await value(page, "Token URL")).toBe(`${cufflink.url}/token`);
      await follow(page, "Done");
      await expectHeading(page, "Home");
      expect(await page.content()).not.toContain(client.client_secret);

      await cufflink.user("ann@example.com");
      const [kept, revoked] = [
        await link(cufflink, client, "ann@example.com"),
        await link(cufflink, client, "ann@example.com"),
      ];
      await section(page, "Links");
      await fill(page, { "Find the link of a token": revoked.access_token });
      await press(page, "Find");
      await follow(page, "Revoke");
      await press(page, "Revoke 1 link");
      await expect(fact(page, "State")).toHaveText("ended");
      expect((await cufflink.refresh(client, revoked.refresh_token)).status).toBe(400);

      await follow(page, "Home");
      await press(page, "Rotate the secret");
      const rotated = { ...client, client_secret: await value(page, "Client secret") };
      const statuses = async () => [
        (await cufflink.refresh(client, kept.refresh_token)).status,
        (await cufflink.refresh(rotated, kept.refresh_token)).status,
      ];
      expect(await statuses()).toEqual([200, 200]);
      await follow(page, "Done");
      await expect(fact(page, "Old secret last used")).toContainText("UTC");
      await press(page, "Retire the old secret");
      await expect(page.getByText("The old secret was used in the last 24 hours")).toBeVisible();
      await press(page, "Retire the old secret");
      await expect(page.getByRole("status")).toBeVisible();
      expect(await statuses()).toEqual([503, 200]);

      await page.goto(cufflink.authUrl(client, redirect.replace("demo-1", "demo-2")));
      const reference = await page.locator("code").innerText();
      await page.goto(`${cufflink.url}/admin`);
      await expect(page.getByText("Home is asking for a redirect that it does not have")).toBeVisible();
      await page.getByRole("searchbox").fill(reference);
      await page.getByRole("searchbox").press("Enter");
      await expect(fact(page, "Expected")).toContainText("/r/demo-1");
      await expect(fact(page, "Received")).toContainText("/r/demo-2");
      await expect(page.getByText("Correct the project or vendor id")).toBeVisible();
    });

    test("users, branding, scopes, keys and the other profiles' wizards", async ({ sandbox, page }) => {
      const cufflink = await Cufflink.start(sandbox);
      await setUp(page, cufflink);
      await section(page, "Users");
      await follow(page, "Add a user");
      await fill(page, { Email: "ann@example.com", Id: "a/b 7" });
      await press(page, "Create user");
      await fill(page, { Name: "Ann Lee" });
      await press(page, "Save");
      await press(page, "Issue a reset link");
      await expect(page.locator(".once code")).toContainText("/reset?ticket=");
      await press(page, "Disable");
      await expect(fact(page, "State")).toHaveText("disabled");
      expect(await cufflink.items("/users?q=ann")).toMatchObject([
        { id: "a/b 7", name: "Ann Lee", disabled: true },
      ]);
      await follow(page, "Delete");
      await press(page, "Delete the user");
      await page.getByRole("table").getByRole("link").click();
      await page.getByLabel("Operator").uncheck();
      await press(page, "Save");
      await expect(page.getByRole("alert")).toContainText("this is the last operator");

      await section(page, "Scopes");
      await fill(page, { "Scope name": "devices", Sentence: "Turn your lights on" });
      await press(page, "Save");
      await section(page, "Branding");
      await fill(page, { "Service name": "Acme" });
      await press(page, "Preview");
      const preview = page.frameLocator("iframe");
      await expect(preview.locator("h1")).toHaveText("Link your Acme account to Google");
      await expect(preview.locator("li").first()).toHaveText("Turn your lights on");
      await press(page, "Save");
      await expect(page.getByRole("status")).toBeVisible();
      await page.getByLabel("Image file").setInputFiles(logo);
      await press(page, "Upload");
      await expect(preview.locator(".brand img")).toBeVisible();

      await section(page, "API keys");
      await press(page, "Create key");
      await expect(page.locator(".once code")).toContainText("cfk_");
      await page.goto(`${cufflink.url}/admin/new-client`);
      await page.getByRole("link", { name: "Amazon Alexa" }).click();
      await fill(page, { "Vendor id": "M2ABC" });
      await press(page, "Create client");
      expect(await value(page, "Access Token URI")).toBe(`${cufflink.url}/token`);
      await page.goto(`${cufflink.url}/admin/new-client/agent`);
      await fill(page, { Name: "Helper", "Redirect addresses": "http://127.0.0.1/back" });
      await press(page, "Create client");
      await follow(page, "Done");
      await page.getByText("More options").click();
      await fill(page, { Resources: "https://api.example/mcp" });
      await press(page, "Save");
      await section(page, "Clients");
      expect(await value(page, "Publish at")).toBe(
        "https://api.example/.well-known/oauth-protected-resource/mcp",
      );
      await section(page, "Audit log");
      await expect(
        page.getByRole("row", { name: "operator@example.com Dashboard user.delete" }),
      ).toBeVisible();
    });

    test("the playground links an account in each flow, with no Google project", async ({
      sandbox,
      page,
    }) => {
      const cufflink = await Cufflink.start(sandbox);
      await setUp(page, cufflink);
      for (const [flow, language, agree, steps] of [
        ["code", "en", "Agree and link", 3],
        ["pkce", "de", "Zustimmen", 3],
        ["implicit", "en", "Agree and link", 1],
      ] as const) {
        await section(page, "Test a link");
        await page.getByLabel("Flow").selectOption(flow);
        await page.getByLabel("Language").selectOption(language);
        await press(page, "Start linking");
        await signIn(page, "operator@example.com");
        await page.getByRole("button", { name: agree }).click();
        if (flow === "implicit" && !javaScriptEnabled) {
          await expectHeading(page, "Back from the implicit flow");
          await fill(page, { "Paste this page's address": page.url() });
          await press(page, "Continue");
        }
        await expectHeading(page, "The account is linked");
        await expect(page.locator(".badge")).toHaveText(Array(steps).fill("200"));
        const curl = await page.locator(".exchange code").last().innerText();
        expect(await sandbox.spawn("sh", ["-c", `${curl} --silent --noproxy '*'; echo`]).line()).toMatch(
          /"access_token"|"sub"/,
        );
        await press(page, "Revoke the link");
        await expect(page.locator(".badge")).toHaveText(["200", "401"]);
      }
      expect(await cufflink.api("GET", "/overview")).toMatchObject({
        live_links: 0,
        funnel: { attempts: 0 },
        attention: [],
      });
    });
  });
}

test("the islands hydrate and work, with no console error", async ({ sandbox, page, context }) => {
  const complaints: string[] = [];
  page.on(
    "console",
    (message) => ["error", "warning"].includes(message.type()) && complaints.push(message.text()),
  );
  page.on("pageerror", (error) => complaints.push(error.message));
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  const hydrated = () => page.locator("html[data-hydrated]").waitFor();
  const cufflink = await Cufflink.start(sandbox);
  await setUp(page, cufflink);
  await hydrated();

  const id = await cufflink.user("ann@example.com", { name: "Ann Lee" });
  await link(cufflink, await cufflink.googleClient(), "ann@example.com");
  await expect(page.locator(".feed li")).toContainText([/linked.*ann@example.com/]);

  await page.getByRole("searchbox").pressSequentially("ann l");
  await page
    .getByRole("list", { name: "Suggestions" })
    .getByRole("link", { name: "ann@example.com" })
    .click();
  await expectHeading(page, "ann@example.com");
  await press(page, "Copy the id");
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(id);

  await section(page, "Branding");
  await hydrated();
  await fill(page, { "Service name": "Acme" });
  await expect(page.frameLocator("iframe").locator("h1")).toHaveText("Link your Acme account to Google");
  expect(complaints).toEqual([]);
});

test("axe finds no violation in the dashboard, in light or dark, and it fits a phone", async ({
  sandbox,
  page,
}) => {
  const cufflink = await Cufflink.start(sandbox);
  await setUp(page, cufflink);
  await expectAccessible(page);
  await cufflink.api("POST", "/webhooks", { url: "http://127.0.0.1:1/hook" });
  await cufflink.api("POST", "/scopes", { name: "devices", sentence: "Turn your lights on" });
  const [client, user] = [
    await cufflink.googleClient({ resources: ["https://api.example"] }),
    await cufflink.user("ann@example.com"),
  ];
  await link(cufflink, client, "ann@example.com");
  await fetch(cufflink.authUrl(client, `${redirect}x`));
  const [[made], [failed]] = [
    await cufflink.items<{ id: string }>("/links"),
    await cufflink.items<{ id: string }>("/attempts"),
  ];
  const lists =
    "playground clients links attempts users branding scopes webhooks deliveries keys audit new-client new-user".split(
      " ",
    );
  const details = [
    `clients/${client.client_id}`,
    `links/${made.id}`,
    `attempts/${failed.id}`,
    `users/${user}`,
    `revoke?user_id=${user}`,
  ];
  const look = async () => {
    await page.locator("html[data-hydrated]").waitFor();
    await expectAccessible(page);
    await page.setViewportSize(phone);
    await expectNothingCutOff(page);
    await page.setViewportSize({ width: 1280, height: 720 });
  };
  for (const path of ["", ...lists, ...details, "search?q=ann", "new-client/google"]) {
    await page.goto(`${cufflink.url}/admin/${path}`);
    await look();
  }
  await press(page, "Create client");
  await page.getByRole("alert").waitFor();
  await look();
  await section(page, "Test a link");
  await page.getByLabel("Start at the sign-in page").uncheck();
  await press(page, "Start linking");
  await press(page, "Agree and link");
  await look();
});
