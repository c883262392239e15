// Commands whose reader, disk or user does not let them finish.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { writeFile } from "../../src/cli/output/write.ts";
import { Interrupted } from "../../src/cli/terminal.ts";
import { COMMAND, crawled, finishing, prose, scratch, start } from "../support/run.js";
import { anchors, serve, upTo } from "../support/server.js";

const shelves = (count) => ({
  "/": anchors(...upTo(count).map((index) => `/${index}`)),
  ...Object.fromEntries(
    upTo(count).map((index) => [`/${index}`, `<title>Shelf ${index}</title><p>${prose(index, 400)}`]),
  ),
});

test("--every ends when the reader of its changes has left", async () => {
  const site = await serve({ "/": ({ nth }) => `<p>The kettle costs ${20 + nth} crowns.` });
  const run = start([site.origin, "--out", scratch(), "--every", "1s", "--delay", 0]);
  await once(run.child.stdout, "data");
  run.child.stdout.destroy();
  expect((await run).code).toBe(0);
});

test.each(["SIGINT", "SIGTERM", "SIGHUP"])(
  "%s during --output leaves the earlier file, and no draft",
  async (signal) => {
    const folder = scratch();
    const file = path.join(folder, "pages.txt");
    fs.writeFileSync(file, "earlier");
    async function* pieces() {
      yield "x".repeat(100_000);
      expect(fs.readdirSync(folder)).toHaveLength(2);
      process.emit(signal);
      await new Promise(() => {});
    }
    await expect(writeFile(pieces(), file)).rejects.toBeInstanceOf(Interrupted);
    expect([fs.readdirSync(folder), fs.readFileSync(file, "utf8")]).toEqual([["pages.txt"], "earlier"]);
  },
);

test("a disk that fills during indexing is named, and the next search is whole", async () => {
  const { out } = await crawled(shelves(100));
  const word = prose(99, 400).split(" ")[7];
  const { code, stderr } = await start(["search", out, word], { prefix: "ulimit -f 300" });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/error: Cannot write to .*derived: .*disk is full/)]);
  expect((await start(["search", out, word])).stdout).toContain("Shelf 99");
});

const canMount = spawnSync("unshare", ["-rm", "mount", "-t", "tmpfs", "none", "/mnt"]).status === 0;

test.skipIf(!canMount).each([
  ["markdown", "--split"],
  ["export", "--output"],
  ["crawl", "--out"],
])("%s %s names a read-only disk as the cause", async (command, flag) => {
  const [{ out, site }, disk] = [await crawled(shelves(1)), scratch()];
  const words = [command, command === "crawl" ? site.origin : out, flag, path.join(disk, "new/deep")];
  const script = 'mount -t tmpfs -o ro none "$0" && exec "$@"';
  const { stderr } = await finishing(
    spawn("unshare", ["-rm", "sh", "-c", script, disk, process.execPath, COMMAND, ...words]),
  );
  expect(stderr).toContain("the disk is read-only");
});
