import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:tls";

import type { Page } from "@playwright/test";

import { type Client, Cufflink, password } from "../support/cufflink.ts";
import { makeCertificate, startNginx } from "../support/nginx.ts";
import { answer, expectHeading, press, setUp, signIn } from "../support/pages.ts";
import { expect, freePort, run, test } from "../support/sandbox.ts";

test.use({ ignoreHTTPSErrors: true });

/** Links the operator, with every request going through the public address. */
async function expectSecureLinking(page: Page, cufflink: Cufflink, callback: string) {
  const client = await cufflink.cli<Client>(
    "client",
    "add",
    "--profile",
    "google",
    "--redirect-uri",
    callback,
  );
  await setUp(page, cufflink);
  await page.locator("html[data-hydrated]").waitFor();
  const state = "&".repeat(4096);
  const response = await page.goto(cufflink.authUrl(client, callback, { state }));
  expect(response?.headers()["strict-transport-security"]).toBe("max-age=31536000");
  for (const cookie of await page.context().cookies()) {
    expect(cookie).toMatchObject({
      name: expect.stringMatching(/^__Host-/),
      secure: true,
      httpOnly: true,
      sameSite: "Lax",
    });
  }
  const back = Object.fromEntries((await answer(page, callback)).searchParams);
  expect(back).toMatchObject({ iss: cufflink.url, state });
  const { client_id, client_secret } = client;
  const form = {
    client_id,
    client_secret,
    grant_type: "authorization_code",
    code: back.code,
    redirect_uri: callback,
  };
  await expect(await page.request.post(`${cufflink.url}/token`, { form })).toBeOK();
}

test("built-in HTTPS links an account, and picks up a new certificate without a restart", async ({
  sandbox,
  page,
}) => {
  const [folder, port] = [sandbox.folder(), await freePort()];
  const { certificate, key } = await makeCertificate(folder, "first");
  const cufflink = await Cufflink.start(
    sandbox,
    { "tls.certificate": certificate, "tls.key": key, public_url: `https://localhost:${port}` },
    port,
  );
  await expectSecureLinking(page, cufflink, await sandbox.callback());

  const served = async () => {
    const socket = connect({ host: "127.0.0.1", port, rejectUnauthorized: false });
    await once(socket, "secureConnect");
    const name = socket.getPeerCertificate().subject.CN;
    socket.destroy();
    return name;
  };
  const complaint = once(cufflink.process.child.stderr!, "data");
  writeFileSync(certificate, readFileSync(certificate).subarray(0, 100));
  await complaint;
  expect(await served()).toBe("first");
  await makeCertificate(folder, "second");
  await expect.poll(served).toBe("second");
});

test("behind nginx with a path prefix, it links an account and sees each user's own address", async ({
  sandbox,
  page,
}) => {
  const port = await freePort();
  const origin = `https://localhost:${port}`;
  const cufflink = await Cufflink.start(sandbox, {
    public_url: `${origin}/oauth`,
    trusted_proxies: "127.0.0.1",
  });
  await startNginx(sandbox, "deployment.md", port, { "http://127.0.0.1:3000": cufflink.direct }, true);
  await expectSecureLinking(page, cufflink, await sandbox.callback());
  const name = "/.well-known/oauth-authorization-server";
  for (const address of [`${origin}${name}/oauth`, `${origin}/oauth${name}`]) {
    expect(await (await page.request.get(address)).json()).toMatchObject({
      token_endpoint: `${origin}/oauth/token`,
    });
  }
  await page.goto(`${cufflink.url}/admin/playground`);
  await press(page, "Start linking");
  await signIn(page, "operator@example.com");
  await press(page, "Agree and link");
  await expectHeading(page, "The account is linked");
  await page.locator("html[data-hydrated]").waitFor();
  await page.getByRole("searchbox").pressSequentially("operator@");
  await page.getByRole("list", { name: "Suggestions" }).getByRole("link", { name: "operator@" }).click();
  await expectHeading(page, "operator@example.com");

  const jar = `${sandbox.folder()}/cookies`;
  const curl = async (...args: string[]) =>
    (await run("curl", ["-ks4", "--noproxy", "*", "-b", jar, "-c", jar, ...args, `${cufflink.url}/sign-in`]))
      .stdout;
  const csrf = (await curl()).match(/name="csrf" value="(\w+)"/)?.[1];
  const signInFrom = (address: string, claimed: string, typed: string) =>
    curl(
      "--interface",
      address,
      "-H",
      `X-Forwarded-For: ${claimed}`,
      "-d",
      `csrf=${csrf}&email=operator@example.com&password=${typed}`,
      "-o",
      "/dev/null",
      "-w",
      "%{http_code}",
    );
  for (let guess = 0; guess < 10; guess++)
    expect(await signInFrom("127.0.0.2", `192.0.2.${guess}`, "guess")).toBe("422");
  expect(await signInFrom("127.0.0.2", "192.0.2.99", password)).toBe("429");
  expect(await signInFrom("127.0.0.3", "127.0.0.2", password)).toBe("303");
});
