/**
 * Refreshes a crawl repeatedly, and reports each change at least once.
 *
 * Each refresh is called a pass. A pass is marked as reported only after all its changes have been yielded. After a
 * crash, the changes are recomputed from the stored versions and get the same ids.
 */
import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { changesBetween, type DiffOptions } from "../query/diff/diff.ts";
import { CrawlReader } from "../store/reader.ts";
import { Outbox } from "../store/side/outbox.ts";
import { storageError } from "../store/sqlite/storage-error.ts";
import { SitewalkError, usageError } from "../util/errors.ts";
import type { ChangeEvent, WebhookFormat } from "./messages.ts";
import { Webhook } from "./webhook.ts";

export interface Watch {
  folder: string;
  threads: number | null;
  /** The time from the start of one refresh to the start of the next, or null to refresh only once. */
  everySeconds: number | null;
  webhook: string | null;
  /** The format of the webhook's messages. If it is null, the format is detected from the webhook's host. */
  webhookFormat: WebhookFormat | null;
  comparison: Omit<DiffOptions, "since" | "onWarning">;
  keep: number | undefined;
  signal: AbortSignal;
  runPass(): Promise<void>;
  warn(message: string): void;
}

/** Refreshes the crawl on a schedule and yields each change. Throws the signal's reason when the signal aborts. */
export async function* watchChanges(watch: Watch): AsyncGenerator<ChangeEvent, void> {
  const { folder, everySeconds, signal, warn } = watch;
  if (watch.keep === 1) throw usageError("Watching compares each pass with the one before. Give --keep 2 or more.");
  const webhook = watch.webhook === null ? null : new Webhook(watch.webhook, watch.webhookFormat);
  const outbox = new Outbox(folder);
  try {
    yield* unreportedChanges(watch, outbox);
    for (;;) {
      const startedAt = performance.now();
      await watch.runPass();
      signal.throwIfAborted();
      yield* unreportedChanges(watch, outbox);
      const problem = await webhook?.drain(outbox, signal, warn);
      if (problem && everySeconds === null) throw new SitewalkError("unreachable", problem);
      if (problem) warn(problem);
      if (everySeconds === null) return;
      await sleep(Math.max(0, startedAt + 1000 * everySeconds - performance.now()), null, { signal });
    }
  } catch (error) {
    throw signal.aborted ? signal.reason : storageError(error, folder);
  } finally {
    outbox.close();
  }
}

async function* unreportedChanges(
  { folder, threads, webhook, comparison, warn }: Watch,
  outbox: Outbox,
): AsyncGenerator<ChangeEvent> {
  const reader = CrawlReader.openIfExists(folder);
  if (reader === null) return;
  reader.threads = threads;
  try {
    const crawl = reader.metadata.get("startedAt") ?? 0;
    const { latest, oldest } = reader.metadata.passes();
    const lastFinished = reader.metadata.isPassOver() ? latest : latest - 1;
    const reported = outbox.lastReported(crawl) ?? lastFinished;
    outbox.setReported(crawl, Math.max(reported, oldest));
    if (Math.max(reported, 1) < oldest) warn(`The changes up to pass ${oldest} are no longer kept. Raise --keep.`);
    for (let pass = Math.max(reported, oldest) + 1; pass <= lastFinished; pass++) {
      for await (const change of changesBetween(reader, pass - 1, pass, { ...comparison, onWarning: warn })) {
        const id = createHash("sha256").update(`${crawl} ${pass} ${change.url}`).digest("hex").slice(0, 32);
        const event = { id, pass, ...change };
        if (webhook !== null) outbox.add({ id, body: JSON.stringify(event) });
        yield event;
      }
      outbox.setReported(crawl, pass);
    }
  } finally {
    reader.close();
  }
}
