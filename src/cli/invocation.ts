import type { CrawlEvent } from "../crawl/events.ts";
import type { Declarations, Settings, ValuesOf } from "../options/resolve.ts";
import type { Log } from "./output/log.ts";
import type { Terminal } from "./terminal.ts";

export interface Invocation {
  operands: string[];
  /** The crawl options that were set: by flag, else by variable, else in the config file. */
  crawlOptions: Partial<Settings>;
  /** The keys of the crawl options that were set by flag, and so are meant for this command in particular. */
  crawlFlags: string[];
  /** Returns the command's own options with defaults filled in. `given` holds only those that the user set. */
  options<Table extends Declarations>(table: Table): ValuesOf<Table> & { given: Partial<ValuesOf<Table>> };
  log: Log;
  onEvent(event: CrawlEvent): void;
  terminal: Terminal;
}
