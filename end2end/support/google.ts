import { exportJWK, generateKeyPair, SignJWT } from "jose";

import type { Client, Cufflink } from "./cufflink.ts";
import type { Sandbox } from "./sandbox.ts";

export const audience = "123-abc.apps.googleusercontent.com";

export interface Google {
  keysUrl: string;
  intent(cufflink: Cufflink, client: Client, intent: string, claims: object): Promise<Response>;
}

/** A stand-in for Google's side of Streamlined Linking. */
export async function startGoogle(sandbox: Sandbox): Promise<Google> {
  const { publicKey, privateKey } = await generateKeyPair("RS256");
  const keys = JSON.stringify({ keys: [{ ...(await exportJWK(publicKey)), kid: "one" }] });
  return {
    keysUrl: await sandbox.serve((_, response) => response.end(keys)),
    async intent(cufflink, client, intent, claims) {
      const assertion = await new SignJWT({ iss: "https://accounts.google.com", aud: audience, ...claims })
        .setProtectedHeader({ alg: "RS256", kid: "one" })
        .setExpirationTime("1h")
        .sign(privateKey);
      const grant_type = "urn:ietf:params:oauth:grant-type:jwt-bearer";
      return cufflink.call(client, "/token", { grant_type, intent, assertion });
    },
  };
}
