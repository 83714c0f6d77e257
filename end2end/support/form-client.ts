import { type Client, type Cufflink, type Fields, password, type Tokens } from "./cufflink.ts";

/** A browser without the browser: it keeps cookies, submits a page's form, and stops at a redirect that leaves. */
export class Walker {
  private cookies = new Map<string, string>();
  url!: URL;
  html = "";

  get cookie(): string {
    return [...this.cookies].map(([name, value]) => `${name}=${value}`).join("; ");
  }

  async open(address: string | URL, body?: URLSearchParams): Promise<this> {
    this.url = new URL(address, this.url);
    const request = { method: body ? "POST" : "GET", body, headers: { cookie: this.cookie } };
    const response = await fetch(this.url, { ...request, redirect: "manual" });
    for (const line of response.headers.getSetCookie()) {
      const [, name, value] = line.match(/^([^=]+)=([^;]*)/) ?? [];
      this.cookies.set(name, value);
    }
    this.html = await response.text();
    if (response.status >= 400) throw new Error(`${this.url.pathname} answered ${response.status}`);
    const location = response.headers.get("location");
    if (location === null) return this;
    const next = new URL(location, this.url);
    if (next.origin === this.url.origin) return this.open(next);
    this.url = next;
    return this;
  }

  /** The first form's action and hidden fields. */
  form(): [string, Fields] {
    const form = this.html.slice(this.html.indexOf("<form"), this.html.indexOf("</form>"));
    const hidden = [...form.matchAll(/type="hidden" name="(\w+)" value="([^"]*)"/g)];
    return [form.match(/action="([^"]*)"/)?.[1] ?? "", Object.fromEntries(hidden.map(([, ...pair]) => pair))];
  }

  submit(typed: Fields = {}): Promise<this> {
    const [action, hidden] = this.form();
    return this.open(action, new URLSearchParams({ ...hidden, ...typed }));
  }

  get code(): string {
    return this.url.searchParams.get("code") ?? "";
  }
}

export async function link(
  cufflink: Cufflink,
  client: Client,
  email: string,
  more: Fields = {},
): Promise<Tokens> {
  const [redirect] = client.allowed_redirect_uris;
  const walker = await new Walker().open(cufflink.authUrl(client, redirect, more));
  await walker.submit({ email, password });
  return cufflink.redeem(client, (await walker.submit()).code, redirect);
}
