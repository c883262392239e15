import { compileRemoval, type Removal } from "../../extract/removal.ts";
import { checkSchema, type Preset, type PresetSchema, type ScrapeSchema } from "../../extract/scrape/schema.ts";
import { usageError } from "../../util/errors.ts";
import { parseCondition } from "./conditions.ts";

/** These options narrow the changes that `diff` and `watch` report. */
export interface ComparisonOptions extends Removal {
  /** Reports a change only if the fields' new values meet all these conditions, such as "price < 20". Default: none. */
  when?: string | readonly string[] | undefined;
}

export interface ComparisonRules extends Removal {
  /** The fields to compare, or null to compare the pages' text. */
  fields: ScrapeSchema | PresetSchema | null;
  when: string[];
}

/** Validates the options, so that a mistake is reported before any crawling, and not from a worker thread. */
export function comparisonRulesOf({
  schema,
  preset,
  remove,
  when = [],
}: ComparisonOptions & { schema?: ScrapeSchema; preset?: Preset }): ComparisonRules {
  const rules = { fields: preset ? { ...schema, preset } : (schema ?? null), remove, when: [when].flat() };
  compileRemoval(rules);
  if (rules.fields === null && rules.when.length > 0)
    throw usageError("--when tests a field. Add one, with --field, --schema or --preset.");
  const names = rules.fields === null ? [] : checkSchema(rules.fields).fields.map(({ name }) => name);
  for (const condition of rules.when) parseCondition(condition, names);
  return rules;
}
