import * as oauth from "openid-client";

import { Cufflink, password } from "../support/cufflink.ts";
import { audience, startGoogle } from "../support/google.ts";
import {
  agreeAndRedeem,
  answer,
  expectHeading,
  fill,
  follow,
  phone,
  press,
  signIn,
} from "../support/pages.ts";
import { expect, test } from "../support/sandbox.ts";

test.use({ javaScriptEnabled: false, viewport: phone });

test("openid-client links, switches account, cancels, refreshes, and is cut off by an unlink", async ({
  sandbox,
  page,
}) => {
  const [cufflink, callback] = [await Cufflink.start(sandbox), await sandbox.callback()];
  const client = await cufflink.googleClient({ redirect_uris: [callback] });
  await cufflink.user("ann@example.com");
  const options = { algorithm: "oauth2" as const, execute: [oauth.allowInsecureRequests] };
  const config = await oauth.discovery(
    new URL(cufflink.url),
    client.client_id,
    {},
    oauth.ClientSecretBasic(client.client_secret),
    options,
  );
  const checks = { pkceCodeVerifier: oauth.randomPKCECodeVerifier(), expectedState: oauth.randomState() };
  const start = oauth.buildAuthorizationUrl(config, {
    redirect_uri: callback,
    state: checks.expectedState,
    code_challenge: await oauth.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
    code_challenge_method: "S256",
  });

  await page.goto(start.href);
  await signIn(page, "ann@example.com");
  await expect(
    oauth.authorizationCodeGrant(config, await answer(page, callback, "Cancel"), checks),
  ).rejects.toMatchObject({ error: "access_denied" });

  await page.goto(start.href);
  await expect(page.getByText("ann@example.com")).toBeVisible();
  await follow(page, "Use another account");
  await follow(page, "Add another account");
  await follow(page, "Create an account");
  await fill(page, { "Name (optional)": "Bob", Email: "bob@example.com", Password: password });
  await press(page, "Create account");
  const tokens = await oauth.authorizationCodeGrant(config, await answer(page, callback), checks);
  const refresh = () => oauth.refreshTokenGrant(config, tokens.refresh_token ?? "");
  const userinfo = (token: string) => oauth.fetchUserInfo(config, token, oauth.skipSubjectCheck);
  expect(await userinfo((await refresh()).access_token)).toMatchObject({
    email: "bob@example.com",
    name: "Bob",
  });
  expect(await oauth.tokenIntrospection(config, tokens.access_token)).toMatchObject({ active: true });

  await page.goto(`${cufflink.url}/account`);
  await press(page, "Unlink");
  await expectHeading(page, "Unlink Google?");
  await press(page, "Unlink");
  await expect(page.getByRole("status")).toHaveText("The app was unlinked.");
  await expect(refresh()).rejects.toMatchObject({ error: "invalid_grant" });
  await expect(userinfo(tokens.access_token)).rejects.toMatchObject({ status: 401 });
});

test("the consent page has every point of Google's design guidelines", async ({ sandbox, page }) => {
  const [cufflink, callback] = [await Cufflink.start(sandbox), await sandbox.callback()];
  const client = await cufflink.googleClient({ name: "Google Home", redirect_uris: [callback] });
  await cufflink.user("ann@example.com");
  await cufflink.api("POST", "/scopes", { name: "devices", sentence: "Turn your lights on and off" });
  await cufflink.api("PUT", "/branding", {
    name: "Acme",
    color: "#00aa55",
    privacy_url: "https://acme.example/privacy",
    statement: "You authorize {client} to control your devices.",
  });
  await page.goto(cufflink.authUrl(client, callback, { scope: "devices" }));
  await signIn(page, "ann@example.com");

  await expectHeading(page, "Link your Acme account to Google");
  await expect(page.getByRole("listitem")).toHaveText([
    "Turn your lights on and off",
    "See your email address",
  ]);
  for (const text of [
    "ann@example.com",
    "This is shared so that Google can",
    "You authorize Google to control your devices.",
  ]) {
    await expect(page.getByText(text)).toBeVisible();
  }
  await expect(page.getByText("Google Home")).toHaveCount(0);
  await expect(page.getByRole("button")).toHaveText(["Agree and link", "Cancel"]);
  await expect(page.getByRole("button").first()).toHaveCSS("background-color", "rgb(0, 170, 85)");
  const links = {
    "Google Privacy Policy": "https://policies.google.com/privacy",
    "Acme Privacy Policy": "https://acme.example/privacy",
    "You can unlink at any time": "/account",
  };
  for (const [name, href] of Object.entries(links))
    await expect(page.getByRole("link", { name })).toHaveAttribute("href", href);
});

