import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

import type { Sandbox } from "./sandbox.ts";

/** A loopback proxy that passes requests on at once, and holds every reply back. Returns its port. */
export async function startSlowProxy(sandbox: Sandbox, port: number, delay: number): Promise<number> {
  const sockets = new Set<Socket>();
  const server = createServer((browser) => {
    const upstream = connect(port, "127.0.0.1");
    sockets.add(browser).add(upstream);
    browser.pipe(upstream);
    upstream.on("data", (chunk) => setTimeout(() => browser.write(chunk), delay));
    upstream.on("close", () => setTimeout(() => browser.end(), delay));
    browser.on("close", () => upstream.destroy());
    for (const socket of [browser, upstream]) socket.on("error", () => socket.destroy());
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  sandbox.defer(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return (server.address() as AddressInfo).port;
}
