// Runs a command with the options from its flags, the environment variables and the config file.
import fs from "node:fs";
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
import { SitewalkError, usageError, type Warn } from "../util/errors.ts";
import { nearest } from "../util/suggest.ts";
import { LOADERS } from "./commands/index.ts";
import type { Invocation } from "./invocation.ts";
import { COMMANDS, type CommandName, type CommandSpec, isListed } from "./options/catalogue.ts";
import { eventLogger } from "./output/event-log.ts";
import { Log } from "./output/log.ts";
import type { Terminal } from "./terminal.ts";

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
  fromFlags(COMMANDS[name].options); // This throws for an invalid flag value before the command starts.
  refuseOutputFile(flags.out);
  if (/\.(xlsx?|ods)$/i.test(String(flags.output)))
    throw usageError("Sitewalk cannot write Excel files. Name a .csv file, which Excel can open.");
  const crawlFlags = Object.keys(fromFlags(CRAWL_OPTIONS));
  const crawlOptions = takenBy(name, pick(shared, CRAWL_OPTIONS), crawlFlags, (message) => warnings.push(message));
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
      crawlOptions,
      crawlFlags,
      options,
      log,
      onEvent: eventLogger(log),
      terminal,
    });
  } catch (error) {
    if (error instanceof SitewalkError) log.toFile("error", error.message);
    throw error;
  } finally {
    log.close();
  }
}

/** Throws if `--out`, which names a folder, looks like a file name. In many other tools, `-o` names a file. */
function refuseOutputFile(out: unknown): void {
  if (typeof out !== "string" || !/^-$|\.(csv|jsonl?|xml|html|md|txt|dot|graphml)$/i.test(out) || fs.existsSync(out))
    return;
  throw usageError(
    `--out (-o) names the crawl's folder, and "${out}" looks like a file. For a file, use --output with a command such as export; for a folder, end it with "/".`,
  );
}

/** Drops unsupported crawl options from the environment or config file, with a warning. Unsupported flags throw. */
function takenBy(name: CommandName, given: Partial<Settings>, flags: readonly string[], warn: Warn): Partial<Settings> {
  const spec: CommandSpec = COMMANDS[name];
  if (spec.takes === undefined) return given;
  for (const key of Object.keys(given).filter((other) => !isListed(spec, other))) {
    const message = `${flagOf(key)} does not apply to sitewalk ${name}, which takes only ${spec.takes.map(flagOf).join(", ")} of the crawl options.`;
    if (flags.includes(key)) throw usageError(message);
    warn(message);
  }
  return Object.fromEntries(Object.entries(given).filter(([key]) => isListed(spec, key)));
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
