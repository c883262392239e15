import { spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "../../test/support/ports.js";
import { freshFolder } from "./measure.mjs";

/**
 * Serves a folder on loopback while `use` runs. `takeLog` gives the requests since it was last called. With `tls`, the
 * paths of a `cert` and its `key`, it offers HTTP/2 and gzip.
 */
export async function withNginx(root, use, tls = null) {
  const [folder, port] = [freshFolder(), await freePort()];
  const log = path.join(folder, "access.log");
  const temporaryPaths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (name) => `${name}_temp_path ${folder};`,
  );
  const secure = tls
    ? `ssl_certificate ${tls.cert}; ssl_certificate_key ${tls.key}; ssl_protocols TLSv1.2 TLSv1.3;
       gzip on; absolute_redirect off;`
    : "";
  fs.writeFileSync(
    path.join(folder, "nginx.conf"),
    `daemon off; master_process off; pid ${folder}/pid; error_log /dev/null;
     events { worker_connections 4096; }
     http {
       types { text/html html; } default_type application/octet-stream; ${temporaryPaths.join(" ")}
       sendfile on; tcp_nopush on; keepalive_requests 1000000;
       log_format brief '$request_method $status $bytes_sent $server_protocol $connection $uri'; access_log ${log} brief buffer=256k flush=200ms;
       server { listen 127.0.0.1:${port} ${tls ? "ssl http2" : ""} backlog=4096; root ${root}; ${secure} }
     }`,
  );
  const nginx = spawn("nginx", ["-e", "/dev/null", "-c", path.join(folder, "nginx.conf")], { stdio: "inherit" });
  const takeLog = async () => {
    await sleep(400);
    const lines = fs.readFileSync(log, "utf8").split("\n").filter(Boolean);
    fs.truncateSync(log);
    return lines
      .map((line) => line.split(" "))
      .map(([method, status, bytes, protocol, connection, ...uri]) => ({
        method,
        status: +status,
        bytes: +bytes,
        protocol,
        connection,
        uri: uri.join(" "),
      }));
  };
  try {
    while (!fs.existsSync(path.join(folder, "pid")) && nginx.exitCode === null) await sleep(20);
    return await use({ url: `${tls ? "https" : "http"}://127.0.0.1:${port}/`, port, takeLog });
  } finally {
    nginx.kill();
  }
}
