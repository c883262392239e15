import { createHash } from "node:crypto";
import fs from "node:fs";
import type { Finding } from "../query/check/finding.ts";
import { escapeXml, toJson } from "../query/formats.ts";
import type { CrawlReader } from "../store/reader.ts";
import { packageFile } from "../util/package.ts";
import { collectReport, type ReportSelection } from "./collect.ts";

function built(name: string): string {
  return fs.readFileSync(packageFile(`dist/report/${name}`), "utf8");
}

/** Returns the report as one HTML document. Its Content Security Policy blocks every script but the report's own. */
export function renderReport(reader: CrawlReader, findings: readonly Finding[], selection: ReportSelection): string {
  const data = collectReport(reader, findings, selection);
  const script = built("page.js")
    .replace(/<(?=\/script|!--)/gi, "\\x3C")
    .replaceAll("\r", "");
  const hash = createHash("sha256").update(script).digest("base64");
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${hash}'">
<title>Site report: ${escapeXml(data.site)}</title>
<style>${built("page.css")}</style>
</head>
<body>
<noscript>This report needs JavaScript.</noscript>
<script id="data" type="application/json">${toJson(data).replaceAll("<", "\\u003c")}</script>
<script>${script}</script>
</body>
</html>
`;
}
