import { type OAuthClientProvider, UnauthorizedError } from "@modelcontextprotocol/sdk/client/auth.js";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import type { OAuthClientInformationMixed, OAuthTokens } from "@modelcontextprotocol/sdk/shared/auth.js";

import { Cufflink } from "../support/cufflink.ts";
import { guardedServer } from "../support/mcp-server.ts";
import { answer, expectAccessible, press, signIn } from "../support/pages.ts";
import { startPython } from "../support/python.ts";
import { expect, type Sandbox, test } from "../support/sandbox.ts";

function inMemoryProvider(callback: string, clientMetadataUrl?: string) {
  const kept: {
    client?: OAuthClientInformationMixed;
    tokens?: OAuthTokens;
    verifier?: string;
    address?: URL;
  } = {};
  const authProvider: OAuthClientProvider = {
    redirectUrl: callback,
    clientMetadataUrl,
    clientMetadata: { client_name: "Helper", redirect_uris: [callback], token_endpoint_auth_method: "none" },
    clientInformation: () => kept.client,
    saveClientInformation: (client) => void (kept.client = client),
    tokens: () => kept.tokens,
    saveTokens: (tokens) => void (kept.tokens = tokens),
    invalidateCredentials: () => void delete kept.tokens,
    codeVerifier: () => kept.verifier ?? "",
    saveCodeVerifier: (verifier) => void (kept.verifier = verifier),
    redirectToAuthorization: (address) => void (kept.address = address),
  };
  return { kept, authProvider };
}

/** Connects with no token, which starts the authorization. `finish` takes the code and connects again. */
async function beginLinking(sandbox: Sandbox, server: string, authProvider: OAuthClientProvider) {
  const transport = () => new StreamableHTTPClientTransport(new URL(server), { authProvider });
  const [unlinked, agent] = [transport(), new Client({ name: "helper", version: "1" })];
  await expect(new Client({ name: "helper", version: "1" }).connect(unlinked)).rejects.toThrow(
    UnauthorizedError,
  );
  const finish = async (returned: URL) => {
    await unlinked.finishAuth(returned.searchParams.get("code") ?? "");
    await agent.connect(transport());
    sandbox.defer(() => agent.close());
  };
  return { agent, finish };
}

/** Registration is on and one metadata host is listed. `document` is on another, so nothing fetches it. */
async function startWithOneListedHost(sandbox: Sandbox) {
  const emptyHost = async () =>
    new URL(await sandbox.serve((_, response) => response.writeHead(404).end())).host;
  const lights = await guardedServer(sandbox, () => cufflink);
  const cufflink: Cufflink = await Cufflink.start(sandbox, {
    "agents.registration": "true",
    "agents.metadata_hosts": await emptyHost(),
    "agents.resources": lights,
  });
  await cufflink.user("ann@example.com", { id: "1001" });
  return { lights, document: `https://${await emptyHost()}/client.json` };
}

test("the MCP SDK discovers, registers, links, calls a tool, refreshes, and is refused after an unlink", async ({
  sandbox,
  page,
}) => {
  const [lights, locks, callback] = [
    await guardedServer(sandbox, () => cufflink),
    await guardedServer(sandbox, () => cufflink),
    await sandbox.callback(),
  ];
  const cufflink: Cufflink = await Cufflink.start(sandbox, {
    "agents.registration": "true",
    "agents.resources": `${lights},${locks}`,
  });
  await cufflink.user("ann@example.com", { id: "1001" });
  const { kept, authProvider } = inMemoryProvider(callback);
  const { agent, finish } = await beginLinking(sandbox, lights, authProvider);

  await page.goto(String(kept.address));
  await signIn(page, "ann@example.com");
  await expect(
    page.getByText("has not verified this app or its name. If you agree, access goes to 127.0.0.1"),
  ).toBeVisible();
  await expectAccessible(page);
  await finish(await answer(page, callback));
  const whoami = () => agent.callTool({ name: "whoami" });
  expect(await whoami()).toMatchObject({ content: [{ text: "1001" }] });

  const first = kept.tokens as OAuthTokens;
  expect(
    (await fetch(locks, { method: "POST", headers: { authorization: `Bearer ${first.access_token}` } }))
      .status,
  ).toBe(401);
  const revocation = new URLSearchParams({
    client_id: kept.client?.client_id ?? "",
    token: first.access_token,
  });
  await fetch(`${cufflink.direct}/revoke`, { method: "POST", body: revocation });
  expect(await whoami()).toMatchObject({ content: [{ text: "1001" }] });
  expect(kept.tokens?.refresh_token).not.toBe(first.refresh_token);

  await page.goto(`${cufflink.url}/account`);
  await press(page, "Unlink");
  await page.locator(".danger").click();
  await expect(page.getByRole("status")).toBeVisible();
  await expect(whoami()).rejects.toThrow(UnauthorizedError);
});

test("the MCP SDK links although its metadata document is on a host that is not listed", async ({
  sandbox,
  page,
}) => {
  const [{ lights, document }, callback] = [await startWithOneListedHost(sandbox), await sandbox.callback()];
  const { kept, authProvider } = inMemoryProvider(callback, document);
  const { agent, finish } = await beginLinking(sandbox, lights, authProvider);

  await page.goto(String(kept.address));
  await signIn(page, "ann@example.com");
  await finish(await answer(page, callback));
  expect(await agent.callTool({ name: "whoami" })).toMatchObject({ content: [{ text: "1001" }] });
});

for (const hasDocument of [false, true]) {
  const having = hasDocument ? "a metadata document on a host that is not listed" : "no metadata document";
  test(`the Python mcp client links and calls a tool, with ${having}`, async ({ sandbox, page }) => {
    const { lights, document } = await startWithOneListedHost(sandbox);
    const agent = startPython(sandbox, "mcp_client.py", hasDocument ? [lights, document] : [lights]);

    await page.goto(await agent.line());
    await signIn(page, "ann@example.com");
    await press(page, "Agree and link");
    expect(JSON.parse(await agent.line())).toMatchObject({ content: [{ text: "1001" }] });
  });
}
