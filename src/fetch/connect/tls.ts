import { constants } from "node:crypto";
import { once } from "node:events";
import net, { type Socket } from "node:net";
import type { SecureContext, TLSSocket } from "node:tls";
import { BoundedMap } from "../../util/bounded-map.ts";
import { lazy, lazyModule } from "../../util/lazy.ts";
import { certificateFailure, FailureError } from "../failure.ts";
import type { Intermediates } from "./intermediates.ts";

const tls = lazyModule<typeof import("node:tls")>("node:tls");

/** Like browsers, the crawler accepts servers that lack secure renegotiation (RFC 5746). */
const secureOptions = constants.SSL_OP_LEGACY_SERVER_CONNECT;
/** Connections share this TLS context, since creating a context takes a millisecond. */
const sharedContext = lazy(() => tls().createSecureContext({ secureOptions }));
const MISSING_ISSUER = /^UNABLE_TO_(VERIFY_LEAF_SIGNATURE|GET_ISSUER_CERT_LOCALLY)$/;
const REMEMBERED_SERVERS = 2000;

export interface TlsServer {
  hostname: string;
  port: number;
}

/** Thrown after a server's missing certificates were downloaded. The caller must reconnect to verify the chain. */
export class ChainCompleted extends Error {}

export class TlsConnector {
  readonly #insecure: boolean;
  readonly #intermediates: Intermediates;
  readonly #sessions = new BoundedMap<string, Buffer>(REMEMBERED_SERVERS);
  readonly #contextByServer = new BoundedMap<string, SecureContext>(REMEMBERED_SERVERS);
  readonly #contextByChain = new BoundedMap<string, SecureContext>(100);

  constructor(insecure: boolean, intermediates: Intermediates) {
    this.#insecure = insecure;
    this.#intermediates = intermediates;
  }

  /** Performs the TLS handshake and checks the certificate. No request is sent before that check. */
  async secure(
    socket: Socket,
    { hostname, port }: TlsServer,
    offersHttp2: boolean,
    signal: AbortSignal,
  ): Promise<TLSSocket> {
    const server = `${hostname}:${port}`;
    const completed = this.#contextByServer.get(server);
    const secured = tls().connect({
      socket,
      host: hostname,
      servername: net.isIP(hostname) ? undefined : hostname.replace(/\.$/, ""),
      // The certificate is checked below instead, since Node does not expose a certificate that it has rejected.
      rejectUnauthorized: false,
      ALPNProtocols: offersHttp2 ? ["h2", "http/1.1"] : ["http/1.1"],
      secureContext: completed ?? sharedContext(),
      session: this.#sessions.get(server),
    });
    secured.on("error", () => {});
    // A resumed session skips the host name check, so only verified sessions are cached.
    secured.on("session", (session) => (secured.authorized || this.#insecure) && this.#sessions.set(server, session));
    try {
      await once(secured, "secureConnect", { signal });
    } catch (error) {
      secured.destroy();
      this.#sessions.delete(server);
      throw error;
    }
    if (secured.authorized || this.#insecure) return secured;

    const code = String(secured.authorizationError);
    const peer = secured.getPeerCertificate(true);
    secured.destroy();
    const chain =
      MISSING_ISSUER.test(code) && completed === undefined ? await this.#intermediates.complete(peer) : null;
    if (chain === null) throw new FailureError(certificateFailure(code));
    const context = this.#contextByChain.get(chain.join()) ?? tls().createSecureContext({ secureOptions, ca: chain });
    this.#contextByChain.set(chain.join(), context);
    this.#contextByServer.set(server, context);
    throw new ChainCompleted();
  }
}
