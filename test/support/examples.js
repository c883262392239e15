import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import net from "node:net";
import path from "node:path";
import tls from "node:tls";
import { onTestFinished } from "vitest";
import { certificateFor } from "./certificates.js";
import { COMMAND, finishing, scratch, scratchFile } from "./run.js";

/** Serves the example shop until the test ends, and gives its URL. */
async function startShop() {
  const shop = spawn(process.execPath, ["examples/shop/shop.mjs"], { env: { PORT: "0" } });
  onTestFinished(() => void shop.kill());
  const [line] = await once(shop.stdout, "data");
  return new URL(line.toString().trim());
}

/** A proxy behind which every host is the shop. So examples run as they are written, and nothing leaves loopback. */
async function startProxy() {
  const [shop, certificate] = await Promise.all([startShop(), certificateFor("example.com")]);
  const proxy = http.createServer((request, response) => {
    const { url, method, headers } = request;
    const relay = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    request.pipe(http.request(shop, { path: url, method, headers }, relay));
  });
  proxy.on("connect", (_request, socket) => {
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    const [client, upstream] = [
      new tls.TLSSocket(socket, { isServer: true, ...certificate }),
      net.connect(shop.port, shop.hostname),
    ];
    for (const end of [client, upstream]) end.on("error", () => {});
    client.pipe(upstream).pipe(client);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  const url = `http://127.0.0.1:${proxy.address().port}`;
  return { HTTP_PROXY: url, HTTPS_PROXY: url, NODE_EXTRA_CA_CERTS: scratchFile("ca.pem", certificate.cert) };
}

/** An empty folder, with `sitewalk` on the path, in which to run shell commands and the files in examples/. */
export async function workplace(variables = {}) {
  const [cwd, bin] = [scratch(), scratch()];
  fs.symlinkSync(COMMAND, path.join(bin, "sitewalk"));
  const PATH = [bin, path.dirname(process.execPath), process.env.PATH].join(path.delimiter);
  const env = { PATH, SITEWALK_DELAY: "0", ...(await startProxy()), ...variables };

  function shell(line) {
    const child = spawn("sh", ["-c", line], { cwd, env, detached: true });
    onTestFinished(() => child.stdout.closed || process.kill(-child.pid, "SIGKILL"));
    return finishing(child);
  }
  return {
    cwd,
    env,
    shell,
    run: (file, args = "") =>
      shell(`${file.endsWith(".sh") ? "sh" : "node"} '${path.resolve("examples", file)}' ${args}`),
    read: (name) => fs.readFileSync(path.join(cwd, name), "utf8"),
  };
}
