// The shop's help site, at help.localhost. It has two mistakes for `sitewalk check` to find.
const PAGES = {
  "/": [
    "Help",
    "How to look after your kettle or grinder, and how to return it.",
    `<ul><li><a href="/descaling">Descaling a kettle</a><li><a href="/grinding">Choosing a grind</a>
     <li><a href="/returns">Returns</a></ul>`,
  ],
  "/descaling": [
    "Descaling a kettle",
    "Remove limescale once a month, or when the kettle gets loud.",
    `<h2 id="steps">Steps</h2><ol><li>Fill the kettle with equal parts of water and vinegar.
     <li>Boil it, and wait for an hour.<li>Rinse it twice.</ol><p>Limescale is not covered by the <a href="/waranty">warranty</a>.`,
  ],
  "/grinding": [
    "Choosing a grind",
    "The shorter the brewing time, the finer the grind.",
    `<table><tr><th>Method<th>Grind<tr><td>Espresso<td>Fine<tr><td>French press<td>Coarse</table>
     <p>If the burrs are damaged, ask for a <a href="/returns#refund">refund</a>.`,
  ],
  "/returns": [
    "Returns",
    "You can send anything back within 30 days.",
    `<h2 id="refunds">Refunds</h2><p>We pay a refund to your card within five days after the parcel arrives.`,
  ],
};

export function helpPage({ pathname }) {
  if (!Object.hasOwn(PAGES, pathname)) return null;
  const [title, summary, body] = PAGES[pathname];
  return `<!doctype html><meta charset="utf-8"><title>${title}</title><meta name="description" content="${summary}">
<nav><a href="/">Help</a></nav><main><h1>${title}</h1><p>${summary}</p>${body}</main>`;
}
