// Converts the stored pages of a crawl, as the usual recipe does.
import fs from "node:fs";
import path from "node:path";
import { Readability } from "@mozilla/readability";
import { JSDOM, VirtualConsole } from "jsdom";
import TurndownService from "turndown";

const folder = path.join(process.argv[2], "pages");
const turndown = new TurndownService();
for (const name of fs.readdirSync(folder)) {
  const { window } = new JSDOM(fs.readFileSync(path.join(folder, name)), {
    url: "http://127.0.0.1/",
    virtualConsole: new VirtualConsole(),
  });
  process.stdout.write(turndown.turndown(new Readability(window.document).parse()?.content ?? ""));
  window.close();
  await new Promise(setImmediate); // Lets the closed window be freed.
}
