// The loads. Each runs for a fixed time, and fails if any reply is not a success.

import { join } from "node:path";

import { password } from "../support/cufflink.ts";
import { expect, run } from "../support/sandbox.ts";
import { Walker } from "../support/form-client.ts";
import { redirect, type Side } from "./sides.ts";

export const connections = 32;

export interface Result {
  count: number;
  rate: number;
  p50: number;
  p99: number;
}

export type Load = (side: Side, seconds: number) => Promise<Result>;

async function wrk(
  side: Side,
  seconds: number,
  url: string,
  tokens: string,
  request: Record<string, string>,
  open = connections,
): Promise<Result> {
  const args = [
    "-t1",
    `-c${open}`,
    `-d${seconds}s`,
    "--timeout=5s",
    "-s",
    join(import.meta.dirname, "load.lua"),
    url,
  ];
  const env = { PATH: process.env.PATH, TOKENS: join(side.folder, `${tokens}.txt`), ...request };
  const result = JSON.parse((await run("wrk", args, { env })).stdout.trim().split("\n").at(-1) ?? "");
  expect(result.failed, `${side.name}: ${url}`).toBe(0);
  expect(result.rate).toBeGreaterThan(0);
  return result;
}

const form = (side: Side, rest: string): string => `${new URLSearchParams(side.credentials)}&${rest}`;

const refreshing = (side: Side): Record<string, string> => ({
  REQUEST_BODY: form(side, "grant_type=refresh_token&refresh_token=@TOKEN@"),
  EXPECT: '"access_token"',
});

export const refresh: Load = (side, seconds) =>
  wrk(side, seconds, `${side.url}/token`, "refresh", refreshing(side));

export const importedRefresh: Load = (side, seconds) =>
  wrk(side, seconds, `${side.url}/token`, "imported", refreshing(side));

/** Refreshes of links that were never used, each once, at a little over 5,000 a second. */
export const firstUses: Load = (side, seconds) =>
  wrk(side, seconds, `${side.url}/token`, "unused", { ...refreshing(side), ONCE_EACH_AFTER_MS: "44" }, 256);

export const check: Load = (side, seconds) =>
  wrk(side, seconds, `${side.url}/check`, "access", { REQUEST_AUTHORIZATION: "Bearer @TOKEN@", EXPECT: "" });

/** From a browser that is not signed in. Cufflink answers with its sign-in page, and the peer with a redirect. */
export const newAttempt: Load = (side, seconds) =>
  wrk(
    side,
    seconds,
    side.authUrl ?? "",
    "refresh",
    side.cufflink ? { EXPECT: 'type="password"' } : { STATUS: "303", EXPECT: "/interaction/" },
  );

export const userinfo: Load = (side, seconds) =>
  wrk(side, seconds, `${side.url}/userinfo`, "access", {
    REQUEST_AUTHORIZATION: "Bearer @TOKEN@",
    EXPECT: '"sub"',
  });

export const introspection: Load = (side, seconds) =>
  wrk(side, seconds, `${side.url}/introspect`, "access", {
    REQUEST_BODY: form(side, "token=@TOKEN@"),
    EXPECT: '"active":true',
  });

/** The page of an attempt that has begun. */
export const signInPage: Load = async (side, seconds) => {
  const walker = await new Walker().open(side.authUrl ?? "");
  const url = side.cufflink ? side.url + walker.form()[1].next : walker.url.href;
  return wrk(side, seconds, url, "refresh", { REQUEST_COOKIE: walker.cookie, EXPECT: 'type="password"' });
};

/** Right passwords, as fast as they are answered. */
export const signIns: Load = async (side, seconds) => {
  const walker = await new Walker().open(`${side.url}/sign-in`);
  const body = new URLSearchParams({ ...walker.form()[1], email: "person0@example.com", password });
  return wrk(side, seconds, `${side.url}/sign-in`, "refresh", {
    REQUEST_COOKIE: walker.cookie,
    REQUEST_BODY: String(body),
    STATUS: "303",
    EXPECT: "",
  });
};

const browsers = new Map<Side, Walker[]>();

async function signedInBrowsers(side: Side): Promise<Walker[]> {
  const walkers = browsers.get(side) ?? [];
  browsers.set(side, walkers);
  while (walkers.length < side.people) {
    const walker = await new Walker().open(side.authUrl ?? "");
    walkers.push(await walker.submit(side.signIn?.(walkers.length)));
  }
  return walkers;
}

/** From /auth through consent to tokens, for users who are signed in: the peer's sign-in checks no password. */
export const wholeLink: Load = async (side, seconds) => {
  const waiting = [...(await signedInBrowsers(side))];
  const [times, started] = [[] as number[], performance.now()];
  const work = async (): Promise<void> => {
    while (performance.now() < started + seconds * 1000) {
      const [walker, begun] = [waiting.shift() as Walker, performance.now()];
      const { code } = await (await walker.open(side.authUrl ?? "")).submit();
      const body = new URLSearchParams({
        ...side.credentials,
        grant_type: "authorization_code",
        code,
        redirect_uri: redirect,
      });
      const reply = await (await fetch(`${side.url}/token`, { method: "POST", body })).json();
      if (!reply.refresh_token) throw new Error(`${side.name} gave no refresh token: ${reply.error}`);
      times.push(performance.now() - begun);
      waiting.push(walker);
    }
  };
  await Promise.all(Array.from({ length: 8 }, work));
  times.sort((left, right) => left - right);
  const percentile = (share: number): number => times[Math.floor(times.length * share)];
  return {
    count: times.length,
    rate: (times.length * 1000) / (performance.now() - started),
    p50: percentile(0.5),
    p99: percentile(0.99),
  };
};
