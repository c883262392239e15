import type { CrawlEvent } from "../crawl/events.ts";
import type { Declarations, Settings, ValuesOf } from "../options/resolve.ts";
import type { Log } from "./output/log.ts";
import type { Terminal } from "./terminal.ts";

/** One command, as called. */
export interface Invocation {
  operands: string[];
  /** The crawl options that were set: by flag, else by variable, else in the config file. */
  crawlOptions: Partial<Settings>;
  /** Those among them that were set by flag, and so for this very command. */
  crawlFlags: string[];
  /** The command's own options. `given` holds those that were set. */
  options<Table extends Declarations>(table: Table): ValuesOf<Table> & { given: Partial<ValuesOf<Table>> };
  log: Log;
  /** Called for every event of a crawl. */
  onEvent(event: CrawlEvent): void;
  terminal: Terminal;
}
