import { binary } from "./binary.ts";
import { freePort, type Process, run, type Sandbox } from "./sandbox.ts";

export const password = "correct horse battery";

export type Settings = Record<string, string>;
export type Fields = Record<string, string>;

export interface Client {
  client_id: string;
  client_secret: string;
  allowed_redirect_uris: string[];
}

export interface Tokens {
  access_token: string;
  refresh_token: string;
}

/** The real binary, in a folder of its own. */
export class Cufflink {
  process!: Process;
  setupUrl = "";
  /** An admin key. */
  key = "";
  /** Where requests go. The browser uses `url`, which is another site than the tests' own 127.0.0.1. */
  direct: string;
  url: string;
  env: Settings;

  private constructor(
    private sandbox: Sandbox,
    public folder: string,
    private port: number,
    private settings: Settings,
    private program: string,
  ) {
    const all: Settings = {
      listen: `127.0.0.1:${port}`,
      public_url: `http://localhost:${port}`,
      "google.jwks_url": "http://127.0.0.1:1/",
      "google.token_url": "http://127.0.0.1:1/",
      "google.risc_url": "http://127.0.0.1:1/",
      ...settings,
    };
    const variable = (name: string): string => `CUFFLINK_${name.toUpperCase().replaceAll(".", "__")}`;
    this.env = Object.fromEntries(Object.entries(all).map(([name, value]) => [variable(name), value]));
    this.direct = `http://127.0.0.1:${port}`;
    this.url = all.public_url;
  }

  /** An installation that is not yet serving. */
  static async prepare(
    sandbox: Sandbox,
    settings: Settings = {},
    port?: number,
    program = binary,
  ): Promise<Cufflink> {
    const cufflink = new Cufflink(sandbox, sandbox.folder(), port ?? (await freePort()), settings, program);
    cufflink.key = (
      await cufflink.cli<{ key: string }>("key", "add", "--role", "admin", "--name", "Scripts")
    ).key;
    return cufflink;
  }

  static async start(sandbox: Sandbox, settings: Settings = {}, port?: number): Promise<Cufflink> {
    return (await Cufflink.prepare(sandbox, settings, port)).start();
  }

  async start(log?: number): Promise<this> {
    this.process = this.sandbox.spawn(
      this.program,
      ["serve", "--json"],
      { cwd: this.folder, env: this.env },
      log,
    );
    this.setupUrl = JSON.parse(await this.process.line()).setup_url;
    return this;
  }

  /** Another node of the same installation. */
  async sibling(): Promise<Cufflink> {
    const settings = { ...this.settings, public_url: `http://localhost:${this.port}` };
    const sibling = new Cufflink(this.sandbox, this.folder, await freePort(), settings, this.program);
    sibling.key = this.key;
    return sibling.start();
  }

  async cli<T>(...args: string[]): Promise<T> {
    return JSON.parse(
      (await run(this.program, [...args, "--json"], { cwd: this.folder, env: this.env })).stdout,
    );
  }

  request(method: string, path: string, body?: object): Promise<Response> {
    const headers = { authorization: `Bearer ${this.key}`, "content-type": "application/json" };
    return fetch(`${this.direct}/api/v1${path}`, { method, headers, body: JSON.stringify(body) });
  }

  async api<T>(method: string, path: string, body?: object): Promise<T> {
    const response = await this.request(method, path, body);
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path}: ${text}`);
    return text ? JSON.parse(text) : (undefined as T);
  }

  async items<T>(path: string): Promise<T[]> {
    return (await this.api<{ items: T[] }>("GET", path)).items;
  }

  async user(email: string, more: object = {}): Promise<string> {
    return (
      await this.api<{ id: string }>("POST", "/users", { email, password, email_verified: true, ...more })
    ).id;
  }

  googleClient(more: object = {}): Promise<Client> {
    return this.api("POST", "/clients", { profile: "google", project_id: "demo-1", ...more });
  }

  call(client: Client, path: string, fields: Fields): Promise<Response> {
    const body = new URLSearchParams({
      client_id: client.client_id,
      client_secret: client.client_secret,
      ...fields,
    });
    return fetch(this.direct + path, { method: "POST", body });
  }

  async redeem(client: Client, code: string, redirect_uri: string): Promise<Tokens> {
    const response = await this.call(client, "/token", {
      grant_type: "authorization_code",
      code,
      redirect_uri,
    });
    if (!response.ok) throw new Error(`the code was refused: ${await response.text()}`);
    return response.json();
  }

  refresh(client: Client, refresh_token: string): Promise<Response> {
    return this.call(client, "/token", { grant_type: "refresh_token", refresh_token });
  }

  userinfo(token: string): Promise<Response> {
    return fetch(`${this.direct}/userinfo`, { headers: { authorization: `Bearer ${token}` } });
  }

  authUrl(client: Client, redirect_uri: string, more: Fields = {}): string {
    const query = { client_id: client.client_id, redirect_uri, state: "s", response_type: "code", ...more };
    return `${this.url}/auth?${new URLSearchParams(query)}`;
  }
}
