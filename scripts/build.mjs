import { copyFileSync, cpSync, rmSync, writeFileSync } from "node:fs";
import { bundleLibrary, bundleReportPage, bundleSignInScript } from "./build/bundle.mjs";
import { licenceNotices } from "./build/licences.mjs";
import { documentOptions, writeDeclarations } from "./build/types.mjs";

rmSync("dist", { recursive: true, force: true });
writeDeclarations();
await documentOptions();
const bundledFiles = [...(await bundleLibrary()), ...(await bundleReportPage())];
await bundleSignInScript();
copyFileSync("src/report/page/style.css", "dist/report/page.css");
copyFileSync("src/extract/content/content-model.json", "dist/lib/content-model.json");
// Chinese, Japanese and Korean PDFs often name one of these standard character maps instead of including it.
cpSync("node_modules/pdfjs-dist/cmaps", "dist/cmaps", { recursive: true });
// unpdf includes PDF.js.
writeFileSync("dist/THIRD-PARTY-NOTICES.txt", licenceNotices([...bundledFiles, "node_modules/pdfjs-dist/cmaps"]));
