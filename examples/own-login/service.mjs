// A service with its own users and login page, and an API that linked clients call.
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

const { CUFFLINK = "http://127.0.0.1:3000", PUBLIC_URL = CUFFLINK, BACKEND_KEY, PORT = 4000 } = process.env;

// A real service keeps these in its database, hashes the passwords, and protects its form from CSRF.
const users = [
  { id: "1001", login: "ann", password: "example", email: "ann@example.com", lights: ["Kitchen", "Porch"] },
  { id: "1002", login: "bob", password: "example", lights: ["Garage"] },
];

const escape = (text) => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

// Google asks that the page names the app being linked, and has a way to cancel.
// Anyone can write this page's address, so its parameters are escaped, and Cancel leads only to Cufflink.
function loginPage(query) {
  const [client, cancelUrl] = [query.get("client_name"), query.get("cancel_url")];
  // The form posts to its own address, which keeps the challenge.
  return `<!doctype html><html lang="en"><meta charset="utf-8"><title>Log in</title><h1>Log in to Acme</h1>
    ${client ? `<p>to link your account to ${escape(client)}</p>` : ""}
    <form method="post">
      <label>Login <input name="login"></label>
      <label>Password <input name="password" type="password"></label>
      <button>Log in</button>
    </form>
    ${cancelUrl?.startsWith(`${PUBLIC_URL}/link/`) ? `<a href="${escape(cancelUrl)}">Cancel</a>` : ""}`;
}

async function login(request, response, query) {
  const form = new URLSearchParams(await text(request));
  const user = users.find(
    (user) => user.login === form.get("login") && user.password === form.get("password"),
  );
  if (!user) return response.writeHead(200, { "content-type": "text/html" }).end(loginPage(query));

  // Tell Cufflink who logged in, and send the browser where it says.
  const accepted = await fetch(`${CUFFLINK}/api/v1/handoffs/accept`, {
    method: "POST",
    headers: { authorization: `Bearer ${BACKEND_KEY}`, "content-type": "application/json" },
    body: JSON.stringify({
      challenge: query.get("challenge"),
      user_id: user.id,
      user: { username: user.login, email: user.email, email_verified: true },
    }),
  });
  const answer = await accepted.json();
  if (!accepted.ok) return response.writeHead(400, { "content-type": "text/plain" }).end(answer.detail);
  response.writeHead(303, { location: answer.redirect_to }).end();
}

async function lights(request, response) {
  // Pass a 503 on as it is: a 401 would tell the client that the link is dead.
  const check = await fetch(`${CUFFLINK}/check`, {
    headers: { authorization: request.headers.authorization ?? "" },
  });
  if (!check.ok) return response.writeHead(check.status).end();
  const user = users.find((user) => user.id === check.headers.get("x-auth-user"));
  response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(user?.lights ?? []));
}

createServer(async (request, response) => {
  try {
    const url = new URL(request.url, "http://localhost");
    if (url.pathname === "/login") await login(request, response, url.searchParams);
    else if (url.pathname === "/api/lights") await lights(request, response);
    else response.writeHead(404).end();
  } catch {
    response.writeHead(503).end();
  }
}).listen(PORT, "127.0.0.1", () => console.log(`The service is at http://localhost:${PORT}`));
