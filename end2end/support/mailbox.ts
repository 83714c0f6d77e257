import { simpleParser } from "mailparser";
import { SMTPServer } from "smtp-server";

import type { Settings } from "./cufflink.ts";
import { expect, freePort, type Sandbox } from "./sandbox.ts";

export interface Mailbox {
  settings: Settings;
  /** The link in the next mail to arrive. */
  nextLink(): Promise<string>;
}

/** A real SMTP server on loopback. */
export async function startMailbox(sandbox: Sandbox): Promise<Mailbox> {
  const [port, texts]: [number, string[]] = [await freePort(), []];
  const server = new SMTPServer({
    authOptional: true,
    disabledCommands: ["STARTTLS"],
    disableReverseLookup: true,
    onData(stream, _, done) {
      void simpleParser(stream).then((mail) => {
        texts.push(mail.text ?? "");
        done();
      });
    },
  });
  server.listen(port, "127.0.0.1");
  sandbox.defer(() => server.close());
  return {
    settings: { "smtp.url": `smtp://127.0.0.1:${port}`, "smtp.from": "Acme <no-reply@acme.example>" },
    async nextLink() {
      await expect.poll(() => texts.length).toBeGreaterThan(0);
      return texts.shift()?.match(/http\S+/)?.[0] ?? "";
    },
  };
}
