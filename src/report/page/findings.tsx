import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { FindingGroup } from "../data.ts";
import { count, data, type Select } from "./site.ts";
import { UrlLink } from "./url-link.tsx";

const FIRST = { items: 5, pages: 2 };

export function Findings({ onSelect }: { onSelect: Select }): JSX.Element {
  return (
    <section id="findings">
      <h2>Findings</h2>
      <div class="card groups">
        {data.findings.length === 0 && <p>Nothing was found at fault.</p>}
        {data.findings.map((group, index) => (
          <Group
            key={group.severity + group.heading}
            group={group}
            startsOpen={index === 0 && group.severity === "error"}
            onSelect={onSelect}
          />
        ))}
      </div>
    </section>
  );
}

function Group({
  group,
  startsOpen,
  onSelect,
}: {
  group: FindingGroup;
  startsOpen: boolean;
  onSelect: Select;
}): JSX.Element {
  const [isWhole, setWhole] = useState(false);
  const shown = isWhole ? { items: Infinity, pages: Infinity } : FIRST;
  const { heading, severity, items } = group;
  return (
    <details open={startsOpen}>
      <summary>
        <span class={`badge ${severity}`}>{severity}</span> {heading}{" "}
        <span class="muted">
          {group.foldedTo === null ? count(group.count) : `most of the site: ${group.foldedTo}`}
        </span>
      </summary>
      <ul>
        {items.slice(0, shown.items).map(({ url, detail, pages, pageCount }) => (
          <li key={url + detail}>
            <UrlLink url={url} onSelect={onSelect} /> <span class="muted">{detail}</span>
            <ul>
              {pages.slice(0, shown.pages).map(([page, text]) => (
                <li key={page}>
                  <UrlLink url={page} onSelect={onSelect} /> {text && <q>{text}</q>}
                </li>
              ))}
              {pageCount > Math.min(pages.length, shown.pages) && (
                <li class="muted">{count(pageCount)} pages in all</li>
              )}
            </ul>
          </li>
        ))}
      </ul>
      {(items.length > shown.items || items.some(({ pages }) => pages.length > shown.pages)) && (
        <button type="button" class="link more" onClick={() => setWhole(true)}>
          Show more
        </button>
      )}
      {isWhole && items.length < group.count && (
        <p class="muted">
          These are the first {count(items.length)}; <code>sitewalk check --all</code> lists every one.
        </p>
      )}
    </details>
  );
}
