// The ways in which a page gets and prepares its data.
import { expect, test } from "vitest";
import { actionInScriptRequest } from "../../src/crawl/rules/actions.ts";
import { withBrowser } from "../support/browser.js";
import { crawled } from "../support/run.js";
import { octets } from "../support/server.js";
import { ALWAYS, app, json, script } from "./pages.js";

const SHOW = "const show = (text) => (root.innerHTML = '<p>The catalogue lists ' + text);";
const FETCH = 'fetch("/name").then((response) => response.json())';
const spin = (ms) => `for (const end = performance.now() + ${ms}; performance.now() < end; );`;
const fromWorker = (options = "") => `new Worker("/w.js"${options}).onmessage = ({ data }) => show(data)`;

const ROUTES = {
  "/name": json("ropes"),
  "/lib.js": script(`globalThis.load = () => ${FETCH}`),
  "/events": ({ socket }) => {
    socket.write(octets("HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\n\r\ndata: ropes\n\n"));
    return null;
  },
};

withBrowser.each([
  ["a worker", fromWorker(), 'importScripts("/lib.js"); load().then(postMessage)'],
  ["a module worker", fromWorker(', { type: "module" }'), 'import "/lib.js"; load().then(postMessage)'],
  ["a worker that computes for seconds", fromWorker(), `${spin(4500)} postMessage("ropes")`],
  ["a JSON module", 'import("/name", { with: { type: "json" } }).then((module) => show(module.default))'],
  ["an event stream that stays open", 'new EventSource("/events").onmessage = ({ data }) => show(data)'],
  ["one long task", `setTimeout(() => { ${spin(3500)} setTimeout(() => show("ropes"), 300) }, 100)`],
  [
    "many short tasks",
    `const { port1, port2 } = new MessageChannel(); let left = 150;
    port1.onmessage = () => { ${spin(30)} if (--left) port2.postMessage(0); else show("ropes") }; port2.postMessage(0)`,
  ],
])("a page is complete whose data comes from %s", async (_way, code, worker = "") => {
  const { stored, record } = await crawled({ ...ROUTES, "/": app(SHOW + code), "/w.js": script(worker) }, ALWAYS);
  expect((await stored.page("/")).html).toContain("<p>The catalogue lists ropes");
  expect(record("/").rule).toBeNull();
});

withBrowser("a page whose own request is withheld is incomplete, and says why", async () => {
  const home = `<h1>Letters</h1><p>These are the letters of this week.</p><script>fetch("/?do=list&purge=old")</script>`;
  const { record, summary, site } = await crawled({ "/": home }, { ...ALWAYS, header: "Cookie: sid=1" });
  expect(record("/").rule).toMatch(/^it may be incomplete; .* it may change something: its query says "purge=old"/);
  expect([summary.incomplete, site.hits("/?do=list&purge=old")]).toEqual([1, 0]);
});

test.each([
  ["GET", "/?_task=mail&_action=list&_mbox=INBOX&_unlock=loading1712", true],
  ["GET", "/api/orders?state=cancel&page=2", true],
  ["POST", "/api/orders?state=cancel", false],
  ["GET", "/api/orders/7?state=cancel", false],
  ["GET", "/api/orders?state=cancel&order_id=7", false],
  ["GET", "/api/set-all?state=cancel", false],
  ["GET", "/api/me?status=logout", false],
  ["GET", "/?action=list&unlock=7", false],
  ["GET", "/?action=list&delete=old", false],
  ["GET", "/?unlock=everything", false],
])("a script may send %s %s: %s", (method, target, isSent) =>
  expect(actionInScriptRequest(`https://a.test${target}`, method) === null).toBe(isSent),
);
