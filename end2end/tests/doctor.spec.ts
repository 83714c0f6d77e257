// The doctor against a sound OAuth server that was not built for Google.

import { execFile } from "node:child_process";
import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";

import { expect, test } from "@playwright/test";
import Provider, { type Configuration } from "oidc-provider";

import { binary } from "../support/binary.ts";

interface Check {
  id: string;
  status: "pass" | "warn" | "fail" | "skipped";
  received?: string;
}

const secret = "a secret: with+awkward/characters";
let server: Server;

test.afterEach(() => {
  server.closeAllConnections();
  server.close();
});

async function startProvider(configuration: Configuration): Promise<string> {
  server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const provider = new Provider(url, {
    clients: [
      {
        client_id: "google",
        client_secret: secret,
        grant_types: ["authorization_code", "refresh_token"],
        redirect_uris: ["oauth-redirect", "oauth-redirect-sandbox"].map(
          (host) => `https://${host}.googleusercontent.com/r/demo-1`,
        ),
      },
    ],
    features: { revocation: { enabled: true } },
    ...configuration,
  });
  server.on("request", provider.callback());
  return url;
}

async function examine(configuration: Configuration, ...flags: string[]) {
  const url = await startProvider(configuration);
  const who = ["--client-id", "google", "--project-id", "demo-1", "--email", "ann@example.com"];
  const env = {
    ...process.env,
    CUFFLINK_DOCTOR_CLIENT_SECRET: secret,
    CUFFLINK_DOCTOR_PASSWORD: "any will do",
  };
  const { exit, stdout } = await new Promise<{ exit: unknown; stdout: string }>((resolve) => {
    execFile(binary, ["doctor", url, "--json", ...who, ...flags], { env }, (error, stdout) =>
      resolve({ exit: error?.code ?? 0, stdout }),
    );
  });
  const checks: Check[] = JSON.parse(stdout).checks;
  const having = (status: Check["status"]) => checks.filter((check) => check.status === status);
  return {
    exit,
    passed: having("pass").map((check) => check.id),
    warned: having("warn").map((check) => check.id),
    failed: Object.fromEntries(having("fail").map((check) => [check.id, check.received])),
  };
}

const withLastingLinks: Configuration = {
  claims: { email: ["email", "email_verified"] },
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, email: sub, email_verified: true }) }),
  issueRefreshToken: () => true,
  expiresWithSession: () => false,
};

test("oidc-provider refuses Google's request when it has no scope", async () => {
  const { exit, failed } = await examine({});

  expect(failed).toEqual({ "authorization-code": expect.stringContaining("access_denied") });
  expect(exit).toBe(1);
});

test("oidc-provider gives Google no refresh token and no email", async () => {
  const { exit, passed, warned, failed } = await examine({}, "--scope", "openid offline_access");

  expect(failed).toEqual({
    "refresh-token-issued": "none",
    userinfo: "no email",
    "wrong-secret": expect.stringContaining("401 invalid_client"),
  });
  expect(warned).toEqual([
    "https",
    "account-shown",
    "authorization-statement",
    "minimal-request",
    "pkce-downgrade",
    "revoke",
  ]);
  expect(passed).toEqual(
    expect.arrayContaining(["state", "denial", "redirect-near-misses", "pkce", "code-reuse"]),
  );
  expect(exit).toBe(1);
});

test("set up for lasting links, oidc-provider fails only on how it refuses a wrong secret", async () => {
  const { passed, failed } = await examine(withLastingLinks, "--scope", "openid email");

  expect(Object.keys(failed)).toEqual(["wrong-secret"]);
  expect(passed).toEqual(
    expect.arrayContaining(["userinfo", "parallel-refreshes", "second-link", "cleanup"]),
  );
});

test("with rotation, oidc-provider unlinks a user whose refresh is repeated", async () => {
  const { failed } = await examine(
    { ...withLastingLinks, rotateRefreshToken: true },
    "--scope",
    "openid email",
  );

  expect(failed["refresh-token-kept"]).toContain("400 invalid_grant");
});
