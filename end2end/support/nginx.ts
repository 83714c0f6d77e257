import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { recipe, untilListening } from "./recipe.ts";
import { run, type Sandbox } from "./sandbox.ts";

/** Writes a self-signed pair for localhost. */
export async function makeCertificate(
  folder: string,
  name = "localhost",
): Promise<{ certificate: string; key: string }> {
  const [certificate, key] = [join(folder, "certificate.pem"), join(folder, "key.pem")];
  const request =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -addext subjectAltName=DNS:localhost";
  await run("openssl", [...request.split(" "), "-subj", `/CN=${name}`, "-keyout", key, "-out", certificate]);
  return { certificate, key };
}

/** Runs real nginx with the `location` blocks on a page of the docs, their addresses replaced by the test's own. */
export async function startNginx(
  sandbox: Sandbox,
  page: string,
  port: number,
  replacements: Record<string, string>,
  https = false,
): Promise<void> {
  const folder = sandbox.folder();
  const locations = recipe(page, "nginx", replacements);
  const pair = https ? await makeCertificate(folder) : undefined;
  const tls = pair ? `ssl; ssl_certificate ${pair.certificate}; ssl_certificate_key ${pair.key}` : "";
  const scratch = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (use) => `${use}_temp_path ${folder};`,
  );
  writeFileSync(
    join(folder, "nginx.conf"),
    `daemon off; master_process off; pid ${folder}/pid; events {}
     http { access_log off; ${scratch.join(" ")} server { listen 127.0.0.1:${port} ${tls}; ${locations} } }`,
  );
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  sandbox.spawn("nginx", ["-e", "stderr", "-p", folder, "-c", "nginx.conf"], { env });
  await untilListening(port);
}
