import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { FindingGroup } from "../data.ts";
import { count, data, type Select } from "./site.ts";
import { UrlLink } from "./url-link.tsx";

export function Findings({ onSelect }: { onSelect: Select }): JSX.Element {
  return (
    <section id="findings">
      <h2>Findings</h2>
      <div class="card groups">
        {data.findings.length === 0 && <p>Nothing was found at fault.</p>}
        {data.findings.map((group, index) => (
          <Group
            key={group.heading}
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
  const [shown, setShown] = useState(5);
  const { heading, severity, items } = group;
  return (
    <details open={startsOpen}>
      <summary>
        <span class={`badge ${severity}`}>{severity}</span> {heading} <span class="muted">{count(group.count)}</span>
      </summary>
      <ul>
        {items.slice(0, shown).map(({ url, detail, pages, pageCount }) => (
          <li key={url + detail}>
            <UrlLink url={url} onSelect={onSelect} /> <span class="muted">{detail}</span>
            <ul>
              {pages.slice(0, shown > 5 ? undefined : 2).map(([page, text]) => (
                <li key={page}>
                  <UrlLink url={page} onSelect={onSelect} /> {text && <q>{text}</q>}
                </li>
              ))}
              {pageCount > (shown > 5 ? pages.length : 2) && <li class="muted">{count(pageCount)} pages in all</li>}
            </ul>
          </li>
        ))}
      </ul>
      {shown === 5 && (items.length > 5 || items.some(({ pages }) => pages.length > 2)) && (
        <button type="button" class="link more" onClick={() => setShown(Infinity)}>
          Show more
        </button>
      )}
      {shown > 5 && items.length < group.count && (
        <p class="muted">
          These are the first {count(items.length)}; <code>sitewalk check --all</code> lists every one.
        </p>
      )}
    </details>
  );
}
