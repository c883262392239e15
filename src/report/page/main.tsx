import { type JSX, render } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Details } from "./details.tsx";
import { Findings } from "./findings.tsx";
import { Overview } from "./overview.tsx";
import { PageTable } from "./page-table.tsx";
import { data, home } from "./site.ts";
import { SiteMap } from "./site-map.tsx";

function Report(): JSX.Element {
  const [isDark, setDark] = useState(matchMedia("(prefers-color-scheme: dark)").matches);
  const [selected, setSelected] = useState<number | null>(null);
  const details = useRef<HTMLElement>(null);
  document.documentElement.dataset.theme = isDark ? "dark" : "light";

  const show = (index: number): void => {
    setSelected(index);
    details.current?.focus();
  };
  useLayoutEffect(() => details.current?.scrollTo(0, 0), [selected]);

  return (
    <>
      <header>
        <div>
          <p class="eyebrow">Site report</p>
          <h1>{new URL(home).host}</h1>
          <p class="muted">
            Crawled from {data.site}
            {data.crawledAt && ` on ${new Date(data.crawledAt).toLocaleDateString("en-GB", { dateStyle: "long" })}`}
          </p>
        </div>
        <nav aria-label="Sections">
          <a href="#map">Map</a>
          <a href="#findings">Findings</a>
          <a href="#pages">Pages</a>
          <button type="button" onClick={() => setDark(!isDark)}>
            {isDark ? "Light theme" : "Dark theme"}
          </button>
        </nav>
      </header>
      <main>
        {data.omissions.map((text) => (
          <p key={text} class="omission">
            {text}
          </p>
        ))}
        {data.lead !== null && (
          <p class="card lead">
            {data.lead}{" "}
            <a href="#findings" tabIndex={-1}>
              See the findings
            </a>
          </p>
        )}
        <Overview />
        <section id="map">
          <h2>Map</h2>
          <div class="card explorer">
            <SiteMap selected={selected} onSelect={setSelected} isDark={isDark} />
            <aside ref={details} tabIndex={-1} aria-label="Page details">
              <Details index={selected} onSelect={show} />
            </aside>
          </div>
        </section>
        <Findings onSelect={show} />
        <PageTable onSelect={show} />
      </main>
      <footer class="muted">Made by Sitewalk</footer>
    </>
  );
}

render(<Report />, document.body.appendChild(document.createElement("div")));
