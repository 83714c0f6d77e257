import { type ParsedMail, simpleParser } from "mailparser";
import { SMTPServer, type SMTPServerOptions } from "smtp-server";

import type { Settings } from "./cufflink.ts";
import { expect, freePort, type Sandbox } from "./sandbox.ts";

export interface Arrival {
  mail: ParsedMail;
  /** The name that the sender gave with EHLO. */
  greeting: string;
}

export interface Mailbox {
  settings: Settings;
  next(): Promise<Arrival>;
  /** The link in the next mail to arrive. */
  nextLink(): Promise<string>;
}

/** A real SMTP server on loopback. */
export async function startMailbox(sandbox: Sandbox, options: SMTPServerOptions = {}): Promise<Mailbox> {
  const [port, arrivals]: [number, Arrival[]] = [await freePort(), []];
  const server = new SMTPServer({
    authOptional: true,
    disabledCommands: ["STARTTLS"],
    disableReverseLookup: true,
    onData(stream, session, done) {
      void simpleParser(stream).then((mail) => {
        arrivals.push({ mail, greeting: session.hostNameAppearsAs });
        done();
      });
    },
    ...options,
  });
  server.listen(port, "127.0.0.1");
  sandbox.defer(() => server.close());
  const next = async (): Promise<Arrival> => {
    await expect.poll(() => arrivals.length).toBeGreaterThan(0);
    return arrivals.splice(0, 1)[0];
  };
  return {
    settings: { "smtp.url": `smtp://127.0.0.1:${port}`, "smtp.from": "Acme <no-reply@acme.example>" },
    next,
    nextLink: async () => (await next()).mail.text?.match(/http\S+/)?.[0] ?? "",
  };
}
