// npm's oidc-provider at its best: production mode, no rotation, no ID token.
// Prints its address; then, once told to on standard input, makes its links and writes their tokens.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";

import Provider from "oidc-provider";

import { Memory, postgresAdapter } from "./peer-adapters.js";

const [links, redirect] = [Number(process.argv[2]), process.argv[3]];
const databaseUrl = process.argv[4];
const adapter = databaseUrl ? await postgresAdapter(databaseUrl) : Memory;

const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
const url = `http://127.0.0.1:${server.address().port}`;
const year = 365 * 86_400;
const provider = new Provider(url, {
  adapter,
  clients: [
    {
      client_id: "bench",
      client_secret: "secret",
      redirect_uris: [redirect],
      grant_types: ["authorization_code", "refresh_token"],
      token_endpoint_auth_method: "client_secret_post",
    },
  ],
  claims: { email: ["email", "email_verified"], profile: ["name"] },
  scopes: ["openid", "offline_access", "devices"],
  features: { introspection: { enabled: true, allowedPolicy: () => true } },
  findAccount: (_, sub) => ({
    accountId: sub,
    claims: () => ({ sub, email: `${sub}@example.com`, email_verified: false, name: "Sample Person" }),
  }),
  rotateRefreshToken: false,
  routes: { userinfo: "/userinfo", introspection: "/introspect" },
  ttl: { AccessToken: 7200, RefreshToken: year, Grant: year, Session: year, Interaction: 3600 },
});
server.on("request", provider.callback());
console.log(url);

await once(process.stdin, "data");
const client = await provider.Client.find("bench");
const tokens = { refresh: "", access: "" };
async function seed() {
  for (let number = 0; number < links; number++) {
    const accountId = `user${number}`;
    const grant = new provider.Grant({ accountId, clientId: "bench" });
    grant.addOIDCScope("openid offline_access email profile");
    const link = { accountId, client, grantId: await grant.save(), gty: "authorization_code" };
    // Only its userinfo needs the openid scope, which would make a refresh sign an ID token.
    tokens.refresh += `${await new provider.RefreshToken({ ...link, scope: "offline_access email profile" }).save()}\n`;
    tokens.access += `${await new provider.AccessToken({ ...link, scope: "openid email profile" }).save()}\n`;
  }
}
await (databaseUrl ? adapter.inBulk(seed) : seed());
for (const [kind, lines] of Object.entries(tokens)) writeFileSync(`${kind}.txt`, lines);
console.log("seeded");
