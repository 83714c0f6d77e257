// Real OAuth servers for links to be moved from. Both rotate refresh tokens, and refuse a replaced one.

import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import Provider from "oidc-provider";

import { tools } from "./binary.ts";
import { type Fields, password, type Tokens } from "./cufflink.ts";
import { Walker } from "./form-client.ts";
import { startPostgres } from "./postgres.ts";
import { type Credentials, post } from "./refresh-load.ts";
import { Sandbox } from "./sandbox.ts";

/** Google's redirect for the project `demo-1`. Nothing follows it. */
export const redirect_uri = "https://oauth-redirect.googleusercontent.com/r/demo-1";

export interface OldServer {
  url: string;
  client: Credentials;
  /** Goes through the code flow as this user, whose address is `name@example.com`. */
  link(name: string): Promise<Tokens>;
}

export function authorize(address: string, { client_id }: Credentials, more: Fields): Promise<Walker> {
  const query = new URLSearchParams({ client_id, redirect_uri, response_type: "code", state: "s", ...more });
  return new Walker().open(`${address}?${query}`);
}

export async function redeem(address: string, client: Credentials, code: string): Promise<Tokens> {
  const response = await post(address, client, { grant_type: "authorization_code", code, redirect_uri });
  if (!response.ok) throw new Error(`the code was refused: ${await response.text()}`);
  return response.json();
}

/** Its users' ids count from 1, in the order of `names`. */
export async function startDjango(
  sandbox: Sandbox,
  names: string[],
): Promise<OldServer & { database: string }> {
  const database = (await startPostgres(sandbox)).url;
  const args = [join(import.meta.dirname, "django_site.py"), database, redirect_uri, password, ...names];
  const { url, ...client } = JSON.parse(await sandbox.spawn(join(tools, "python/bin/python"), args).line());
  return {
    url,
    client,
    database,
    async link(username) {
      const walker = await authorize(`${url}/o/authorize/`, client, { scope: "devices" });
      await walker.submit({ username, password });
      return redeem(`${url}/o/token/`, client, (await walker.submit({ allow: "Authorize" })).code);
    },
  };
}

/** Its users' ids are their names. `received` has the refresh token of every request for a refresh. */
export async function startOidcProvider(
  sandbox: Sandbox,
): Promise<OldServer & { received: string[]; stop(): Promise<void> }> {
  const own = new Sandbox();
  sandbox.defer(() => own.clear());
  const client = { client_id: "google-home", client_secret: "short+old/secret" };
  const url = await own.serve((request, response) => void provider.callback()(request, response));
  const provider = new Provider(url, {
    clients: [
      {
        ...client,
        redirect_uris: [redirect_uri],
        grant_types: ["authorization_code", "refresh_token"],
        token_endpoint_auth_method: "client_secret_post",
      },
    ],
    claims: { email: ["email", "email_verified"] },
    findAccount: (_, sub) => ({
      accountId: sub,
      claims: () => ({ sub, email: `${sub}@example.com`, email_verified: true }),
    }),
    rotateRefreshToken: true,
  });
  const received: string[] = [];
  provider.use(async (context, next) => {
    await next();
    const token = context.oidc?.params?.refresh_token;
    if (typeof token !== "string") return;
    received.push(token);
    // So that a token is already spent, and its reply still on the way, when a second node is asked.
    await sleep(100);
  });
  return {
    url,
    client,
    received,
    stop: () => own.clear(),
    async link(login) {
      const scope = "openid offline_access email";
      const walker = await authorize(`${url}/auth`, client, { scope, prompt: "consent" });
      await walker.submit({ login, password });
      return redeem(`${url}/token`, client, (await walker.submit()).code);
    },
  };
}
