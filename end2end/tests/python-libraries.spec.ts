import { type Client, Cufflink, type Tokens } from "../support/cufflink.ts";
import { link } from "../support/form-client.ts";
import { answer, signIn } from "../support/pages.ts";
import { startPython } from "../support/python.ts";
import { expect, type Sandbox, test } from "../support/sandbox.ts";

async function startWithClient(sandbox: Sandbox, more: object) {
  const [cufflink, callback] = [await Cufflink.start(sandbox), await sandbox.callback()];
  await cufflink.user("ann@example.com", { id: "1001" });
  await cufflink.api("POST", "/scopes", { name: "devices", sentence: "Turn your lights on and off" });
  const client = await cufflink.api<Client>("POST", "/clients", {
    name: "Helper",
    redirect_uris: [callback],
    ...more,
  });
  return { cufflink, client, callback };
}

for (const profile of ["agent", "generic"]) {
  test(`requests-oauthlib links and refreshes with offline_access, in the ${profile} profile`, async ({
    sandbox,
    page,
  }) => {
    const { cufflink, client, callback } = await startWithClient(sandbox, { profile });
    const scope = ["devices", "offline_access"];
    const args = [cufflink.url, client.client_id, client.client_secret, callback, ...scope];
    const script = startPython(sandbox, "oauthlib_client.py", args);

    await page.goto(await script.line());
    await signIn(page, "ann@example.com");
    const [linked, refreshed] = await script.ask<Tokens[]>((await answer(page, callback)).href);
    expect([linked, refreshed]).toMatchObject([{ scope }, { scope }]);
    expect(refreshed.access_token).not.toBe(linked.access_token);
    const check = await fetch(`${cufflink.direct}/check?scope=devices`, {
      headers: { authorization: `Bearer ${refreshed.access_token}` },
    });
    expect(check.headers.get("x-auth-user")).toBe("1001");
  });
}

test("FastMCP's verifier, with an API key as its password, accepts a token until it is revoked", async ({
  sandbox,
}) => {
  const resource = "https://api.example.com/mcp";
  const { cufflink, client } = await startWithClient(sandbox, {
    profile: "generic",
    require_pkce: false,
    resources: [resource],
  });
  const { key } = await cufflink.cli<{ key: string }>("key", "add", "--role", "backend", "--name", "Lights");
  const args = [`${cufflink.direct}/introspect`, key, resource, "devices"];
  const verifier = startPython(sandbox, "fastmcp_verifier.py", args);
  const { access_token: token } = await link(cufflink, client, "ann@example.com", { scope: "devices" });

  expect(await verifier.ask(token)).toMatchObject({
    subject: "1001",
    client_id: client.client_id,
    scopes: ["devices"],
  });
  await cufflink.call(client, "/revoke", { token });
  expect(await verifier.ask(token)).toBeNull();
});
