import fc from "fast-check";
import { expect, test } from "vitest";
import { DepthCache, SeenCache } from "../../src/store/tables/seen-cache.ts";
import { upTo } from "../support/server.js";

test("the depth cache forgets only what shares a slot, and is never wrong", () => {
  const id = fc.oneof(fc.integer({ min: 1, max: 3000 }), fc.integer({ min: 2 ** 18, max: 2 ** 18 + 3000 }));
  fc.assert(
    fc.property(fc.array(fc.tuple(id, fc.nat(99)), { size: "medium" }), (writes) => {
      const cache = new DepthCache();
      for (const [key, depth] of writes) cache.set(key, depth);
      for (const [key] of writes) {
        const [holder, depth] = writes.findLast(([other]) => (other - key) % 2 ** 18 === 0);
        expect(cache.get(key)).toBe(holder === key ? depth : undefined);
      }
    }),
  );
});

test("the seen cache keeps its entries as it grows", () => {
  const cache = new SeenCache();
  const entries = upTo(5000).map((index) => ({ id: index + 1, depth: index % 7, hasStaleStreak: index % 2 === 0 }));
  for (const seen of entries) cache.set(`/${seen.id}`, seen);
  expect(entries.map(({ id }) => cache.get(`/${id}`))).toEqual(entries);
});
