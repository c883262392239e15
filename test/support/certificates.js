import { generate } from "selfsigned";

const DAY = 24 * 60 * 60 * 1000;

/** A self-signed certificate for an IP address, as `tls.createServer` takes it. */
export async function certificateFor(ip, { isExpired = false } = {}) {
  const { cert, private: key } = await generate([{ name: "commonName", value: "Sitewalk test" }], {
    keyType: "ec",
    algorithm: "sha256",
    notBeforeDate: new Date(Date.now() - 2 * DAY),
    notAfterDate: new Date(Date.now() + (isExpired ? -DAY : DAY)),
    extensions: [
      { name: "basicConstraints", cA: true },
      { name: "subjectAltName", altNames: [{ type: 7, ip }] },
    ],
  });
  return { cert, key };
}
