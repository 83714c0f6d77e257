// Passes connections on to a port on loopback, and holds each answer back as a network would. Prints its port.
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout } from "node:timers";

const [port, milliseconds] = process.argv.slice(2).map(Number);
const listener = createServer({ noDelay: true }, (client) => {
  const server = connect({ port, host: "127.0.0.1", noDelay: true });
  client.pipe(server);
  server.on("data", (chunk) => setTimeout(() => client.write(chunk), milliseconds));
  server.on("close", () => setTimeout(() => client.end(), milliseconds));
  client.on("error", () => server.destroy());
  server.on("error", () => client.destroy());
}).listen(0, "127.0.0.1");
await once(listener, "listening");
// As text, since a number may be printed in colour.
console.log(String(listener.address().port));
