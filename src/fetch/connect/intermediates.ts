/**
 * Downloads the intermediate certificates that a server leaves out. Each certificate names a URL for its issuer's
 * certificate (RFC 5280 §4.2.2.1).
 *
 * OpenSSL trusts any self-signed certificate that is passed to it as an authority. This module therefore returns a
 * downloaded certificate only after tracing its signature to a root that is already trusted. OpenSSL then verifies the
 * whole chain in a new handshake, including dates, constraints and the host name.
 */
import { X509Certificate } from "node:crypto";
import fs from "node:fs";
import type { DetailedPeerCertificate } from "node:tls";
import { BoundedMap } from "../../util/bounded-map.ts";
import { lazy, lazyModule } from "../../util/lazy.ts";

const tls = lazyModule<typeof import("node:tls") & { getCACertificates?(): string[] }>("node:tls");

const MAX_DOWNLOADS = 3;
const MAX_CERTIFICATES_PER_FILE = 16;
const PEM = /-----BEGIN [A-Z\d ]+-----([^-]+)-----END/g;

const trustedRoots = lazy(() => {
  const extra = process.env.NODE_EXTRA_CA_CERTS;
  const texts = tls().getCACertificates?.() ?? tls().rootCertificates;
  const files = [
    ...texts.map((text) => Buffer.from(text)),
    ...(extra && fs.existsSync(extra) ? [fs.readFileSync(extra)] : []),
  ];
  return files.flatMap((file) => certificatesIn(file, Infinity));
});

/** Downloads a file, or resolves to null if there is none. Rejects with a `FailureError` if a retry may succeed. */
type Download = (url: string) => Promise<Buffer | null>;

export class Intermediates {
  readonly #download: Download;
  readonly #files = new BoundedMap<string, Promise<X509Certificate[]>>(200);

  constructor(download: Download) {
    this.#download = download;
  }

  /** Returns the missing certificates and their trusted root as PEM, or null if the chain cannot be completed. */
  async complete(peer: DetailedPeerCertificate): Promise<string[] | null> {
    const chain: X509Certificate[] = [];
    let last = lastCertificateOf(peer);
    while (chain.length < MAX_DOWNLOADS) {
      const child = last;
      const url = /^CA Issuers - URI:(http:\/\/\S+)$/m.exec(child.infoAccess ?? "")?.[1];
      const issuer = url && (await this.#fileAt(url)).find((other) => !isSelfIssued(other) && hasSigned(other, child));
      if (!issuer) return null;
      chain.push(issuer);
      const root = trustedRoots().find((other) => hasSigned(other, issuer));
      if (root !== undefined) return [...chain, root].map(String);
      last = issuer;
    }
    return null;
  }

  #fileAt(url: string): Promise<X509Certificate[]> {
    const known = this.#files.get(url);
    if (known !== undefined) return known;
    const file = this.#download(url).then((bytes) => (bytes ? certificatesIn(bytes) : []));
    this.#files.set(url, file);
    file.catch(() => this.#files.delete(url));
    return file;
  }
}

function lastCertificateOf(peer: DetailedPeerCertificate): X509Certificate {
  const seen = new Set([peer]);
  let top = peer;
  while (top.issuerCertificate?.raw && !seen.has(top.issuerCertificate)) {
    top = top.issuerCertificate;
    seen.add(top);
  }
  return new X509Certificate(top.raw);
}

function hasSigned(issuer: X509Certificate, child: X509Certificate): boolean {
  return issuer.ca && child.checkIssued(issuer) && child.verify(issuer.publicKey);
}

function isSelfIssued(certificate: X509Certificate): boolean {
  return certificate.checkIssued(certificate) || certificate.subject === certificate.issuer;
}

/** Reads one certificate or a PKCS #7 bundle, in DER or PEM. A bundle is scanned for certificates, not parsed. */
function certificatesIn(file: Buffer, max = MAX_CERTIFICATES_PER_FILE): X509Certificate[] {
  const blocks = [...file.toString("latin1").matchAll(PEM)].map(([, text = ""]) => Buffer.from(text, "base64"));
  const found: X509Certificate[] = [];
  for (const der of blocks.length > 0 ? blocks : [file]) {
    // The loop looks for the start of a certificate, which is an ASN.1 SEQUENCE inside another SEQUENCE.
    for (let at = 0; at + 8 < der.length && found.length < max; at++) {
      if (der.readUInt16BE(at) !== 0x3082 || der[at + 4] !== 0x30) continue;
      const end = at + 4 + der.readUInt16BE(at + 2);
      try {
        found.push(new X509Certificate(der.subarray(at, end)));
        at = end - 1;
      } catch {
        // These bytes only looked like the start of a certificate.
      }
    }
  }
  return found;
}
