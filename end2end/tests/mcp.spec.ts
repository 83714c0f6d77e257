import { type OAuthClientProvider, UnauthorizedError } from "@modelcontextprotocol/sdk/client/auth.js";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import type { OAuthClientInformationMixed, OAuthTokens } from "@modelcontextprotocol/sdk/shared/auth.js";

import { Cufflink } from "../support/cufflink.ts";
import { answer, expectAccessible, press, signIn } from "../support/pages.ts";
import { expect, type Sandbox, test } from "../support/sandbox.ts";

/** An MCP server that publishes the document that Cufflink gives it, and asks /check about every call. */
async function guardedServer(sandbox: Sandbox, guard: () => Cufflink): Promise<string> {
  const origin = await sandbox.serve(async (request, response) => {
    const resources = await guard().items<{ metadata_url: string; metadata: object }>("/resources");
    const published = resources.find(({ metadata_url }) => metadata_url === origin + request.url);
    if (published)
      return response.setHeader("content-type", "application/json").end(JSON.stringify(published.metadata));
    const check = await fetch(`${guard().direct}/check?resource=${origin}/mcp`, {
      headers: { authorization: request.headers.authorization ?? "" },
    });
    if (!check.ok)
      return response
        .writeHead(check.status, { "www-authenticate": check.headers.get("www-authenticate") ?? "" })
        .end();
    if (request.method !== "POST") return response.writeHead(405).end();
    const server = new McpServer({ name: "lights", version: "1" });
    server.registerTool("whoami", {}, () => ({
      content: [{ type: "text", text: check.headers.get("x-auth-user") ?? "" }],
    }));
    const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined });
    await server.connect(transport);
    await transport.handleRequest(request, response);
  });
  return `${origin}/mcp`;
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
  const kept: {
    client?: OAuthClientInformationMixed;
    tokens?: OAuthTokens;
    verifier?: string;
    address?: URL;
  } = {};
  const authProvider: OAuthClientProvider = {
    redirectUrl: callback,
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
  const transport = () => new StreamableHTTPClientTransport(new URL(lights), { authProvider });
  const [unlinked, agent] = [transport(), new Client({ name: "helper", version: "1" })];
  await expect(new Client({ name: "helper", version: "1" }).connect(unlinked)).rejects.toThrow(
    UnauthorizedError,
  );

  await page.goto(String(kept.address));
  await signIn(page, "ann@example.com");
  await expect(
    page.getByText("has not verified this app or its name. If you agree, access goes to 127.0.0.1"),
  ).toBeVisible();
  await expectAccessible(page);
  await unlinked.finishAuth((await answer(page, callback)).searchParams.get("code") ?? "");
  await agent.connect(transport());
  sandbox.defer(() => agent.close());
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
