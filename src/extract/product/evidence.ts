import { type Headline, headlineOf } from "../headline.ts";
import type { JsonObject } from "../json-ld.ts";
import type { Page } from "../page.ts";
import { type ShownElement, ShownPage } from "../shown-page.ts";
import { StructuredData } from "../structured-data.ts";
import { buyButtons } from "./shown-facts.ts";
import { type ShownPrice, shownPrices } from "./shown-prices.ts";
import { offersOf, type StatedOffer, statedProducts } from "./stated-product.ts";

/** Gathers the product facts from a page's structured data (`stated`) and from its visible text (`shown`). */
export class Evidence {
  readonly data: StructuredData;
  readonly headline: Headline;
  readonly shown: ShownPage;
  readonly buttons: ShownElement[];
  readonly prices: ShownPrice[];
  readonly stated: JsonObject[];
  readonly offers: StatedOffer[];

  constructor(page: Page, repeated: ReadonlySet<number>) {
    const data = new StructuredData(page);
    this.data = data;
    this.headline = headlineOf(page, data);
    this.shown = new ShownPage(page.document, this.headline.element);
    this.buttons = buyButtons(this.shown);
    this.prices = shownPrices(this.shown, this.buttons[0] ?? null, repeated);
    this.stated = statedProducts(data, this.headline);
    const offers = this.stated.flatMap((product) => offersOf(data, product, page.url));
    const chosen = offers.filter(({ isChosen }) => isChosen);
    this.offers = chosen.length > 0 ? chosen : offers.length > 0 ? offers : offersOf(data, data.loose);
  }

  text(...keys: string[]): string | undefined {
    return this.stated.flatMap((product) => this.data.texts(product, ...keys))[0];
  }
}
