// npm's oidc-provider at its best: production mode, state in memory, no rotation, no ID token.
// Prints its address; then, once told to on standard input, makes its links and writes their tokens.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";

import Provider from "oidc-provider";

const [links, redirect] = [Number(process.argv[2]), process.argv[3]];
const stored = new Map();

// Its own memory adapter keeps only the last 1,000 entries.
class Memory {
  constructor(model) {
    this.model = model;
  }
  async upsert(id, payload) {
    stored.set(this.model + id, payload);
    if (this.model === "Session") stored.set(payload.uid, payload);
  }
  async find(id) {
    return stored.get(this.model + id);
  }
  async findByUid(uid) {
    return stored.get(uid);
  }
  async consume(id) {
    stored.get(this.model + id).consumed = Math.floor(Date.now() / 1000);
  }
  async destroy(id) {
    stored.delete(this.model + id);
  }
}

const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
const url = `http://127.0.0.1:${server.address().port}`;
const year = 365 * 86_400;
const provider = new Provider(url, {
  adapter: Memory,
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
for (let number = 0; number < links; number++) {
  const accountId = `user${number}`;
  const grant = new provider.Grant({ accountId, clientId: "bench" });
  grant.addOIDCScope("openid offline_access email profile");
  const link = { accountId, client, grantId: await grant.save(), gty: "authorization_code" };
  // Only its userinfo needs the openid scope, which would make a refresh sign an ID token.
  tokens.refresh += `${await new provider.RefreshToken({ ...link, scope: "offline_access email profile" }).save()}\n`;
  tokens.access += `${await new provider.AccessToken({ ...link, scope: "openid email profile" }).save()}\n`;
}
for (const [kind, lines] of Object.entries(tokens)) writeFileSync(`${kind}.txt`, lines);
console.log("seeded");
