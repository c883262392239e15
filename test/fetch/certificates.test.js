import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect } from "vitest";
import { collect, opened, scratch, start } from "../support/run.js";
import { hub, page, serve, served } from "../support/server.js";
import { withProgram } from "../support/tools.js";

const test = withProgram("openssl");

/** Issues certificates, and serves each at /NAME.cer, /NAME.pem and /NAME.p7c. Only "root" is trusted. */
async function authority() {
  const [cwd, files] = [scratch(), await serve({})];
  const openssl = (line) => execFileSync("openssl", line.split(" "), { cwd, stdio: "pipe" });
  function issue(name, { by, isAuthority = true, ending = "cer", address = "127.0.0.1" } = {}) {
    const issuer = by
      ? ` -CA ${by}.pem -CAkey ${by}.key -addext authorityInfoAccess=caIssuers;URI:${files.url(`/${by}.${ending}`)}`
      : "";
    const use = `-addext basicConstraints=CA:${isAuthority} -addext subjectAltName=IP:${address}`;
    openssl(
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${name}.key -out ${name}.pem -days 2 -subj /CN=${name} ${use}${issuer}`,
    );
    const read = (file) => fs.readFileSync(path.join(cwd, file));
    files.routes[`/${name}.pem`] = served("text/plain", read(`${name}.pem`));
    files.routes[`/${name}.cer`] = served("application/pkix-cert", openssl(`x509 -in ${name}.pem -outform DER`));
    files.routes[`/${name}.p7c`] = served(
      "application/pkcs7-mime",
      openssl(`crl2pkcs7 -nocrl -certfile ${name}.pem -outform DER`),
    );
    return { key: read(`${name}.key`), cert: read(`${name}.pem`) };
  }
  issue("root");
  async function crawl(site, ...flags) {
    const out = scratch();
    const env = { ...process.env, NODE_EXTRA_CA_CERTS: path.join(cwd, "root.pem") };
    const { stderr } = await start([site.origin, "--out", out, "--delay", 0, ...flags], { env });
    return {
      stderr,
      pages: (await collect((await opened(out)).records())).filter(({ state }) => state === "done").length,
    };
  }
  return { issue, crawl, files };
}

test.each(["cer", "pem", "p7c"])(
  "two missing intermediates are downloaded as .%s, once and without secrets",
  async (ending) => {
    const { issue, crawl, files } = await authority();
    issue("upper", { by: "root" });
    issue("lower", { by: "upper", ending });
    const site = await serve(hub(6), { certificate: issue("site", { by: "lower", isAuthority: false, ending }) });
    expect((await crawl(site, "--header", "X-Key: secret")).pages).toBe(7);
    expect(files.log.map(({ target, headers }) => [target, headers["x-key"]])).toEqual([
      [`/lower.${ending}`, undefined],
      [`/upper.${ending}`, undefined],
    ]);
  },
);

test.each([
  ["is self-signed", {}, {}],
  ["leads to a root that is not trusted", { by: "stranger" }, {}],
  ["is no authority", { by: "root", isAuthority: false }, {}],
  ["completes a chain for another host", { by: "root" }, { address: "127.0.0.2" }],
])("a downloaded certificate that %s is refused", async (_how, middle, leaf) => {
  const { issue, crawl, files } = await authority();
  issue("stranger");
  issue("middle", middle);
  const site = await serve(hub(0), { certificate: issue("site", { by: "middle", isAuthority: false, ...leaf }) });
  expect((await crawl(site)).stderr).toContain("the TLS certificate");
  expect({ downloads: files.hits("/middle.cer"), requests: site.log.length }).toEqual({ downloads: 1, requests: 0 });
});

test("a session is resumed on later connections", async () => {
  const { issue, crawl } = await authority();
  const resumed = [];
  const closing = ({ target, socket }) => {
    resumed.push(socket.isSessionReused());
    return { headers: { connection: "close" }, body: hub(2)[target] ?? page("") };
  };
  const site = await serve(closing, { certificate: issue("site", { by: "root", isAuthority: false }) });
  await crawl(site, "--concurrency", 1);
  expect(resumed).toEqual([false, true, true, true]);
});

test("a download that fails once is tried again", async () => {
  const { issue, crawl, files } = await authority();
  issue("middle", { by: "root" });
  const file = files.routes["/middle.cer"];
  files.routes["/middle.cer"] = ({ nth }) => (nth === 1 ? { status: 503 } : file);
  const site = await serve(hub(1), { certificate: issue("site", { by: "middle", isAuthority: false }) });
  expect([(await crawl(site)).pages, files.hits("/middle.cer")]).toEqual([2, 2]);
});
