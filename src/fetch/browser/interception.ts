/**
 * Passes each of a tab's requests to the crawler, and the response back to the browser.
 *
 * In Chromium this uses the DevTools protocol, which reports each hop of a redirect. The browser can therefore follow
 * redirects itself, and a script or frame knows its final URL. Playwright's own routing hides the hops, so for the
 * other engines the crawler follows the redirects.
 */
import type { CDPSession, Page, Request, Route } from "playwright-core";

export interface BrowserRequest {
  url: string;
  method: string;
  /** Names are in lower case, and values are byte strings (one character for each byte). */
  headers: Record<string, string>;
  body: Buffer | null;
  /** The resource type in lower case, such as "document", "script", "xhr" or "image". */
  type: string;
  /** Whether the request loads a new page into the tab itself, as opposed to a frame inside the page. */
  isMainFrame: boolean;
  /** The browser follows redirects itself, so the crawler need not. */
  takesRedirects: boolean;
}

export interface Served {
  /** The final URL, after any redirects. */
  url?: string;
  status: number;
  /** Values are byte strings (one character for each byte). Repeated `set-cookie` fields are joined by line feeds. */
  headers: Record<string, string>;
  body: Buffer;
}

/** Returns the response to a browser's request, or null to refuse the request. */
export type Answer = (request: BrowserRequest) => Promise<Served | null>;

const interceptors = new WeakMap<Page, { answer: Answer | null }>();

/** Sends the tab's requests to `answer`. After the returned function is called, all requests are refused. */
export async function intercept(tab: Page, answer: Answer): Promise<() => void> {
  const known = interceptors.get(tab);
  const current = known ?? { answer };
  current.answer = answer;
  if (known === undefined) {
    interceptors.set(tab, current);
    const forward: Answer = async (request) => (await current.answer?.(request).catch(() => null)) ?? null;
    if (tab.context().browser()?.browserType().name() === "chromium") await throughDevTools(tab, forward);
    else await tab.route("**/*", (route, request) => throughPlaywright(route, request, forward));
  }
  return () => {
    current.answer = null;
  };
}

async function throughDevTools(tab: Page, answer: Answer): Promise<void> {
  const session = await tab.context().newCDPSession(tab);
  const [{ frameTree }] = await Promise.all([session.send("Page.getFrameTree"), session.send("Fetch.enable")]);
  session.on("Fetch.requestPaused", async ({ requestId, request, resourceType, frameId }) => {
    const parts = request.postDataEntries?.map(({ bytes = "" }) => Buffer.from(bytes, "base64"));
    const served = await answer({
      url: request.url + (request.urlFragment ?? ""),
      method: request.method,
      headers: Object.fromEntries(Object.entries(request.headers).map(([name, value]) => [name.toLowerCase(), value])),
      body: parts ? Buffer.concat(parts) : null,
      type: resourceType.toLowerCase(),
      isMainFrame: resourceType === "Document" && frameId === frameTree.frame.id,
      takesRedirects: true,
    });
    // The browser may have cancelled the request by now, which is not an error.
    await fulfil(session, requestId, served).catch(() => {});
  });
}

async function fulfil(session: CDPSession, requestId: string, served: Served | null): Promise<unknown> {
  const refuse = (): Promise<unknown> => session.send("Fetch.failRequest", { requestId, errorReason: "Failed" });
  if (served === null) return refuse();
  const { status, headers, body } = served;
  const lines = Object.entries(headers).flatMap(([name, values]) =>
    values.split("\n").map((value) => `${name}: ${value}`),
  );
  return session
    .send("Fetch.fulfillRequest", {
      requestId,
      responseCode: status,
      responsePhrase: status === 200 ? "OK" : String(status),
      ...(lines.length > 0 && { binaryResponseHeaders: Buffer.from(lines.join("\0"), "latin1").toString("base64") }),
      body: body.toString("base64"),
    })
    .catch(refuse);
}

async function throughPlaywright(route: Route, request: Request, answer: Answer): Promise<void> {
  const served = await answer(requestOf(request));
  await (served === null ? route.abort() : route.fulfill(forPlaywright(served))).catch(() => {});
}

export function requestOf(request: Request): BrowserRequest {
  return {
    url: request.url(),
    method: request.method(),
    headers: request.headers(),
    body: request.postDataBuffer(),
    type: request.resourceType(),
    isMainFrame: request.isNavigationRequest() && request.frame().parentFrame() === null,
    takesRedirects: false,
  };
}

/** Adds a restrictive CORS header if there is none, since Playwright would let every origin read the response. */
export function forPlaywright(served: Served): Served {
  return { ...served, headers: { "access-control-allow-origin": "none", ...served.headers } };
}
