// These types work out the type of a scraped record from its schema. They have no effect at run time.
import type { Article } from "../article/article.ts";
import type { Product } from "../product/product.ts";
import type { PresetSchema, ScrapeSchema } from "./schema.ts";

/** The type of one scraped value. It is `unknown` for a JSON-LD or XPath field that has no `type`. */
type OneValue<Spec> = Spec extends { type: "number" }
  ? number
  : Spec extends { type: "boolean" }
    ? boolean
    : Spec extends { type: "text" | "url" | "html" | "markdown" }
      ? string
      : Spec extends string | readonly string[]
        ? ValueOfSelector<Spec>
        : Extract<keyof Spec, "type" | "jsonld"> extends never
          ? ValueOfSelector<Spec extends { select: infer Select } ? Select : string>
          : unknown;

type ValueOfSelector<Select> = Select extends readonly (infer One)[]
  ? ValueOfSelector<One>
  : Select extends `xpath:${string}` | `jsonld:${string}`
    ? unknown
    : string;

/** The value of one field: a list with `all`, and otherwise one value, or null if none was found. */
export type FieldValue<Spec> =
  | (Spec extends { all: true } ? Array<OneValue<Spec>> : OneValue<Spec>)
  | (Spec extends { default: infer Default } ? Default : Spec extends { all: true } ? never : null);

type PresetValues<Schema> = Schema extends { preset: infer Name }
  ? Name extends "product"
    ? Product
    : Omit<Article, "text"> & { text: string | null }
  : unknown;

type OwnValues<Schema> = Schema extends { fields: infer Fields }
  ? { -readonly [Name in keyof Fields]: FieldValue<Fields[Name]> }
  : unknown;

/** The type of a scraped record. A schema field overrides `url` or a preset field that has the same name. */
export type RecordOf<Schema extends ScrapeSchema | PresetSchema> = Omit<
  { url: string } & PresetValues<Schema>,
  keyof OwnValues<Schema>
> &
  OwnValues<Schema>;
