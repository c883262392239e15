import { expect, test } from "vitest";
import { FirstStage } from "../../src/extract/content/model.ts";
import { findAll, named, parseHtml } from "../../src/extract/dom.ts";

test('an element with the class "undefined" is not taken for one with no class', () => {
  const words = { around: { undefined: -1, menu: -2 }, near: { menu: -3 }, long: {}, short: {}, heading: {} };
  const stage = new FirstStage({ basic: [], words });
  const divs = findAll(parseHtml("<div class=undefined></div><div></div><div id=menu></div>"), named("div"));
  expect(divs.map((div) => stage.names(div))).toEqual([
    { around: -1, near: 0 },
    { around: 0, near: 0 },
    { around: -2, near: -3 },
  ]);
});
