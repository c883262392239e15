// The markup that documentation generators write.
import { expect, test } from "vitest";
import { toMarkdown } from "../../src/index.ts";

const fenced = (language, code) => `\`\`\`${language}\n${code}\n\`\`\``;
const tab = (id, label) => `<button role=tab aria-controls=${id}>${label}</button>`;
const katex = (html) =>
  `<span class=katex><span class=katex-html aria-hidden=true><span class=base>${html}</span></span></span>`;

test.each([
  [
    "lines that are marked by colour",
    '<pre data-language=ini><div class="line del"><div>a=1</div></div><div class="line ins"><div>a=2</div></div></pre>',
    fenced("ini", "- a=1\n+ a=2"),
  ],
  [
    "a diff whose signs are tokens",
    '<pre class=language-diff><div class=token-line><span class="token prefix deleted">-</span><span class="token deleted line">old</span><br></div></pre>',
    fenced("diff", "-old"),
  ],
  [
    "an empty line in an element of its own",
    "<pre><div class=line>a</div><div class=line>\n</div><div class=line>b</div></pre>",
    fenced("", "a\n\nb"),
  ],
  [
    "line numbers in a table",
    "<div class=language-sh><table><tr><td class=linenos><pre>1\n2</pre><td><pre>cd x\nls</pre></table></div>",
    fenced("sh", "cd x\nls"),
  ],
  [
    "tabs of radio buttons",
    "<div><input type=radio id=a><input type=radio id=b><div><label for=a>Pip</label><label for=b>Conda</label></div><div><div>One</div><div>Two</div></div></div>",
    "**Pip**\n\nOne\n\n**Conda**\n\nTwo",
  ],
  [
    "a tab whose panel is loaded later",
    `<div role=tablist>${tab("a", "Pip")} ${tab("b", "Conda")}</div><div role=tabpanel id=a>One</div><div role=tabpanel id=b hidden></div>`,
    "Pip · Conda\n\n**Pip**\n\nOne",
  ],
  [
    "an admonition that is coloured by a variable",
    '<div class="flex p-3" style="--callout-color:var(--color-warning)"><p>Hot</div>',
    "> **Warning**\n>\n> Hot",
  ],
  ["a task in a paragraph", "<ul><li><p><input type=checkbox checked disabled> Done</ul>", "- [x] Done"],
  ["a diagram", "<div class=mermaid>\ngraph LR\n  A --&gt; B\n</div>", fenced("mermaid", "graph LR\n  A --> B")],
  ["a power in MathML", "<math><msup><mn>10</mn><mn>3</mn></msup></math>", "$10^{3}$"],
  ["a fraction in MathML", "<math><mfrac><mi>w</mi><mi>n</mi></mfrac></math>", "$\\frac{w}{n}$"],
  [
    "KaTeX without MathML",
    katex('<span class="mord mathnormal">x</span><span class=mrel>=</span><span class=mord>2</span>'),
    "$x = 2$",
  ],
  [
    "an operation in a button",
    "<button aria-expanded=false><span>PUT</span> <span>/beds/{id}</span></button>",
    "PUT /beds/{id}",
  ],
  [
    "breadcrumbs at the start of the main part, and a pager of cards",
    "<nav><a href=/>Home</a> Here</nav><p>Text</p><div><a href=/b><p>Chapter two</p><p>Next page</p></a></div>",
    "Text",
  ],
])("%s", (_what, html, markdown) => {
  expect(toMarkdown(`<main><h1>T</h1>${html}</main>`)).toBe(`# T\n\n${markdown}\n`);
});
