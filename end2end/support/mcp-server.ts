import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";

import type { Cufflink } from "./cufflink.ts";
import type { Sandbox } from "./sandbox.ts";

/** An MCP server that publishes the document that Cufflink gives it, and asks /check about every call. */
export async function guardedServer(sandbox: Sandbox, guard: () => Cufflink): Promise<string> {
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
