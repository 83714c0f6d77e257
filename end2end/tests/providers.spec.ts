// Signing in through npm's oidc-provider, and through a stand-in for Apple.

import { text } from "node:stream/consumers";

import type { Page } from "@playwright/test";
import { exportJWK, exportPKCS8, generateKeyPair, jwtVerify, SignJWT } from "jose";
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

/** Cufflink with the preset `apple`, on another site than the stand-in, whose page posts the callback. */
async function startWithApple(sandbox: Sandbox) {
  const [apples, ours] = [
    await generateKeyPair("RS256"),
    await generateKeyPair("ES256", { extractable: true }),
  ];
  const [client_id, team_id] = ["com.example.link", "TEAM123456"];
  let asked = new URLSearchParams();
  const answers: Record<string, (form: URLSearchParams) => Promise<object>> = {
    "/.well-known/openid-configuration": async () => ({
      issuer,
      authorization_endpoint: `${issuer}/auth/authorize`,
      token_endpoint: `${issuer}/auth/token`,
      jwks_uri: `${issuer}/auth/keys`,
      token_endpoint_auth_methods_supported: ["client_secret_post"],
    }),
    "/auth/keys": async () => ({ keys: [await exportJWK(apples.publicKey)] }),
    "/auth/token": async (form) => {
      const expected = { issuer: team_id, subject: client_id, audience: issuer };
      await jwtVerify(form.get("client_secret") ?? "", ours.publicKey, expected);
      const claims = { sub: "000792.d710", email: "x7k@privaterelay.appleid.com", email_verified: "true" };
      const token = new SignJWT({ ...claims, iss: issuer, aud: client_id, nonce: asked.get("nonce") });
      return {
        id_token: await token
          .setProtectedHeader({ alg: "RS256" })
          .setExpirationTime("10m")
          .sign(apples.privateKey),
      };
    },
  };
  const issuer: string = await sandbox.serve(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url ?? "", issuer);
    if (pathname !== "/auth/authorize")
      return response.end(
        JSON.stringify(await answers[pathname]?.(new URLSearchParams(await text(request)))),
      );
    asked = searchParams;
    response.setHeader("content-type", "text/html; charset=utf-8");
    response.end(`<form method="post" action="${asked.get("redirect_uri")}">
      <input type="hidden" name="state" value="${asked.get("state")}">
      <input type="hidden" name="code" value="c0de">
      <input type="hidden" name="user" value='{"name":{"firstName":"Zoë","lastName":"Lee"}}'>
      <button>Continue</button></form>`);
  });
  const own = {
    issuer,
    client_id,
    team_id,
    key_id: "KEY1234567",
    private_key: await exportPKCS8(ours.privateKey),
  };
  const named = Object.entries(own).map(([name, value]) => [`providers.apple.${name}`, value]);
  return Cufflink.start(sandbox, Object.fromEntries(named));
}

test("Apple's cross-site POST signs in the browser that left, which keeps its cookie", async ({
  sandbox,
  page,
  context,
}) => {
  const [cufflink, callback] = [await startWithApple(sandbox), await sandbox.callback()];
  const client = await cufflink.googleClient({ redirect_uris: [callback] });
  const browserCookie = async () =>
    (await context.cookies()).find(({ name }) => name === "cufflink_browser")?.value;
  await page.goto(cufflink.authUrl(client, callback));
  const before = await browserCookie();
  expect(before).toBeTruthy();
  await press(page, "Sign in with Apple");
  const posting = page.waitForRequest((request) => request.url().endsWith("/sign-in/callback"));
  await press(page, "Continue");
  const headers = await (await posting).allHeaders();
  expect([headers["sec-fetch-site"], headers.cookie]).toEqual(["cross-site", undefined]);
  const tokens = await agreeAndRedeem(page, cufflink, client, callback);
  expect(await browserCookie()).toBe(before);
  expect(await (await cufflink.userinfo(tokens.access_token)).json()).toMatchObject({
    email: "x7k@privaterelay.appleid.com",
    name: "Zoë Lee",
  });

  await context.clearCookies();
  await page.goto(`${cufflink.url}/account`);
  await press(page, "Sign in with Apple");
  await expect(page.getByRole("button", { name: "Continue" })).toBeVisible();
  await context.clearCookies();
  await press(page, "Continue");
  await expectHeading(page, "This link no longer works");
});
