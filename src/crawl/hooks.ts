import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import type { Page as BrowserPage } from "playwright-core";
import { isRecord } from "../util/collections.ts";
import { messageOf, usageError } from "../util/errors.ts";
import { didYouMean } from "../util/suggest.ts";

export interface HookRequest {
  readonly url: string;
  readonly method: string;
  /** Header names are lowercase. The hook may add, change and delete headers. */
  headers: Record<string, string>;
}

export interface HookResponse {
  readonly url: string;
  readonly status: number;
  /** Header names are lowercase. Repeated headers are joined with commas. */
  readonly headers: Readonly<Record<string, string>>;
  /** The response body, already decompressed. */
  readonly body: Uint8Array;
}

export interface HookResult {
  /** Further URLs to crawl, absolute or relative to the response's URL. */
  links?: readonly string[] | undefined;
  /** Set this to true to send the request again. */
  retry?: boolean | undefined;
}

// biome-ignore lint/suspicious/noConfusingVoidType: a hook that returns nothing must fit.
type Returns<T> = T | void | Promise<T | void>;

/** Hooks are passed as options to `crawl()` or exported by a plugin. A hook that throws fails only that URL. */
export interface Hooks {
  /** Runs before each request. Return false to skip the URL. */
  onRequest?: ((request: HookRequest) => Returns<boolean>) | undefined;
  /** Runs on each response to a URL of the crawl, whatever its status or type. */
  onResponse?: ((response: HookResponse) => Returns<HookResult>) | undefined;
  /** Among a host's pending URLs, those with a higher number are fetched sooner. The usual priority is 0. */
  priority?: ((link: { url: string; depth: number }) => number) | undefined;
  /** Runs with Playwright's page once a rendered page has loaded. What the hook changes appears in the stored HTML. */
  onPage?: ((page: BrowserPage) => unknown) | undefined;
}

export type HookLists = { readonly [Name in keyof Hooks]-?: ReadonlyArray<NonNullable<Hooks[Name]>> };

export const NO_HOOKS: HookLists = { onRequest: [], onResponse: [], priority: [], onPage: [] };

const HOOK_NAMES = Object.keys(NO_HOOKS) as Array<keyof Hooks>;

/** Loads the plugins and lists all hooks in running order: first the plugins' hooks, and then the hooks in `own`. */
export async function loadHooks(pluginFiles: readonly string[], own: Hooks): Promise<HookLists> {
  const sources: Hooks[] = [];
  for (const file of pluginFiles) sources.push(await loadPlugin(file));
  sources.push(own);
  return {
    onRequest: sources.flatMap(({ onRequest }) => onRequest ?? []),
    onResponse: sources.flatMap(({ onResponse }) => onResponse ?? []),
    priority: sources.flatMap(({ priority }) => priority ?? []),
    onPage: sources.flatMap(({ onPage }) => onPage ?? []),
  };
}

async function loadPlugin(file: string): Promise<Hooks> {
  if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile())
    throw usageError(`There is no plugin at ${file}. Give --plugin the path of a JavaScript module.`);
  const module: Record<string, unknown> = await import(pathToFileURL(path.resolve(file)).href).catch(
    (error: unknown) => {
      const hint = file.endsWith(".mjs") ? "" : " An ES module is safest with the ending .mjs.";
      throw usageError(`The plugin ${file} could not be loaded: ${messageOf(error).split("\n")[0]}.${hint}`);
    },
  );
  const exported = { ...(isRecord(module.default) ? module.default : {}), ...module };
  const found = HOOK_NAMES.filter((name) => exported[name] !== undefined);
  const wrong = found.find((name) => typeof exported[name] !== "function");
  if (wrong !== undefined) throw usageError(`In the plugin ${file}, "${wrong}" must be a function.`);
  // A near miss such as "on_request" is an error. The hook would otherwise never run, and nobody would notice.
  for (const name of Object.keys(exported)) {
    const meant = HOOK_NAMES.find(
      (hook) => !found.includes(hook) && hook.toLowerCase() === name.toLowerCase().replace(/_|s$/g, ""),
    );
    if (meant !== undefined) throw usageError(`The plugin ${file} exports "${name}". Did you mean "${meant}"?`);
  }
  if (found.length > 0) return exported;
  const hint =
    Object.keys(exported)
      .map((name) => didYouMean(name, HOOK_NAMES))
      .find(Boolean) ?? "";
  throw usageError(`The plugin ${file} must export onRequest, onResponse, onPage or priority.${hint}`);
}
