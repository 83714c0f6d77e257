// Signing in through npm's oidc-provider.

import type { Page } from "@playwright/test";
import Provider from "oidc-provider";

import { Cufflink, type Settings } from "../support/cufflink.ts";
import { audience, startGoogle } from "../support/google.ts";
import { agreeAndRedeem, expectHeading, follow, press, signIn } from "../support/pages.ts";
import { expect, freePort, type Sandbox, test } from "../support/sandbox.ts";

/** Cufflink with one provider, at which the login `name` is `name@domain`, verified unless it starts with "unverified". */
async function start(sandbox: Sandbox, id: string, domain: string, settings: Settings) {
  const port = await freePort();
  const issuer = await sandbox.serve((request, response) => void provider.callback()(request, response));
  const provider = new Provider(issuer, {
    clients: [
      {
        client_id: "cufflink",
        client_secret: "a secret+with/odd:characters",
        redirect_uris: [`http://localhost:${port}/sign-in/callback`],
      },
    ],
    claims: { email: ["email", "email_verified"], profile: ["name"] },
    pkce: { required: () => true },
    findAccount: (_, sub) => ({
      accountId: sub,
      claims: () => ({
        sub,
        email: `${sub}@${domain}`,
        email_verified: !sub.startsWith("unverified"),
        name: "From Upstream",
      }),
    }),
  });
  const own = { issuer, client_id: "cufflink", client_secret: "a secret+with/odd:characters" };
  const named = Object.entries(own).map(([name, value]) => [`providers.${id}.${name}`, value]);
  return Cufflink.start(sandbox, { ...Object.fromEntries(named), ...settings }, port);
}

async function signInWith(page: Page, provider: string, login: string) {
  await press(page, `Sign in with ${provider}`);
  await page.fill("[name=login]", login);
  await page.fill("[name=password]", "any");
  await press(page, "Sign-in");
  await press(page, "Continue");
}

async function openAccountAs(page: Page, cufflink: Cufflink, provider: string, login: string) {
  await page.context().clearCookies();
  await page.goto(`${cufflink.url}/account`);
  await signInWith(page, provider, login);
}

test("a provider that owns the accounts gives its own ids, and passwords can be off", async ({
  sandbox,
  page,
}) => {
  const settings = {
    "providers.acme.name": "Acme ID",
    "providers.acme.owns_accounts": "true",
    "sign_in.password": "false",
  };
  const [cufflink, callback] = [
    await start(sandbox, "acme", "acme.example", settings),
    await sandbox.callback(),
  ];
  const client = await cufflink.googleClient({ redirect_uris: [callback] });
  await page.goto(cufflink.authUrl(client, callback));
  await expect(page.getByLabel("Password")).toHaveCount(0);
  await signInWith(page, "Acme ID", "u1001");
  await follow(page, "Use another account");
  await follow(page, "Add another account");
  await signInWith(page, "Acme ID", "u1002");
  const tokens = await agreeAndRedeem(page, cufflink, client, callback);
  expect(await (await cufflink.userinfo(tokens.access_token)).json()).toEqual({
    sub: "u1002",
    email: "u1002@acme.example",
    email_verified: true,
    name: "From Upstream",
  });

  await cufflink.user("known@acme.example");
  await openAccountAs(page, cufflink, "Acme ID", "known");
  await expectHeading(page, "Your account");
  const doubtful = { unverified: {}, squatted: { email_verified: false }, operator: { operator: true } };
  for (const [login, local] of Object.entries(doubtful)) {
    await cufflink.user(`${login}@acme.example`, local);
    await openAccountAs(page, cufflink, "Acme ID", login);
    await expect(page.getByRole("alert")).toContainText("already exists");
  }
  expect(await cufflink.items("/users")).toHaveLength(6);
  await page.goto(`${cufflink.url}/admin`);
  await signIn(page, "operator@acme.example");
  await expectHeading(page, "Overview");
});

test("any other provider never joins an account by its address", async ({ sandbox, page }) => {
  const cufflink = await start(sandbox, "other", "gmail.com", {});
  await cufflink.user("ann@gmail.com");
  await openAccountAs(page, cufflink, "other", "ann");
  await expect(page.getByRole("alert")).toContainText("already exists");
  await openAccountAs(page, cufflink, "other", "bob");
  await expectHeading(page, "Your account");
  expect(await cufflink.items("/users?q=bob")).toMatchObject([{ email_verified: false }]);
});

test("a provider's reply works only in the browser that left, and a denial is explained", async ({
  sandbox,
  page,
  context,
}) => {
  const cufflink = await start(sandbox, "other", "example.com", {});
  await page.goto(`${cufflink.url}/account`);
  await press(page, "Sign in with other");
  await follow(page, "[ Cancel ]");
  await expect(page.getByRole("alert")).toContainText("did not work");

  const leaving = page.waitForRequest(/\/auth\?/);
  await press(page, "Sign in with other");
  expect([...new URL((await leaving).url()).searchParams.keys()]).toEqual(
    expect.arrayContaining(["state", "nonce", "code_challenge"]),
  );
  await page.fill("[name=login]", "attacker");
  await page.fill("[name=password]", "any");
  await context.clearCookies({ domain: "localhost" });
  await press(page, "Sign-in");
  await press(page, "Continue");
  await expectHeading(page, "This link no longer works");
  expect(await cufflink.items("/users")).toEqual([]);
});

test("Sign in with Google shares its identities with Streamlined Linking", async ({ sandbox, page }) => {
  const google = await startGoogle(sandbox);
  const cufflink = await start(sandbox, "google", "example.com", { "google.jwks_url": google.keysUrl });
  const client = await cufflink.googleClient({ google_audience: audience });
  const created = await (
    await google.intent(cufflink, client, "create", { sub: "108", email: "earlier@example.com" })
  ).json();
  await openAccountAs(page, cufflink, "Google", "108");
  await press(page, "Unlink");
  await expectHeading(page, "Unlink Google?");
  await press(page, "Unlink");
  await expect(page.getByRole("status")).toBeVisible();
  expect((await cufflink.userinfo(created.access_token)).status).toBe(401);
});
