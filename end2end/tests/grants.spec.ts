import { setTimeout as sleep } from "node:timers/promises";

import type { Page } from "@playwright/test";
import * as oauth from "openid-client";

import { type Client, Cufflink, type Fields } from "../support/cufflink.ts";
import {
  answer,
  expectAccessible,
  expectHeading,
  expectNothingCutOff,
  fill,
  phone,
  press,
  signIn,
} from "../support/pages.ts";
import { expect, type Sandbox, test } from "../support/sandbox.ts";

test.use({ viewport: phone });

/** Adds a client, and has openid-client find the rest through OpenID Connect's discovery. */
async function discover(sandbox: Sandbox, more: object) {
  const cufflink = await Cufflink.start(sandbox);
  await cufflink.user("ann@example.com", { id: "1001", name: "Ann" });
  await cufflink.api("POST", "/scopes", { name: "devices", sentence: "Turn your lights on and off" });
  const { client_id, client_secret } = await cufflink.api<Client>("POST", "/clients", {
    profile: "generic",
    name: "Helper",
    ...more,
  });
  const authentication = client_secret ? oauth.ClientSecretBasic(client_secret) : oauth.None();
  // Without the second, it would not check an ID token's signature.
  const execute = [oauth.allowInsecureRequests, oauth.enableNonRepudiationChecks];
  const config = await oauth.discovery(new URL(cufflink.url), client_id, {}, authentication, { execute });
  const check = (token: string, query: string) =>
    fetch(`${cufflink.direct}/check?${query}`, { headers: { authorization: `Bearer ${token}` } });
  return { cufflink, config, check };
}

/** An authorization request, and the redemption of its answer with every check that belongs to it. */
async function request(config: oauth.Configuration, redirect_uri: string, more: Fields = {}) {
  const checks = {
    pkceCodeVerifier: oauth.randomPKCECodeVerifier(),
    expectedState: oauth.randomState(),
    expectedNonce: oauth.randomNonce(),
    maxAge: more.max_age ? Number(more.max_age) : undefined,
  };
  const url = oauth.buildAuthorizationUrl(config, {
    redirect_uri,
    scope: "openid email profile",
    state: checks.expectedState,
    nonce: checks.expectedNonce,
    code_challenge: await oauth.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
    code_challenge_method: "S256",
    ...more,
  });
  return { url, redeem: (back: URL) => oauth.authorizationCodeGrant(config, back, checks) };
}

async function expectFitForAPhone(page: Page, heading: string | RegExp): Promise<void> {
  await expectHeading(page, heading);
  await expectAccessible(page);
  await expectNothingCutOff(page);
}

test("openid-client gets an ID token, signs in again for max_age, and then needs no page", async ({
  sandbox,
  page,
}) => {
  const callback = await sandbox.callback();
  const { config } = await discover(sandbox, { profile: "agent", redirect_uris: [callback] });
  const withSignIn = async (max_age: string) => {
    const { url, redeem } = await request(config, callback, { max_age });
    await page.goto(url.href);
    await signIn(page, "ann@example.com");
    return redeem(await answer(page, callback));
  };
  const silently = async (more: Fields = {}) => {
    const { url, redeem } = await request(config, callback, { prompt: "none", ...more });
    await page.goto(url.href);
    return redeem(new URL(page.url()));
  };
  await expect(silently()).rejects.toMatchObject({ error: "login_required" });

  const first = await withSignIn("600");
  const ann = { sub: "1001", email: "ann@example.com", email_verified: true, name: "Ann" };
  expect(first.claims()).toMatchObject(ann);
  expect(await oauth.fetchUserInfo(config, first.access_token, ann.sub)).toMatchObject(ann);
  expect((await oauth.refreshTokenGrant(config, first.refresh_token ?? "")).id_token).toBeUndefined();

  await sleep(2000);
  expect((await silently({ max_age: "600" })).claims()).toMatchObject({
    ...ann,
    auth_time: first.claims()?.auth_time,
  });
  await expect(silently({ max_age: "1" })).rejects.toMatchObject({ error: "login_required" });
  const auth_time = (await withSignIn("1")).claims()?.auth_time;
  expect(auth_time).toBeGreaterThan(Number(first.claims()?.auth_time));

  expect((await silently()).claims()).toMatchObject({ ...ann, auth_time });
  await expect(silently({ scope: "openid devices" })).rejects.toMatchObject({ error: "consent_required" });
});

