import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import type { Postgres } from "./postgres.ts";
import { untilListening } from "./recipe.ts";
import { freePort, type Sandbox } from "./sandbox.ts";
import { startRelay } from "./tcp-relay.ts";

export const urlAt = (port: number): string =>
  `postgres://postgres@127.0.0.1:${port}/postgres?sslmode=disable`;

/** Runs real PgBouncer on loopback, with its defaults apart from `settings`, and returns its port. */
export async function startPgBouncer(
  sandbox: Sandbox,
  postgres: Postgres,
  ...settings: string[]
): Promise<number> {
  const [folder, port] = [sandbox.folder(), await freePort()];
  const lines = [
    "[databases]",
    `postgres = host=127.0.0.1 port=${postgres.port} user=postgres`,
    "[pgbouncer]",
    "listen_addr = 127.0.0.1",
    `listen_port = ${port}`,
    "unix_socket_dir =",
    "auth_type = any",
    // PgBouncer refuses to run as root.
    ...(process.getuid?.() === 0 ? ["user = nobody"] : []),
    ...settings,
  ];
  chmodSync(folder, 0o755);
  writeFileSync(join(folder, "pgbouncer.ini"), lines.join("\n"));
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const pgbouncer = sandbox.spawn("pgbouncer", ["pgbouncer.ini"], { cwd: folder, env });
  // From 1.23 on, SIGTERM waits for the clients.
  sandbox.defer(() => pgbouncer.end("SIGKILL"));
  await untilListening(port);
  return port;
}

function message(type: string, body: string): Buffer {
  const bytes = Buffer.from(`${type}0000${body}`, "latin1");
  bytes.writeInt32BE(bytes.length - 1, 1);
  return bytes;
}

/**
 * Stands in for `max_prepared_statements`, which PgBouncer has only from 1.21 on. Like that, it hides the client's
 * names from PostgreSQL, and prepares a statement again in whichever session runs it. Returns its port.
 */
export async function keepPreparedStatements(sandbox: Sandbox, pgbouncer: number): Promise<number> {
  const relay = await startRelay(sandbox, pgbouncer, () => {
    const statements = new Map<string, Buffer>();
    let unread = Buffer.alloc(0);
    // The first message has no type.
    let typeLength = 0;
    const rewrite = (bytes: Buffer): Buffer[] => {
      const [type, body] = [bytes.toString("latin1", 0, typeLength), bytes.toString("latin1", 5)];
      const [first, second] = body.split("\0");
      if (type === "P") {
        const parse = message("P", body.slice(first.length));
        statements.set(first, parse);
        return [parse];
      }
      if (type === "D" && first.startsWith("S")) return [message("D", "S\0")];
      const parse = type === "B" && statements.get(second);
      return parse
        ? [parse, message("B", `${first}\0${body.slice(first.length + 1 + second.length)}`)]
        : [bytes];
    };
    return (chunk) => {
      const rewritten: Buffer[] = [];
      unread = Buffer.concat([unread, chunk]);
      while (unread.length >= typeLength + 4) {
        const end = typeLength + unread.readInt32BE(typeLength);
        if (unread.length < end) break;
        rewritten.push(...rewrite(unread.subarray(0, end)));
        unread = unread.subarray(end);
        typeLength = 1;
      }
      return Buffer.concat(rewritten);
    };
  });
  return relay.port;
}
