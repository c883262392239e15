import fs from "node:fs";
import { Command, CommanderError, Option } from "commander";
import { CRAWL_OPTIONS, type Declaration, LOG_OPTIONS } from "../options/declarations.ts";
import { type Declarations, flagOf } from "../options/resolve.ts";
import { messageOf, SitewalkError, usageError } from "../util/errors.ts";
import { packageVersion } from "../util/package.ts";
import { didYouMean } from "../util/suggest.ts";
import { printable } from "../util/text.ts";
import { COMMANDS, type CommandName, type CommandSpec, isListed } from "./options/catalogue.ts";
import { EXIT, Interrupted, type Terminal } from "./terminal.ts";

const OVERVIEW = `
<crawl> is a crawl's folder. Give a URL instead, and the site is crawled first.
"sitewalk crawl --help" lists the crawl options.`;

const CRAWL_NOTE = `
Each option is also a variable (SITEWALK_MAX_URL_LENGTH) and a key of the
--config file (maxUrlLength). A resume keeps the options it had unless they are
given again; --no-sitemaps and the like turn a switch off.`;

const QUERY_NOTE = `
<crawl> is a crawl's folder. Give a URL instead, and the site is crawled first,
with the options that "sitewalk crawl --help" lists.`;

/** Maps words that users mistake for commands, such as "watch", to the correct command line. */
const COMMAND_HINTS: Readonly<Record<string, string>> = {
  map: "sitemap <url>",
  watch: "<url> --every 30m",
  llms: "markdown <url> --split DIR",
  resume: "<url>",
  refresh: "<url> --refresh",
};

export async function runCommandLine(words: readonly string[], terminal: Terminal): Promise<number> {
  let exitCode: number = EXIT.done;
  try {
    const commandLine = withCommand(words);
    const program = createProgram(terminal, commandLine, async (name, operands, flags) => {
      const { invoke } = await import("./invoke.ts");
      exitCode = await invoke(name, operands, flags, terminal);
    });
    await program.parseAsync(commandLine, { from: "user" });
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.usage;
    if (error instanceof Interrupted) return EXIT.interrupted;
    return reportError(error, terminal);
  }
}

function reportError(error: unknown, { stderr, env }: Terminal): number {
  if (error instanceof SitewalkError) {
    stderr.write(`error: ${printable(error.message)}\n`);
    return error.code === "usage" ? EXIT.usage : EXIT.failed;
  }
  const details = env.SITEWALK_TRACE
    ? `${(error as Error).stack}`
    : "This is a bug in Sitewalk; set SITEWALK_TRACE=1 for details to report.";
  stderr.write(`error: ${printable(messageOf(error))}\n${details}\n`);
  return EXIT.failed;
}

/** Inserts "crawl" if the arguments name no command, since `sitewalk <url>` is short for `sitewalk crawl <url>`. */
function withCommand(words: readonly string[]): readonly string[] {
  const [first] = words;
  if (first === undefined || Object.hasOwn(COMMANDS, first) || /^(help|-h|--help|-V|--version)$/.test(first))
    return words;
  const hint = Object.hasOwn(COMMAND_HINTS, first) ? COMMAND_HINTS[first] : undefined;
  if (hint !== undefined) throw usageError(`There is no command "${first}". Write: sitewalk ${hint}`);
  const suggestion = /^[a-z]+$/i.test(first) && first !== "localhost" ? didYouMean(first, Object.keys(COMMANDS)) : "";
  if (suggestion !== "" && !fs.existsSync(first)) throw usageError(`There is no command "${first}".${suggestion}`);
  return ["crawl", ...words];
}

type Action = (name: CommandName, operands: string[], flags: Record<string, unknown>) => Promise<void>;

function createProgram({ stdout, stderr }: Terminal, commandLine: readonly string[], action: Action): Command {
  const program = new Command("sitewalk")
    .usage("<url> [options]\n       sitewalk <command> <crawl> [options]")
    .description("Crawl a site once, then query the stored crawl. An interrupted crawl can always be resumed.")
    .version(packageVersion())
    .helpCommand(commandLine[0] === "help")
    .enablePositionalOptions()
    .exitOverride()
    .configureHelp({
      subcommandTerm: (command) => `${command.name()} ${COMMANDS[command.name() as CommandName]?.arguments ?? ""}`,
    })
    .configureOutput({
      writeOut: (text) => stdout.write(text),
      writeErr: (text) => stderr.write(text),
      // The value of an unknown option is removed from the error, since it may be a secret ("--heder=Cookie: …").
      outputError: (text, write) =>
        write(text.replace(/(unknown option '--?[\w-]+)=.*'/, "$1'").replace(/[^\n]+/g, printable)),
    });
  const firstExamples = [COMMANDS.crawl, COMMANDS.check, COMMANDS.explain, COMMANDS.markdown].flatMap<
    CommandSpec["examples"][number]
  >(({ examples }) => examples.slice(0, 1));
  program.addHelpText("after", `${OVERVIEW}\n${examplesText(firstExamples)}`);
  for (const [name, spec] of Object.entries<CommandSpec>(COMMANDS)) {
    const command = program.command(name).description(spec.summary).helpGroup(`${spec.group}:`);
    if (spec.arguments !== "") command.arguments(spec.arguments);
    // Options are set up only for the command that is being run, which makes startup faster.
    if (!commandLine.slice(0, 2).includes(name)) continue;
    const isCrawl = name === "crawl";
    command.showHelpAfterError(`For example: ${spec.examples[0]?.[0]}\nSee "sitewalk ${name} --help".`);
    addOptions(command, spec.options, () => true);
    command.option("--config <file>", "read options from a JSON or YAML file");
    addOptions(command, CRAWL_OPTIONS, (key) => isCrawl || isListed(spec, key));
    addOptions(command, LOG_OPTIONS, () => isCrawl);
    const queryNote = spec.arguments.includes("crawl") ? QUERY_NOTE : "";
    command.addHelpText("after", `${isCrawl ? CRAWL_NOTE : queryNote}\n${examplesText(spec.examples)}`);
    command.allowUnknownOption(name === "search"); // A search word may start with a dash, as "-O2" does.
    command.action(() => action(name as CommandName, command.args, command.opts()));
  }
  return program;
}

function addOptions(command: Command, table: Declarations, isShown: (key: string) => boolean): void {
  for (const [key, declaration] of Object.entries(table)) {
    const { kind, short, placeholder, group } = declaration;
    const flags = `${short ? `-${short}, ` : ""}${flagOf(key)}${placeholder ? ` <${placeholder}>` : ""}`;
    const option = new Option(flags, helpOf(declaration)).helpGroup(`${group}:`).hideHelp(!isShown(key));
    if (kind.form === "list") option.argParser((value, earlier: string[] = []) => [...earlier, value]);
    command.addOption(option);
    if (kind.form === "switch") command.addOption(new Option(flagOf(key).replace("--", "--no-")).hideHelp());
  }
}

function helpOf({ help, defaultText, default: value }: Declaration): string {
  const shown = defaultText ?? (typeof value === "string" || typeof value === "number" ? value : null);
  return shown === null ? help : `${help} (default: ${shown})`;
}

function examplesText(examples: CommandSpec["examples"]): string {
  return `\nExamples:\n${examples.map(([command, purpose]) => `  # ${purpose}\n  ${command}`).join("\n")}`;
}
