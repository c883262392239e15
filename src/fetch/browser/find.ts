import fs from "node:fs";
import path from "node:path";

const COMMANDS = [
  "google-chrome-stable",
  "google-chrome",
  "chromium",
  "chromium-browser",
  "microsoft-edge-stable",
  "microsoft-edge",
];
const MAC_APPS = ["Google Chrome", "Chromium", "Microsoft Edge"];
const WINDOWS_PROGRAMS = [
  "Google/Chrome/Application/chrome.exe",
  "Chromium/Application/chrome.exe",
  "Microsoft/Edge/Application/msedge.exe",
];

export function findBrowser(env: NodeJS.ProcessEnv): string | null {
  const within = (folders: Array<string | undefined>, names: string[]): string[] => {
    return names.flatMap((name) => folders.flatMap((folder) => (folder ? path.join(folder, name) : [])));
  };
  const candidates = [
    ...within(env.PATH?.split(path.delimiter) ?? [], COMMANDS),
    ...within(
      ["/Applications", env.HOME && `${env.HOME}/Applications`],
      MAC_APPS.map((app) => `${app}.app/Contents/MacOS/${app}`),
    ),
    ...within([env.PROGRAMFILES, env["PROGRAMFILES(X86)"], env.LOCALAPPDATA], WINDOWS_PROGRAMS),
  ];
  return candidates.find((file) => fs.existsSync(file)) ?? null;
}