test("approving reaches the last hop when the callback redirects to yet another origin", async ({
  sandbox,
  page,
}) => {
  const [cufflink, lastHop] = [await Cufflink.start(sandbox), await sandbox.callback()];
  const callback = await sandbox.serve((_, response) => response.writeHead(302, { location: lastHop }).end());
  await cufflink.user("ann@example.com");
  await page.goto(cufflink.authUrl(await cufflink.googleClient({ redirect_uris: [callback] }), callback));
  await signIn(page, "ann@example.com");
  expect((await answer(page, lastHop)).href).toBe(lastHop);
});

test("a user who arrives from another site is still signed in, and that site cannot frame the page", async ({
  sandbox,
  page,
}) => {
  const [cufflink, callback] = [await Cufflink.start(sandbox), await sandbox.callback()];
  const start = cufflink.authUrl(await cufflink.googleClient({ redirect_uris: [callback] }), callback);
  const html = `<a href="${start}">Link</a><iframe src="${start}"></iframe>`;
  const otherSite = await sandbox.serve((_, response) =>
    response.setHeader("content-type", "text/html").end(html),
  );
  await cufflink.user("ann@example.com");
  await page.goto(`${cufflink.url}/account`);
  await signIn(page, "ann@example.com");
  await expectHeading(page, "Your account");
  await page.goto(otherSite);
  await expect.poll(() => page.frames()[1].url()).toContain("chrome-error");
  await follow(page, "Link");
  await expectHeading(page, "Link your Cufflink account to Google");
});

test("the implicit flow puts its token in the fragment", async ({ sandbox, page }) => {
  const [cufflink, callback] = [await Cufflink.start(sandbox), await sandbox.callback()];
  const id = await cufflink.user("ann@example.com");
  await page.goto(
    cufflink.authUrl(await cufflink.googleClient({ redirect_uris: [callback], implicit: true }), callback, {
      response_type: "token",
    }),
  );
  await signIn(page, "ann@example.com");
  const back = await answer(page, callback);
  const fragment = Object.fromEntries(new URLSearchParams(back.hash.slice(1)));
  expect([back.search, fragment.token_type, fragment.state]).toEqual(["", "bearer", "s"]);
  expect(await (await cufflink.userinfo(fragment.access_token)).json()).toMatchObject({ sub: id });
});

test("a linking_error falls back to the browser with the address filled in", async ({ sandbox, page }) => {
  const [google, callback] = [await startGoogle(sandbox), await sandbox.callback()];
  const cufflink = await Cufflink.start(sandbox, { "google.jwks_url": google.keysUrl });
  const client = await cufflink.googleClient({ redirect_uris: [callback], google_audience: audience });
  const id = await cufflink.user("ann@example.com");
  const refused = await google.intent(cufflink, client, "get", {
    sub: "1",
    email: "ann@example.com",
    email_verified: true,
  });
  const { error, login_hint } = await refused.json();
  expect([refused.status, error]).toEqual([401, "linking_error"]);

  await page.goto(cufflink.authUrl(client, callback, { login_hint }));
  await expect(page.getByLabel("Email")).toHaveValue("ann@example.com");
  await fill(page, { Password: password });
  await press(page, "Sign in");
  const tokens = await agreeAndRedeem(page, cufflink, client, callback);
  expect(await (await cufflink.userinfo(tokens.access_token)).json()).toMatchObject({ sub: id });
});
