import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { count, data, linksIn, pageAt, type Select, shortUrl, size } from "./site.ts";

const ROWS_PER_PAGE = 25;

const COLUMNS: Array<[heading: string, sortKey: (index: number) => string | number]> = [
  ["Page", (index) => pageAt(index).url],
  ["Title", (index) => pageAt(index).title?.toLowerCase() ?? ""],
  ["Status", (index) => pageAt(index).outcome],
  ["Depth", (index) => pageAt(index).depth ?? -1],
  ["Links in", (index) => linksIn[index]?.length ?? 0],
  ["Time", (index) => pageAt(index).ms ?? -1],
  ["Size", (index) => pageAt(index).size ?? -1],
];

const searchable = data.pages.map(({ url, title }) => `${url} ${shortUrl(url)} ${title ?? ""}`.toLowerCase());
const outcomes = [...new Set(data.pages.map(({ outcome }) => outcome))].sort();
const depths = [...new Set(data.pages.map(({ depth }) => depth ?? 0))].sort((a, b) => a - b);

interface View {
  search: string;
  outcome: string;
  depth: string;
  column: number;
  direction: 1 | -1;
}

function rowsOf({ search, outcome, depth, column, direction }: View): number[] {
  const words = search.toLowerCase().split(/\s+/);
  const rows = [...data.pages.keys()].filter((index) => {
    const page = pageAt(index);
    const passes = (outcome === "" || page.outcome === outcome) && (depth === "" || String(page.depth) === depth);
    return passes && words.every((word) => searchable[index]?.includes(word));
  });
  const keys = data.pages.map((_, index) => COLUMNS[column]?.[1](index) ?? 0);
  return rows.sort(
    (a, b) => direction * (Number((keys[a] ?? 0) > (keys[b] ?? 0)) - Number((keys[a] ?? 0) < (keys[b] ?? 0))),
  );
}

export function PageTable({ onSelect }: { onSelect: Select }): JSX.Element {
  const [view, setView] = useState<View>({ search: "", outcome: "", depth: "", column: 3, direction: 1 });
  const [first, setFirst] = useState(0);
  const rows = useMemo(() => rowsOf(view), [view]);
  const change = (changes: Partial<View>): void => {
    setView({ ...view, ...changes });
    setFirst(0);
  };
  const sortBy = (column: number): void =>
    change({ column, direction: column === view.column && view.direction === 1 ? -1 : 1 });
  const last = Math.min(first + ROWS_PER_PAGE, rows.length);
  return (
    <section id="pages">
      <h2>Pages</h2>
      <div class="card">
        <div class="controls">
          <input
            type="search"
            aria-label="Search"
            placeholder="Search URLs and titles"
            onInput={(event) => change({ search: event.currentTarget.value })}
          />
          <Filter name="Status" values={outcomes} onChange={(outcome) => change({ outcome })} />
          <Filter name="Depth" values={depths} onChange={(depth) => change({ depth })} />
        </div>
        <div class="scroller">
          <table class="pages">
            <thead>
              <tr>
                {COLUMNS.map(([heading], column) => (
                  <th
                    key={heading}
                    aria-sort={column !== view.column ? "none" : view.direction === 1 ? "ascending" : "descending"}
                  >
                    <button type="button" onClick={() => sortBy(column)}>
                      {heading}
                    </button>
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {rows.slice(first, last).map((index) => (
                <Row key={index} index={index} onSelect={onSelect} />
              ))}
            </tbody>
          </table>
        </div>
        <div class="controls">
          <span class="muted" role="status">
            {rows.length === 0 ? "No page matches." : `${count(first + 1)}–${count(last)} of ${count(rows.length)}`}
          </span>
          <button type="button" disabled={first === 0} onClick={() => setFirst(first - ROWS_PER_PAGE)}>
            Previous
          </button>
          <button type="button" disabled={last === rows.length} onClick={() => setFirst(last)}>
            Next
          </button>
        </div>
      </div>
    </section>
  );
}

function Filter({
  name,
  values,
  onChange,
}: {
  name: string;
  values: Array<string | number>;
  onChange(value: string): void;
}): JSX.Element {
  return (
    <select aria-label={name} onChange={(event) => onChange(event.currentTarget.value)}>
      <option value="">Any {name.toLowerCase()}</option>
      {values.map((value) => (
        <option key={value}>{value}</option>
      ))}
    </select>
  );
}

function Row({ index, onSelect }: { index: number; onSelect: Select }): JSX.Element {
  const page = pageAt(index);
  return (
    <tr>
      <td title={page.url}>
        <button type="button" class="link" onClick={() => onSelect(index)}>
          {shortUrl(page.url)}
        </button>
      </td>
      <td title={page.title ?? ""}>{page.title}</td>
      <td>
        <span class={`badge ${page.health}`}>{page.outcome}</span>
      </td>
      <td>{page.depth}</td>
      <td>{count(linksIn[index]?.length ?? 0)}</td>
      <td>{page.ms !== null && `${count(page.ms)} ms`}</td>
      <td>{page.size !== null && size(page.size)}</td>
    </tr>
  );
}
