// Small pages that draw themselves by script.
import { served } from "../support/server.js";

export const ALWAYS = { render: "always" };

export const app = (script, head = "") =>
  `<!doctype html>${head}<title>App</title><div id=root></div><script>${script}</script>`;
export const show = (html) => `root.innerHTML += ${JSON.stringify(html)};`;
export const json = (value) => served("application/json", JSON.stringify(value));
export const script = (code, headers) => served("text/javascript", code, headers);
