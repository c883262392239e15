// The validators for the options of each query on a stored crawl.

import { CHUNK_TOKENS, CRAWL_OPTIONS } from "../options/declarations.ts";
import {
  choice,
  EXPORT_FORMATS,
  GRAPH_FORMATS,
  integer,
  list,
  PRESETS,
  SITEMAP_FORMATS,
  statuses,
  text,
  toggle,
} from "../options/kinds.ts";
import { abortSignal, address, callback, object } from "./arguments.ts";

export const HOOKS = { onRequest: callback, onResponse: callback, priority: callback, onPage: callback };
export const OPEN = { threads: CRAWL_OPTIONS.threads.kind };
export const SELECTION = { match: list(), exclude: list() };
export const CONTENT_PAGES = { allPages: toggle, onLeftOut: callback };
export const START = { from: address };
export const RECORDS = { ...SELECTION, all: toggle, headers: toggle };
export const EXPORT = { ...RECORDS, format: choice(...EXPORT_FORMATS), links: toggle };
export const WARC = { ...SELECTION, format: choice("warc"), gzip: toggle, onWarning: callback };
export const TREE = { ...SELECTION, contentOnly: toggle, onLeftOut: callback };
export const SITEMAP = { ...SELECTION, format: choice(...SITEMAP_FORMATS), onWarning: callback };
export const GRAPH = { ...SELECTION, ...START, external: toggle };
export const GRAPH_TEXT = { ...GRAPH, format: choice(...GRAPH_FORMATS) };
export const RESOURCES = { ...SELECTION, ...START };
export const REPORT = {
  ...SELECTION,
  ...CONTENT_PAGES,
  ignore: list(),
  accept: statuses,
  maxClicks: integer(0),
  onPageCount: callback,
};
export const CHECK = {
  ...REPORT,
  external: toggle,
  resources: toggle,
  recheck: toggle,
  request: object,
  signal: abortSignal,
  onProgress: callback,
};
export const PAGES = {
  ...SELECTION,
  duplicates: toggle,
  onWarning: callback,
  onProgress: callback,
  onLeftOut: callback,
};
export const CONTACTS = { ...PAGES, region: text };
export const REMOVAL = { remove: list() };
export const CONTENT = { ...REMOVAL, selector: text, wholePage: toggle };
export const MARKDOWN = { ...PAGES, ...CONTENT_PAGES, ...CONTENT, maxTokens: integer(1) };
export const SPLIT = { ...MARKDOWN, frontMatter: toggle };
export const CHUNKS = { ...PAGES, ...CONTENT_PAGES, ...CONTENT, chunkTokens: CHUNK_TOKENS.kind };
export const SEARCH = { ...PAGES, ...CONTENT_PAGES, ...REMOVAL, top: integer(1), onIndexing: callback };
export const COMPARISON = { ...REMOVAL, schema: object, preset: choice(...PRESETS), when: list() };
export const DIFF = {
  ...SELECTION,
  ...CONTENT_PAGES,
  ...COMPARISON,
  since: integer(1),
  onWarning: callback,
};
