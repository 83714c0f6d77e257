// How quick the dashboard is, and how much a page weighs.

import { gzipSync } from "node:zlib";

import { type Cufflink, password } from "../support/cufflink.ts";
import { Walker } from "../support/form-client.ts";
import { median } from "./report.ts";
import type { Side } from "./sides.ts";

async function signedIn(url: string, email: string): Promise<Walker> {
  return (await new Walker().open(url)).submit({ email, password });
}

/** The page whose median of five loads is the worst, with that time. */
export async function slowestDashboardPage(side: Side): Promise<[string, number]> {
  const cufflink = side.cufflink as Cufflink;
  const operator = await signedIn(`${side.url}/admin`, "operator@example.com");
  const [link] = await cufflink.items<{ id: string; user_id: string }>("/links?q=user54321@");
  const cursor = (await cufflink.api<{ next: string }>("GET", "/links")).next;
  const [attempt] = await cufflink.items<{ id: string }>("/attempts");
  const client = side.credentials.client_id;
  const searches = ["u", "user54321", "sample", "sample+person+7", "nobody", link.user_id, link.id];
  const filters = [
    `client_id=${client}`,
    `client_id=${client}&method=implicit`,
    "state=all",
    "state=ended",
    "to=2020-01-01",
    `user_id=${link.user_id}&client_id=${client}&method=code`,
    `cursor=${cursor}`,
  ];
  const paths = [
    ..." playground clients links attempts users branding scopes webhooks deliveries keys audit".split(" "),
    ...[
      `clients/${client}`,
      `clients/${client}/delete`,
      `revoke?client_id=${client}`,
      `links/${link.id}`,
      `attempts/${attempt.id}`,
    ],
    ...[
      `users/${link.user_id}`,
      `users/${link.user_id}/delete`,
      "users?operator=true",
      "users?operator=false",
      "attempts?status=failed",
    ],
    ...["users?q=u&operator=true", "users?q=u&operator=false"],
    ...filters.map((filter) => `links?${filter}`),
    ...searches.flatMap((text) =>
      ["search", "users", "links", "attempts"].map((page) => `${page}?q=${text}`),
    ),
  ];
  const timed: [string, number][] = [];
  for (const path of paths) {
    const times = [];
    while (times.length < 5) {
      const started = performance.now();
      await operator.open(`/admin/${path}`);
      times.push(performance.now() - started);
    }
    timed.push([`/admin/${path}`, median(times)]);
  }
  return timed.sort((left, right) => right[1] - left[1])[0];
}

/** Gzipped kB of the consent page with its stylesheet, and of the island bundle. */
export async function weights(side: Side): Promise<[number, number]> {
  const kilobytes = (bytes: string | ArrayBuffer): number => gzipSync(bytes).length / 1000;
  const assets = async (html: string, kinds: RegExp): Promise<number> => {
    let total = 0;
    for (const [path] of html.matchAll(kinds)) {
      const response = await fetch(side.url + path);
      if (!response.headers.get("cache-control")?.includes("immutable"))
        throw new Error(`${path} is not cached for good`);
      total += kilobytes(await response.arrayBuffer());
    }
    return total;
  };
  const consent = await signedIn(side.authUrl ?? "", "person0@example.com");
  const dashboard = await signedIn(`${side.url}/admin`, "operator@example.com");
  return [
    kilobytes(consent.html) + (await assets(consent.html, /\/assets\/[\w-]+\.css/g)),
    await assets(dashboard.html, /\/assets\/[\w-]+\.(js|wasm)/g),
  ];
}
