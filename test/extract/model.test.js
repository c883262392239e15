import { expect, test } from "vitest";
import { readStructure } from "../../src/extract/blocks/read.ts";
import { FirstStage, logistic } from "../../src/extract/content/model.ts";
import { applyRules } from "../../src/extract/content/rules.ts";
import { pageOf } from "../../src/extract/page.ts";

test('an element with the class "undefined" is not taken for one with no class', () => {
  const words = { around: { undefined: -1, menu: -2 }, near: { menu: -3 }, long: {}, short: {}, heading: {} };
  const stage = new FirstStage({ basic: new Array(100).fill(0), words });
  const reading = readStructure(pageOf("<div class=undefined>a</div><div>b</div><div id=menu>c</div>"));
  expect([...stage.likelihoods(reading, applyRules(reading))]).toEqual([-1, 0, -5].map(logistic));
});