test("a POST to /auth from another site links, and the next one finds the user signed in", async ({
  sandbox,
  page,
}) => {
  const callback = await sandbox.callback();
  const { config } = await discover(sandbox, { redirect_uris: [callback] });
  const post = async (more?: Fields) => {
    const { url, redeem } = await request(config, callback, more);
    const fields = [...url.searchParams].map(
      ([name, value]) => `<input type="hidden" name="${name}" value="${value}">`,
    );
    const form = `<form method="post" action="${url.origin}${url.pathname}">${fields.join("")}<button>Link</button></form>`;
    await page.goto(
      await sandbox.serve((_, response) => response.setHeader("content-type", "text/html").end(form)),
    );
    const posted = page.waitForRequest((sent) => sent.method() === "POST");
    await press(page, "Link");
    expect(await (await posted).headerValue("sec-fetch-site")).toBe("cross-site");
    return redeem;
  };

  const redeem = await post();
  await signIn(page, "ann@example.com");
  expect((await redeem(await answer(page, callback))).claims()).toMatchObject({ sub: "1001" });

  const redeemSilent = await post({ prompt: "none" });
  await page.waitForURL((url) => url.href.startsWith(callback));
  expect((await redeemSilent(new URL(page.url()))).claims()).toMatchObject({ sub: "1001" });
});

const television = { name: "Acme TV", public: true, device_grant: true };
const warning = "If someone sent you this code or link, stop";

test("openid-client links a device whose user types the code on a phone", async ({ sandbox, page }) => {
  const { config, check } = await discover(sandbox, television);
  const started = await oauth.initiateDeviceAuthorization(config, { scope: "openid devices" });
  await expect(
    oauth.genericGrantRequest(config, "urn:ietf:params:oauth:grant-type:device_code", {
      device_code: started.device_code,
    }),
  ).rejects.toMatchObject({ error: "authorization_pending" });
  const agree = async () => {
    await page.goto(started.verification_uri);
    await expect(page.getByText(warning)).toBeVisible();
    await expectFitForAPhone(page, "Link a device");
    await fill(page, { Code: "AAAA-AAAA" });
    await press(page, "Continue");
    await expect(page.getByText("That code is not right, or has expired")).toBeVisible();
    await expectFitForAPhone(page, "Link a device");
    await fill(page, { Code: started.user_code.toLowerCase().replace("-", "") });
    await press(page, "Continue");
    await signIn(page, "ann@example.com");
    await expectFitForAPhone(page, /to Acme TV$/);
    await expect(page.getByText(warning)).toBeVisible();
    await press(page, "Agree and link");
    await expectFitForAPhone(page, "You can return to your device");
  };

  const [tokens] = await Promise.all([oauth.pollDeviceAuthorizationGrant(config, started), agree()]);
  expect(tokens.claims()).toMatchObject({ sub: "1001" });
  const { access_token } = await oauth.refreshTokenGrant(config, tokens.refresh_token ?? "");
  expect((await check(access_token, "scope=devices")).headers.get("x-auth-user")).toBe("1001");
});

test("openid-client stops polling when the device's user cancels", async ({ sandbox, page }) => {
  const { config } = await discover(sandbox, television);
  const started = await oauth.initiateDeviceAuthorization(config, { scope: "devices" });
  const cancel = async () => {
    await page.goto(started.verification_uri_complete ?? "");
    await expect(page.getByLabel("Code")).toHaveValue(started.user_code);
    await press(page, "Continue");
    await signIn(page, "ann@example.com");
    await expectHeading(page, /to Acme TV$/);
    await press(page, "Cancel");
    await expectFitForAPhone(page, "The device was not linked");
  };

  const polling = oauth.pollDeviceAuthorizationGrant(config, started);
  await Promise.all([expect(polling).rejects.toMatchObject({ error: "access_denied" }), cancel()]);
});

test("openid-client gets a client's own token, which is good only where that is allowed", async ({
  sandbox,
}) => {
  const { cufflink, config, check } = await discover(sandbox, { client_credentials: true });
  const { access_token: token, ...rest } = await oauth.clientCredentialsGrant(config, { scope: "devices" });
  expect(rest).not.toHaveProperty("refresh_token");

  const { client_id } = config.clientMetadata();
  const { headers } = await check(token, "allow=client&scope=devices");
  expect([headers.get("x-auth-client"), headers.get("x-auth-user")]).toEqual([client_id, null]);
  const introspected = await oauth.tokenIntrospection(config, token, { allow: "client" });
  expect(introspected).toMatchObject({ active: true, client_id, scope: "devices" });
  expect(introspected).not.toHaveProperty("sub");

  expect((await check(token, "scope=devices")).status).toBe(401);
  expect((await cufflink.userinfo(token)).status).toBe(401);
  expect(await oauth.tokenIntrospection(config, token)).toEqual({ active: false });

  await oauth.tokenRevocation(config, token);
  expect((await check(token, "allow=client")).status).toBe(401);
});
