import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const PACKAGE_FOLDER = /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/;

/** The licences of the packages that the given files belong to. */
export function licenceNotices(files) {
  const folders = new Set(files.flatMap((file) => PACKAGE_FOLDER.exec(file)?.[0] ?? []));
  return [...new Set([...folders].map(noticeOf))].sort().join(`\n${"-".repeat(80)}\n\n`);
}

function noticeOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|notice|copying)/i.test(file))
    .map((file) => readFileSync(join(folder, file), "utf8").trim());
  if (texts.length === 0) texts.push(licenceInReadme(folder));
  return `${[`${name} ${version} (${license})`, ...texts].join("\n\n")}\n`;
}

/** Some packages have the text only as a section of their README. */
function licenceInReadme(folder) {
  const readme = readdirSync(folder).find((file) => /^readme/i.test(file));
  const section = readme && /^#+ licen[cs]e\s+(.*?)(?=^#|$(?!.))/ims.exec(readFileSync(join(folder, readme), "utf8"));
  if (!/copyright/i.test(section?.[1] ?? ""))
    throw new Error(`${folder} is bundled, and its licence text was not found.`);
  return section[1].trim();
}
