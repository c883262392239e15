import type { CrawlEvent } from "../crawl/events.ts";
import { readConfigFile } from "../input/config-file.ts";
import { CRAWL_OPTIONS, LOG_OPTIONS } from "../options/declarations.ts";
import {
  type Declarations,
  flagOf,
  parseOptions,
  type Settings,
  type ValuesOf,
  variableOf,
  withDefaults,
} from "../options/resolve.ts";
import { SitewalkError } from "../util/errors.ts";
import { nearest } from "../util/text.ts";
import { COMMANDS, type CommandName } from "./catalogue.ts";
import { LOADERS } from "./commands/index.ts";
import { Log } from "./log.ts";
import { logEvent } from "./progress.ts";
import type { Terminal } from "./terminal.ts";

/** One command, as called. */
export interface Invocation {
  operands: string[];
  /** The crawl options that were set: by flag, else by variable, else in the config file. */
  crawlOptions: Partial<Settings>;
  /** The command's own options. `given` holds those that were set. */
  options<Table extends Declarations>(table: Table): ValuesOf<Table> & { given: Partial<ValuesOf<Table>> };
  log: Log;
  /** Hears of all that a crawl reports. */
  onEvent(event: CrawlEvent): void;
  terminal: Terminal;
}

const SHARED = { ...CRAWL_OPTIONS, ...LOG_OPTIONS };
const OTHER_VARIABLES = ["SITEWALK_CONFIG", "SITEWALK_DB", "SITEWALK_TRACE"];

export async function invoke(
  name: CommandName,
  operands: string[],
  flags: Record<string, unknown>,
  terminal: Terminal,
): Promise<number> {
  const { env } = terminal;
  const fromFlags = <Table extends Declarations>(table: Table): Partial<ValuesOf<Table>> =>
    parseOptions(table, pick(flags, table), flagOf);
  const variables = Object.keys(SHARED).map((key) => [key, env[variableOf(key)] || undefined]);
  const configFile = (flags.config as string | undefined) ?? env.SITEWALK_CONFIG;
  const warnings = strayVariableWarnings(env);
  const shared = {
    ...(configFile ? readConfigFile(configFile, SHARED, (message) => warnings.push(message)) : {}),
    ...parseOptions(SHARED, Object.fromEntries(variables), variableOf),
    ...fromFlags(SHARED),
  };
  fromFlags(COMMANDS[name].options); // A wrong value is named before any work.
  const log = new Log(withDefaults(LOG_OPTIONS, shared), terminal.stderr);
  for (const message of warnings) log.warn(message);
  try {
    const run = await LOADERS[name]();
    const options: Invocation["options"] = (table) => ({
      ...withDefaults(table, fromFlags(table)),
      given: fromFlags(table),
    });
    return await run({
      operands,
      crawlOptions: pick(shared, CRAWL_OPTIONS),
      options,
      log,
      onEvent: (event) => logEvent(event, log),
      terminal,
    });
  } catch (error) {
    if (error instanceof SitewalkError) log.toFile("error", error.message);
    throw error;
  } finally {
    log.close();
  }
}

function pick(values: Readonly<Record<string, unknown>>, table: Declarations): Record<string, unknown> {
  return Object.fromEntries(Object.entries(values).filter(([key]) => Object.hasOwn(table, key)));
}

function strayVariableWarnings(env: NodeJS.ProcessEnv): string[] {
  const known = [...Object.keys(SHARED).map(variableOf), ...OTHER_VARIABLES];
  const bare = (name: string): string => name.slice("SITEWALK_".length);
  const strays = Object.keys(env).filter((name) => name.startsWith("SITEWALK_") && !known.includes(name));
  return strays.flatMap((name) => {
    const meant = nearest(bare(name), known.map(bare));
    return meant === undefined ? [] : `${name} is not known. Did you mean SITEWALK_${meant}?`;
  });
}
