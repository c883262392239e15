import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { clickPath, count, data, linksIn, pageAt, type Select, size } from "./site.ts";
import { UrlLink } from "./url-link.tsx";

type Entry = [url: string, note: string];

export function Details({ index, onSelect }: { index: number | null; onSelect: Select }): JSX.Element {
  if (index === null) {
    return (
      <div class="hint">
        <h3>Explore the site</h3>
        <p>Choose a page to see its click path, its links and its resources. Choose a folder to open or close it.</p>
        <p>Drag to move, and zoom with the buttons or, once you have clicked the map, the wheel.</p>
        <p>By keyboard: the arrow keys move through the map, Enter chooses, and + and − zoom.</p>
      </div>
    );
  }
  const page = pageAt(index);
  const entryOf = (other: number): Entry => [
    pageAt(other).url,
    pageAt(other).health === "ok" ? "" : pageAt(other).outcome,
  ];
  const others = page.others.map((other) => data.others[other] as Entry);
  const lists: Array<[string, Entry[]]> = [
    ["Click path", clickPath(index).map(entryOf)],
    ["Links in", (linksIn[index] ?? []).map(entryOf)],
    ["Links out", [...page.links.map(entryOf), ...others.filter(([, kind]) => kind === "external")]],
    ["Resources", others.filter(([, kind]) => kind !== "external")],
  ];
  return (
    <div key={index}>
      <h3>{page.title || "Untitled"}</h3>
      <a href={page.url} target="_blank" rel="noreferrer">
        {page.url}
      </a>
      <p class="facts">
        <span class={`badge ${page.health}`}>{page.outcome}</span>
        {page.ms !== null && <span>{count(page.ms)} ms</span>}
        {page.size !== null && <span>{size(page.size)}</span>}
      </p>
      {lists.map(([heading, entries]) => (
        <List key={heading} heading={heading} entries={entries} onSelect={onSelect} />
      ))}
    </div>
  );
}

function List({ heading, entries, onSelect }: { heading: string; entries: Entry[]; onSelect: Select }): JSX.Element {
  const [shown, setShown] = useState(heading === "Click path" ? 20 : 5);
  return (
    <>
      <h4>
        {heading} <span class="muted">{count(entries.length)}</span>
      </h4>
      <ol>
        {entries.slice(0, shown).map(([url, note]) => (
          <li key={url}>
            <UrlLink url={url} onSelect={onSelect} /> <span class="muted">{note}</span>
          </li>
        ))}
      </ol>
      {shown < entries.length && (
        <button type="button" class="link more" onClick={() => setShown(shown + 200)}>
          Show more
        </button>
      )}
    </>
  );
}
