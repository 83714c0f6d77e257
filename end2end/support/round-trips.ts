// How often each step of linking goes to PostgreSQL and back, counted on the wire.

import { setTimeout as sleep } from "node:timers/promises";

import { Cufflink, password } from "./cufflink.ts";
import { Walker } from "./form-client.ts";
import { urlAt } from "./pgbouncer.ts";
import { startPostgres } from "./postgres.ts";
import type { Sandbox } from "./sandbox.ts";
import { startRelay } from "./tcp-relay.ts";

export const steps = ["New attempt", "Sign-in to consent page", "Consent", "Exchange"];

export interface RoundTrips {
  all: number;
  /** Without the ping that sqlx sends as it puts a connection back, for which no request waits. */
  awaited: number;
}

/** A simple query or a Sync is answered by one round trip. A Sync that follows no statement is a ping. */
function counting(total: RoundTrips): (chunk: Buffer) => Buffer {
  let unread = Buffer.alloc(0);
  // The first message has no type.
  let typeLength = 0;
  let previous = "";
  return (chunk) => {
    unread = Buffer.concat([unread, chunk]);
    while (unread.length >= typeLength + 4 && unread.length >= typeLength + unread.readInt32BE(typeLength)) {
      const type = unread.toString("latin1", 0, typeLength);
      if (type === "Q" || type === "S") total.all++;
      if (type === "Q" || (type === "S" && previous !== "S" && previous !== "Q")) total.awaited++;
      unread = unread.subarray(typeLength + unread.readInt32BE(typeLength));
      previous = type;
      typeLength = 1;
    }
    return chunk;
  };
}

/** For each of `steps`, the least of several links, since background work and first uses only add to it. */
export async function countRoundTrips(sandbox: Sandbox): Promise<RoundTrips[]> {
  const total = { all: 0, awaited: 0 };
  const relay = await startRelay(sandbox, (await startPostgres(sandbox)).port, () => counting(total));
  const cufflink = await Cufflink.start(sandbox, { database_url: urlAt(relay.port) });
  const client = await cufflink.googleClient();
  const [redirect] = client.allowed_redirect_uris;
  await cufflink.user("ann@example.com");
  const least = steps.map(() => ({ all: Infinity, awaited: Infinity }));
  for (let round = 0; round < 20; round++) {
    const walker = new Walker();
    const actions = [
      () => walker.open(cufflink.authUrl(client, redirect)),
      () => walker.submit({ email: "ann@example.com", password }),
      () => walker.submit(),
      () => cufflink.redeem(client, walker.code, redirect),
    ];
    for (const [index, act] of actions.entries()) {
      const before = { ...total };
      await act();
      await sleep(50);
      const spent = { all: total.all - before.all, awaited: total.awaited - before.awaited };
      if (spent.all < least[index].all) least[index] = spent;
    }
  }
  return least;
}
