// Finds a product's SKU. Each candidate code is scored by where it appears, such as in JSON-LD or after "SKU:".
import type { Evidence } from "./evidence.ts";
import { LABELS, labelledValue } from "./shown-facts.ts";

const CODE_ATTRIBUTE = /^(data-)?(product[-_]?(id|sku|code|no)|sku|pid|(item|ad|listing|offer)[-_]?(id|no)|asin)$/i;
const NEAR = 1500;

export function skuOf(evidence: Evidence, url: string, embedded: string | undefined): string | null {
  const { data, shown, offers } = evidence;
  const labelled = (label: RegExp, weight: number): [string | undefined, number] => {
    const found = labelledValue(shown, label, isCode);
    return [found?.value, weight - ((found?.distance ?? 0) > NEAR ? 1.5 : 0)];
  };
  const inUrl = (code: string): boolean =>
    code.length > 3 &&
    `-${url.toLowerCase().replace(/[^a-z\d]/g, "-")}-`.includes(`-${code.toLowerCase().replace(/[^a-z\d]/g, "-")}-`);
  const own = shown.places.filter(({ isAside }) => !isAside);
  const inAttributes = own.flatMap(({ element: { attribs } }) =>
    CODE_ATTRIBUTE.test(attribs.name ?? "")
      ? (attribs.value ?? [])
      : Object.keys(attribs).flatMap((name) => (CODE_ATTRIBUTE.test(name) ? (attribs[name] as string) : [])),
  );
  const sources: Array<[string | undefined, number]> = [
    [offers.find(({ isChosen }) => isChosen)?.sku, 7],
    [evidence.text("sku") ?? offers.find(({ sku }) => sku)?.sku ?? data.texts(data.loose, "sku")[0], 4],
    labelled(LABELS.sku, 4.5),
    labelled(LABELS.reference, 3),
    [evidence.text("productID"), 2.5],
    [data.meta("product:retailer_item_id", "product:sku"), 2],
    [embedded, 2],
    [evidence.text("mpn"), 1.5],
    labelled(LABELS.model, 2),
    [inAttributes.find(inUrl), 0],
  ];
  const scores = new Map<string, number>();
  for (const [written, weight] of sources) {
    const code = written?.replace(/^(sku|item|ref|code)[\s.]*[:#]\s*/i, "");
    if (!code || code.length > 60) continue;
    const before = scores.get(code);
    scores.set(
      code,
      before === undefined
        ? weight + (inUrl(code) ? 1 : 0) - (code.split(" ").length > 2 ? 2 : 0)
        : Math.max(before, weight) + 1,
    );
  }
  return [...scores].sort((a, b) => b[1] - a[1])[0]?.[0] ?? null;
}

export function isCode(value: string): boolean {
  return (/\d/.test(value) || /^[A-Z]+([-_][A-Z]+)+$|^[A-Z]{5,}$/.test(value)) && value.length >= 3;
}

export function gtinOf(evidence: Evidence, embedded: string | undefined): string | null {
  const codes = [
    evidence.text("gtin13", "gtin", "gtin12", "gtin14", "gtin8", "isbn"),
    evidence.data.meta("product:ean", "product:upc", "product:gtin"),
    embedded,
    labelledValue(evidence.shown, LABELS.gtin, isGtin)?.value,
  ];
  return codes.find((code) => code && isGtin(code))?.replace(/\D/g, "") ?? null;
}

function isGtin(value: string): boolean {
  const digits = [...value.replace(/[\s-]/g, "")].reverse().map(Number);
  const sum = digits.reduce((total, digit, index) => total + digit * (index % 2 === 1 ? 3 : 1), 0);
  return [8, 12, 13, 14].includes(digits.length) && sum > 0 && sum % 10 === 0;
}
