import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { formatOf } from "../../src/watch/messages.ts";
import { crawled, prose, sitewalk } from "../support/run.js";
import { anchors, upTo } from "../support/server.js";

const HOSTILE = "&lt;!channel&gt; @everyone ``` 日本語";
const isCard = ({ contentType, content }) =>
  contentType === "application/vnd.microsoft.card.adaptive" && content.type === "AdaptiveCard" && content.version;

/** Each service's documented rules, as the status that it answers. */
const SERVICES = {
  slack: ({ text }) => (typeof text === "string" && text.length <= 4000 ? 200 : 400),
  discord: ({ content }) => (content?.length > 0 && content.length <= 2000 ? 204 : 400),
  teams: ({ type, attachments }, bytes) =>
    bytes > 28 * 1024 ? 413 : type === "message" && attachments?.every(isCard) ? 202 : 400,
};

/** `answer` gives a status, or [status, headers, body]. */
async function receiver(answer) {
  const posts = [];
  const server = http.createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    const message = JSON.parse(body);
    const [status, headers, text] = [answer(message, body.length, posts.length)].flat();
    posts.push({ status, message, at: performance.now() });
    response.writeHead(status, headers).end(text);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return {
    url: `http://127.0.0.1:${server.address().port}/hook`,
    posts,
    statuses: () => posts.map(({ status }) => status),
  };
}

/** Its next pass changes a long page and a short one. */
async function watched() {
  const { out, site } = await crawled({
    "/": anchors("/long", "/short"),
    "/long": ({ nth }) =>
      upTo(300)
        .map((line) => `<p>${HOSTILE} ${prose(1000 * nth + line)}`)
        .join(""),
    "/short": ({ nth }) => `<p>The kettle costs £${Math.min(nth, 2)}.`,
  });
  const post = (hook, ...flags) => sitewalk([out, "--webhook", hook.url, ...flags]);
  const undelivered = async () => JSON.parse((await sitewalk(["status", out, "--json"])).stdout).webhook;
  return { out, site, post, undelivered };
}

test.each(Object.keys(SERVICES))("%s takes every change at once", async (format) => {
  const [{ post, site }, hook] = [await watched(), await receiver(SERVICES[format])];
  expect((await post(hook, "--webhook-format", format)).code).toBe(0);
  expect(hook.statuses().map((status) => status < 300)).toEqual([true, true]);
  const [long, short] = hook.posts.map(({ message }) => JSON.stringify(message));
  for (const part of [site.url("/short"), "-The kettle costs £1.", "+The kettle costs £2."])
    expect(short).toContain(part);
  if (format !== "teams") expect(long.match(/```/g)).toHaveLength(2);
  if (format === "slack") expect(long).not.toContain("<");
  if (format === "discord") expect(hook.posts[0].message.allowed_mentions).toEqual({ parse: [] });
});

test.each([
  ["https://hooks.slack.com/services/a", "slack"],
  ["https://discord.com/api/webhooks/1/a", "discord"],
  ["https://discord.com/api/webhooks/1/a/slack", "slack"],
  ["https://acme.webhook.office.com/webhookb2/a", "teams"],
  ["https://a.b.environment.api.powerplatform.com/powerautomate/a", "teams"],
  ["https://notdiscord.com/", "json"],
])("%s is posted to as %s", (url, format) => {
  expect(formatOf(new URL(url))).toBe(format);
});

test("a change that is too large is sent shortened, with a warning", async () => {
  const [{ post, site }, hook] = [await watched(), await receiver((_, bytes) => (bytes > 5000 ? 413 : 200))];
  expect(await post(hook)).toMatchObject({ code: 0, stderr: expect.stringContaining("accepted a shortened") });
  expect(hook.statuses()).toEqual([413, 200, 200]);
  expect(hook.posts[1].message).toMatchObject({ isShortened: true, text: `Page changed: ${site.url("/long")}` });
});

test("one that is refused for good is set aside, and sent when the format is corrected", async () => {
  const [{ post, undelivered, site }, hook] = [await watched(), await receiver(SERVICES.discord)];
  expect(await post(hook)).toMatchObject({ code: 1, stderr: expect.stringContaining("set aside") });
  expect(await undelivered()).toEqual({ waiting: 0, setAside: 2 });
  site.routes["/long"] = { status: 500 };
  const refusedCount = hook.posts.length;
  await post(hook, "--retries", 0);
  expect(hook.posts).toHaveLength(refusedCount);
  await post(hook, "--retries", 0, "--webhook-format", "discord");
  expect([hook.statuses().slice(refusedCount), await undelivered()]).toEqual([[204, 204], { waiting: 0, setAside: 0 }]);
});

test.each([
  ["derived/ is deleted", (out) => fs.rmSync(`${out}/derived`, { recursive: true, force: true })],
  [
    "version 1.1.0 left them in derived/",
    (out) => {
      fs.mkdirSync(`${out}/derived`, { recursive: true });
      for (const name of fs.readdirSync(out).filter((name) => name.startsWith("outbox.db")))
        fs.renameSync(`${out}/${name}`, `${out}/derived/${name}`);
    },
  ],
])("changes that wait are sent later when %s", async (_, rearrange) => {
  const [{ post, out, site, undelivered }, hook] = [await watched(), await receiver(() => 204)];
  await post(await receiver(() => [429, { "retry-after": "3600" }]));
  rearrange(out);
  expect(await undelivered()).toEqual({ waiting: 2, setAside: 0 });
  site.routes["/long"] = { status: 500 };
  await post(hook, "--retries", 0);
  expect([hook.statuses(), fs.existsSync(`${out}/derived/outbox.db`)]).toEqual([[204, 204], false]);
});

test.each([
  ["header", [429, { "retry-after": "1" }]],
  ["body", [429, {}, '{"retry_after": 1.0}']],
])("a pause that the %s asks for is kept", async (_, throttle) => {
  const [{ post }, hook] = [await watched(), await receiver((_, __, count) => (count === 0 ? throttle : 204))];
  await post(hook, "--webhook-format", "discord");
  expect(hook.statuses()).toEqual([429, 204, 204]);
  expect(hook.posts[1].at - hook.posts[0].at).toBeGreaterThan(990);
});

test.each([
  ["/api/webhooks/1/a", "1000", "1000"],
  ["/api/webhooks/1/a", "1001", "1.001"],
  ["/api/v10/webhooks/1/a", "1", "1"],
])("Discord's pause at %s, given as %s and %s, lasts a second", async (target, header, inBody) => {
  const throttle = [429, { "retry-after": header }, `{"retry_after": ${inBody}}`];
  const [{ post }, hook] = [await watched(), await receiver((_, __, count) => (count === 0 ? throttle : 204))];
  await post({ url: new URL(target, hook.url).href }, "--webhook-format", "discord");
  expect(hook.statuses()).toEqual([429, 204, 204]);
  expect(hook.posts[1].at - hook.posts[0].at).toBeGreaterThan(990);
});

test("after a request for a long pause the changes wait, and status counts them", async () => {
  const [{ post, out }, hook] = [await watched(), await receiver(() => [429, { "retry-after": "3600" }])];
  expect([(await post(hook)).code, hook.statuses()]).toEqual([1, [429]]);
  expect((await sitewalk(["status", out])).stdout).toContain("Waiting for the webhook: 2 changes.");
});
