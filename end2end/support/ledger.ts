import { setTimeout as sleep } from "node:timers/promises";

import type { Client, Cufflink, Tokens } from "./cufflink.ts";
import { expect } from "./sandbox.ts";

const workers = 6;
const mostRequests = 500_000;
const longestRun = 10 * 60_000;

/** A bounded load that makes, refreshes and ends links, and remembers what the server acknowledged. */
export class Ledger {
  private live: Tokens[] = [];
  private ended: Tokens[] = [];
  private wrong: string[] = [];
  private running: Promise<void>[] = [];
  private stopAt = Date.now() + longestRun;
  private requests = 0;
  private begun = 0;
  linked = 0;
  unavailable = 0;
  unanswered = 0;
  slowest503 = 0;

  constructor(
    private nodes: Cufflink[],
    private client: Client,
    /** Links go to this many users in turn, from `u0` on. */
    private users = Infinity,
  ) {}

  start(): this {
    const work = async (): Promise<void> => {
      for (let turn = 0; Date.now() < this.stopAt && this.requests < mostRequests; turn++) {
        await (turn % 6 === 5 ? this.unlink() : turn % 2 ? this.refresh() : this.link());
      }
    };
    this.running = Array.from({ length: workers }, work);
    return this;
  }

  /** The body of a success. As a load balancer would, it tries the next node when one does not answer. */
  private async send<T>(
    what: string,
    request: (node: Cufflink) => Promise<Response>,
  ): Promise<T | undefined> {
    const first = this.requests++;
    for (const offset of this.nodes.keys()) {
      const started = performance.now();
      const reply = await request(this.nodes[(first + offset) % this.nodes.length])
        .then(async (response) => ({ response, body: await response.text() }))
        .catch(() => undefined);
      if (!reply) continue;
      if (reply.response.ok) return JSON.parse(reply.body);
      if (reply.response.status === 503 && reply.response.headers.has("retry-after")) {
        this.unavailable++;
        this.slowest503 = Math.max(this.slowest503, performance.now() - started);
      } else {
        this.wrong.push(`${what}: ${reply.response.status} ${reply.body}`);
      }
      return sleep(20, undefined);
    }
    this.unanswered++;
    return sleep(20, undefined);
  }

  /** By App Flip, which needs no password hashed. There must be users enough that no link is displaced. */
  private async link(): Promise<void> {
    const [user_id, [redirect_uri]] = [`u${this.begun++ % this.users}`, this.client.allowed_redirect_uris];
    const profile = { email: `${user_id}@example.com` };
    if (!(await this.send("user", (node) => node.request("PUT", `/users/${user_id}`, profile)))) return;
    const flip = { user_id, client_id: this.client.client_id, redirect_uri };
    const issued = await this.send<{ code: string }>("code", (node) =>
      node.request("POST", "/app-flip/codes", flip),
    );
    if (!issued) return;
    const grant = { grant_type: "authorization_code", code: issued.code, redirect_uri };
    const tokens = await this.send<Tokens>("redeem", (node) => node.call(this.client, "/token", grant));
    if (!tokens) return;
    this.live.push(tokens);
    this.linked++;
  }

  /** A link is off the list while it is being worked on, so that each reply has one right answer. */
  private async refresh(): Promise<void> {
    const tokens = this.live.shift();
    if (!tokens) return;
    await this.send("refresh", (node) => node.refresh(this.client, tokens.refresh_token));
    this.live.push(tokens);
  }

  /** One whose revocation was not acknowledged may be in either state, and leaves the ledger. */
  private async unlink(): Promise<void> {
    const tokens = this.live.shift();
    const revoke = (node: Cufflink): Promise<Response> =>
      node.call(this.client, "/revoke", { token: tokens?.refresh_token ?? "" });
    if (tokens && (await this.send("revoke", revoke))) this.ended.push(tokens);
  }

  /**
   * Call it before the database is copied, and call what it returns once that copy is serving. Codes and unlinks
   * from between are lost, as the manual says, but links are not.
   */
  checkpoint(): () => Promise<void> {
    const ended = this.ended.length;
    return async () => {
      await this.until("linked", 20);
      this.ended.length = ended;
      this.wrong = this.wrong.filter((problem) => !/^redeem: 400 .*code is not known/.test(problem));
    };
  }

  async until(count: "linked" | "unavailable", more: number): Promise<void> {
    const wanted = this[count] + more;
    await expect.poll(() => this[count], { timeout: 60_000, intervals: [20] }).toBeGreaterThanOrEqual(wanted);
  }

  /** Stops the load, checks every acknowledged link and unlink, and returns a line for the report. */
  async settle(): Promise<string> {
    this.stopAt = 0;
    await Promise.all(this.running);
    expect(this.wrong).toEqual([]);
    const [node] = this.nodes;
    for (const [links, expected] of [
      [this.live, [200, 200]],
      [this.ended, [400, 401]],
    ] as const) {
      expect(links.length).toBeGreaterThan(0);
      for (const { access_token, refresh_token } of links) {
        const replies = [await node.refresh(this.client, refresh_token), await node.userinfo(access_token)];
        await Promise.all(replies.map((reply) => reply.text()));
        // Playwright's own assertion is too slow to call for every link.
        if (replies.some((reply, index) => reply.status !== expected[index]))
          this.wrong.push(`expected ${expected}`);
      }
    }
    expect(this.wrong).toEqual([]);
    return `${this.linked} links and ${this.ended.length} unlinks acknowledged, none lost or revived; ${this.unavailable} replies of 503, the slowest in ${Math.round(this.slowest503)} ms`;
  }
}
