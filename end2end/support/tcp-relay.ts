import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

import type { Sandbox } from "./sandbox.ts";

export interface Relay {
  port: number;
  /** The connections that are open now end at the server, while their clients hear nothing ever again. */
  vanish(): void;
}

/** Passes connections on to a port on loopback. Each gets its own `rewriter` for what the client sends. */
export async function startRelay(
  sandbox: Sandbox,
  target: number,
  rewriter: () => (chunk: Buffer) => Buffer = () => (chunk) => chunk,
): Promise<Relay> {
  const connections: { client: Socket; server: Socket; silent: boolean }[] = [];
  const listener = createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
    const server = connect({ port: target, host: "127.0.0.1", noDelay: true });
    const [connection, rewrite] = [{ client, server, silent: false }, rewriter()];
    connections.push(connection);
    client.on("data", (chunk: Buffer) => connection.silent || server.write(rewrite(chunk)));
    server.on("data", (chunk: Buffer) => connection.silent || client.write(chunk));
    client.on("end", () => server.end()).on("error", () => server.destroy());
    server.on("close", () => connection.silent || client.end()).on("error", () => server.destroy());
  }).listen(0, "127.0.0.1");
  await once(listener, "listening");
  sandbox.defer(() => {
    listener.close();
    for (const { client, server } of connections) for (const socket of [client, server]) socket.destroy();
  });
  return {
    port: (listener.address() as AddressInfo).port,
    vanish() {
      for (const connection of connections) {
        connection.silent = true;
        connection.server.destroy();
      }
    },
  };
}
