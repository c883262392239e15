import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { DigestChallenge } from "../../src/fetch/identity/digest.ts";
import { crawled, scratch, sitewalk } from "../support/run.js";
import { hub, serve } from "../support/server.js";

// The values of RFC 7616 §3.9.1.
const challenge = (algorithm) =>
  `Digest realm="http-auth@example.org", qop="auth, auth-int", algorithm=${algorithm}, nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v"`;

test.each([
  [[challenge("MD5")], "8ca523f5e9506fed4657c9700eebdbec"],
  [[`Basic realm="a, b", ${challenge("MD5")}`], "8ca523f5e9506fed4657c9700eebdbec"],
  [[challenge("MD5"), challenge("SHA-256")], "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"],
])("%j is answered as in the RFC", (headers, response) => {
  const request = { method: "GET", target: "/dir/index.html" };
  const cnonce = "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ";
  expect(DigestChallenge.strongest(headers).answer("Mufasa:Circle of Life", request, cnonce)).toContain(
    `response="${response}"`,
  );
});

/** Each nonce serves five requests, and no count may be used twice. */
async function digestSite(algorithm) {
  const hash = (...parts) =>
    createHash(algorithm.replace("-sess", "").replace("-", "")).update(parts.join(":")).digest("hex");
  const [routes, used] = [hub(12), new Set()];
  return serve(({ method, target, headers }) => {
    const sent = Object.fromEntries(
      [...(headers.authorization ?? "").matchAll(/(\w+)="?([^",]*)/g)].map((match) => match.slice(1)),
    );
    const { nonce, nc, cnonce, response, opaque } = sent;
    const secret = hash("ann", "staff", "pä:ss");
    const key = algorithm.endsWith("-sess") ? hash(secret, nonce, cnonce) : secret;
    const isRight = opaque === "o" && response === hash(key, nonce, nc, cnonce, "auth", hash(method, target));
    const current = `n${Math.floor(used.size / 5)}`;
    if (isRight && nonce === current && !used.has(nonce + nc)) return used.add(nonce + nc) && routes[target];
    const offer = `Digest realm="staff", nonce="${current}", opaque="o", qop="auth", algorithm=${algorithm}, stale=${isRight}`;
    return { status: 401, headers: { "www-authenticate": offer } };
  });
}

test.each(["MD5", "SHA-256", "SHA-256-sess"])(
  "a site with %s and nonces that expire is crawled whole",
  async (algorithm) => {
    const site = await digestSite(algorithm);
    const { summary } = await crawled(site, { username: "ann", password: "pä:ss", retries: 0 });
    expect(summary.counts).toMatchObject({ done: 13, failed: 0 });
    expect(site.log.filter(({ headers }) => headers.authorization.startsWith("Basic"))).toHaveLength(1);
  },
);

test("a wrong password is not repeated", async () => {
  const site = await digestSite("MD5");
  const { code, stderr } = await sitewalk([site.origin.replace("//", "//ann:wrong@"), "-o", scratch()]);
  expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining("answers 401") });
  expect(site.hits("/")).toBe(1);
});
