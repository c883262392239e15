import type { CrawlEvent } from "../crawl/events.ts";
import type { Declarations, Settings, ValuesOf } from "../options/resolve.ts";
import type { Log } from "./output/log.ts";
import type { Terminal } from "./terminal.ts";

export interface Invocation {
  operands: string[];
  /** The crawl options that the user set. Flags override environment variables, which override the config file. */
  crawlOptions: Partial<Settings>;
  /** The names of the crawl options that were given as command-line flags. */
  crawlFlags: string[];
  /** Returns the command's own options with defaults filled in. `given` holds only those that the user set. */
  options<Table extends Declarations>(table: Table): ValuesOf<Table> & { given: Partial<ValuesOf<Table>> };
  log: Log;
  onEvent(event: CrawlEvent): void;
  terminal: Terminal;
}
