import { setTimeout as sleep } from "node:timers/promises";

import type { Client, Fields, Tokens } from "./cufflink.ts";
import { expect, type Sandbox } from "./sandbox.ts";

const mostRounds = 1000;
const pause = 100;
const longestRun = 2 * 60_000;

export type Credentials = Pick<Client, "client_id" | "client_secret">;

export function post(address: string, client: Credentials, fields: Fields): Promise<Response> {
  const body = new URLSearchParams({ ...client, ...fields });
  return fetch(address, { method: "POST", body, signal: AbortSignal.timeout(15_000) });
}

export function refresh(address: string, client: Credentials, { refresh_token }: Tokens): Promise<Response> {
  return post(address, client, { grant_type: "refresh_token", refresh_token });
}

/**
 * A client that refreshes each of its links over and over, within bounds. It keeps the newest tokens in
 * `links`, tries again after a 503, and takes any other failure for the end of a link.
 */
export class RefreshLoad {
  private failures: string[] = [];
  private stopAt = Date.now() + longestRun;
  private running: Promise<void>[];
  /** For each link, the statuses of its last round that began after the latest call to `untilEveryLinkGets`. */
  private statuses = new Map<Tokens, number[]>();

  /** Each round sends a link's token to all of `addresses` at once. */
  constructor(
    sandbox: Sandbox,
    private client: Credentials,
    private links: Tokens[],
    public addresses: string[],
  ) {
    this.running = links.map((link) => this.keepRefreshing(link));
    sandbox.defer(() => this.stop());
  }

  private async keepRefreshing(link: Tokens): Promise<void> {
    for (let round = 0; round < mostRounds && Date.now() < this.stopAt; round++) {
      const statuses = this.statuses;
      statuses.set(link, await Promise.all(this.addresses.map((address) => this.send(address, link))));
      await sleep(pause);
    }
  }

  private async send(address: string, link: Tokens): Promise<number> {
    try {
      const response = await refresh(address, this.client, link);
      const body = await response.text();
      if (response.ok) Object.assign(link, JSON.parse(body));
      else if (response.status !== 503 || !response.headers.has("retry-after"))
        this.failures.push(`${address}: ${response.status} ${body}`);
      return response.status;
    } catch (error) {
      this.failures.push(`${address}: ${error}`);
      return 0;
    }
  }

  /** Also fails if any link has been refused so far. */
  async untilEveryLinkGets(status: number): Promise<void> {
    this.statuses = new Map();
    const gets = (link: Tokens): boolean => this.statuses.get(link)?.every((got) => got === status) ?? false;
    const settled = (): boolean => this.failures.length > 0 || this.links.every(gets);
    await expect.poll(settled, { timeout: 30_000, intervals: [20] }).toBe(true);
    expect(this.failures).toEqual([]);
  }

  /** Returns what failed. */
  async stop(): Promise<string[]> {
    this.stopAt = 0;
    await Promise.all(this.running);
    return this.failures;
  }
}
