import { chromium } from "playwright-core";
import { onTestFinished } from "vitest";
import { findBrowser } from "../../src/fetch/browser/find.ts";
import { needing } from "./tools.js";

const executablePath = findBrowser(process.env);

export const withBrowser = needing(executablePath !== null, "Chrome, Chromium or Edge");

/** A tab that lasts until the test ends, and what it complained of or asked the network for. */
export async function openTab(options = {}) {
  const browser = await chromium.launch({ executablePath });
  onTestFinished(() => browser.close());
  const tab = await browser.newPage({ viewport: { width: 1280, height: 900 }, offline: true, ...options });
  const mishaps = [];
  tab.on("pageerror", (error) => mishaps.push(error.message));
  tab.on("console", (message) => message.type() === "error" && mishaps.push(message.text()));
  tab.on("request", (request) => request.url().startsWith("file:") || mishaps.push(request.url()));
  return { tab, mishaps };
}
