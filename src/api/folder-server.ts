// Serves a folder of built files on 127.0.0.1, in the way that a static hosting service would.
import { once } from "node:events";
import fs from "node:fs/promises";
import http from "node:http";
import type { AddressInfo } from "node:net";
import path from "node:path";
import type { BuiltSite } from "../input/built-site.ts";
import { withoutQuery } from "../url/resolve.ts";

/** The content types of the files that a check reads. All other files are served with an empty body. */
const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".htm": "text/html",
  ".xhtml": "application/xhtml+xml",
  ".css": "text/css",
  ".js": "text/javascript",
  ".mjs": "text/javascript",
  ".json": "application/json",
  ".xml": "application/xml",
  ".txt": "text/plain",
  ".md": "text/markdown",
};

export interface FolderServer {
  origin: string;
  /** The URL of the folder, with a trailing slash. */
  root: string;
  served: Set<string>;
  close(): void;
}

/** Serves the folder locally. Links to `published`, the site's public URL, are rewritten to the local server. */
export async function serveFolder(site: BuiltSite, published: URL | null): Promise<FolderServer> {
  const prefix = published?.pathname.replace(/\/?$/, "/") ?? "/";
  const served = new Set<string>();

  async function respond({ url = "", method }: http.IncomingMessage, response: http.ServerResponse): Promise<unknown> {
    const target = withoutQuery(url);
    const found = target.startsWith(prefix) ? site.locate(target.slice(prefix.length)) : null;
    if (`${target}/` === prefix || (found !== null && "isFolder" in found))
      return response.writeHead(301, { location: `${origin}${target}/${url.slice(target.length)}` }).end();
    if (found === null) return response.writeHead(404).end();
    served.add(found.file);
    const type = TYPES[path.extname(found.file).toLowerCase()];
    const isRead = method !== "HEAD" && type !== undefined;
    const bytes = isRead ? await fs.readFile(path.join(site.folder, found.file)) : Buffer.alloc(0);
    const body = published === null ? bytes : rewriteLinks(bytes, published.host + prefix, origin + prefix);
    return response.writeHead(200, { "content-type": type ?? "application/octet-stream" }).end(body);
  }

  const server = http.createServer((request, response) => {
    respond(request, response).catch(() => response.writeHead(403).end());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { origin, root: origin + prefix, served, close: () => server.close().closeAllConnections() };
}

function rewriteLinks(bytes: Buffer, publishedAt: string, root: string): Buffer {
  const escaped = publishedAt.slice(0, -1).replace(/[^\w/-]/g, "\\$&");
  const link = new RegExp(`(["'(=>]\\s*)(?:https?:)?//${escaped}(?=[/"'#?)<\\s])`, "g");
  return Buffer.from(
    bytes.toString("latin1").replace(link, (_link, before) => before + root.slice(0, -1)),
    "latin1",
  );
}
