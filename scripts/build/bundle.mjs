/**
 * Bundles the code with the parts of its dependencies that it uses. That keeps the install small, and the start quick:
 * Node takes about a millisecond for each module, on each thread. Each function gives the files that went in.
 */
import { readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { relative } from "node:path";
import { build } from "rolldown";
import { licenceNotices } from "./licences.mjs";

const { dependencies, optionalDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
/** These have files of their own besides code, so npm installs them. */
const INSTALLED = Object.keys({ ...dependencies, ...optionalDependencies });
/** Our dependencies load these only for features that we do not use, or do without them. */
const UNUSED = ["ioredis", "@valkey/valkey-glide", "msgpackr-extract", "pg-native", "@napi-rs/canvas"];
const external = [...INSTALLED, ...UNUSED];

const ENTRIES = {
  cli: "src/cli/main.ts",
  index: "src/index.ts",
  "parser-worker": "src/crawl/content/parser-worker.ts",
  "document-host": "src/documents/host.ts",
  "document-worker": "src/documents/worker.ts",
  "page-worker": "src/query/pages/worker.ts",
};

/** Small modules that nearly every command needs, which would otherwise each be a file. The first to match has it. */
const CHUNKS = Object.entries({
  base: /^src.(util|options)./,
  urls: /^src.url./,
  bodies: /^src.store.(folder.bodies|tables.link-list)/,
  reading:
    /^src.store.(folder.(database|lock)|side.derived|tables.metadata|reader|sqlite.(driver|binding)|status.(status|tally))/,
}).map(([name, pattern], index) => ({ name, test: (id) => pattern.test(relative(".", id)), priority: 10 - index }));

const filesIn = ({ output }) => output.flatMap(({ moduleIds = [] }) => moduleIds).filter((id) => !id.startsWith("\0"));

export async function bundleLibrary() {
  const lazyModules = {};
  const library = await build({
    input: ENTRIES,
    external,
    platform: "node",
    plugins: [redirectLazyModules(lazyModules)],
    // The output is two folders deep, which util/package.ts relies on.
    output: { dir: "dist/lib", format: "esm", chunkFileNames: "[name].js", codeSplitting: { groups: CHUNKS } },
  });
  const vendor = await build({
    input: lazyModules,
    // A module with both a default export and named ones is used by its names.
    checks: { mixedExports: false },
    external,
    platform: "node",
    output: {
      dir: "dist/vendor",
      format: "cjs",

      entryFileNames: "[name].cjs",
      chunkFileNames: "shared-[name].cjs",
    },
  });
  return [library, vendor].flatMap(filesIn);
}

/** Points each `lazyModule("name")` to a bundle of that module alone, and adds it to `lazyModules`. */
function redirectLazyModules(lazyModules) {
  const redirect = (call, start, name) => {
    if (isBuiltin(name) || INSTALLED.includes(name)) return call;
    const file = name.replace("@", "").replace(/\W/g, "-");
    lazyModules[file] = name;
    return `${start}"../vendor/${file}.cjs"`;
  };
  return {
    name: "lazy-modules",
    transform: {
      filter: { id: /\.ts$/, code: "lazyModule<" },
      handler: (code) => code.replace(/(= lazyModule<.*?>\(\s*)"([^"]+)"/gs, redirect),
    },
  };
}

/** The report's script, which each report carries inside it. */
export async function bundleReportPage() {
  const notices = licenceNotices(["node_modules/cytoscape", "node_modules/preact"]);
  const postBanner = `/*! This script includes:\n\n${notices}*/`;
  return filesIn(
    await build({
      input: "src/report/page/main.tsx",
      platform: "browser",
      tsconfig: "src/report/page/tsconfig.json",
      output: { file: "dist/report/page.js", format: "iife", minify: true, postBanner },
    }),
  );
}

/** The script that finds and fills in a sign-in form in the browser. */
export async function bundleSignInScript() {
  await build({
    input: "src/crawl/session/browser/page/sign-in.ts",
    platform: "browser",
    tsconfig: "src/crawl/session/browser/page/tsconfig.json",
    output: { file: "dist/browser/sign-in.js", format: "iife", name: "signIn" },
  });
}
