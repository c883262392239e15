import { isIP } from "node:net";
import { generate } from "selfsigned";

const DAY = 24 * 60 * 60 * 1000;

/** A self-signed certificate for an IP address or a name, as `tls.createServer` takes it. */
export async function certificateFor(host, { isExpired = false } = {}) {
  const { cert, private: key } = await generate([{ name: "commonName", value: "Sitewalk test" }], {
    keyType: "ec",
    algorithm: "sha256",
    notBeforeDate: new Date(Date.now() - 2 * DAY),
    notAfterDate: new Date(Date.now() + (isExpired ? -DAY : DAY)),
    extensions: [
      { name: "basicConstraints", cA: true },
      { name: "subjectAltName", altNames: [isIP(host) ? { type: 7, ip: host } : { type: 2, value: host }] },
    ],
  });
  return { cert, key };
}
