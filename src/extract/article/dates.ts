const MONTHS = [
  "jan janu januar janvier enero gennaio janeiro januari января",
  "feb febr februar février fevrier febrero febbraio fevereiro februari февраля",
  "mar märz mars marzo março maart марта",
  "apr avril abril aprile апреля",
  "may mai mayo maggio maio mei мая",
  "jun juni juin junio giugno junho июня",
  "jul juli juillet julio luglio julho июля",
  "aug août agosto augustus августа",
  "sep sept septembre septiembre settembre setembro сентября",
  "oct okt oktober octobre octubre ottobre outubro октября",
  "nov novembre noviembre novembro ноября",
  "dec dez dezember décembre diciembre dicembre dezembro декабря",
].map((names, index) => [
  ...names.split(" "),
  new Date(Date.UTC(2000, index, 15)).toLocaleString("en", { month: "long" }).toLowerCase(),
]);
const MONTH_NUMBERS = new Map(MONTHS.flatMap((names, index) => names.map((name) => [name, index + 1])));

const ISO =
  /(?<!\d)(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)(?!\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:\.\d+)? ?(Z|UTC|[+-]\d\d:?\d\d)?)?/;
const MONTH_FIRST = /(?<!\p{L})(\p{L}{3,10})\.?,? (\d\d?)(?: ?(?:st|nd|rd|th))?(?: ?, ?| )(\d{4})(?!\d)/giu;
const DAY_FIRST = /(?<!\d)(\d\d?)(?:st|nd|rd|th|er|\.)?[ -](?:of |de )?(\p{L}{3,10})\.?,?[ -](?:de )?(\d{4})(?!\d)/giu;
const NUMERIC = /(?<![\d.])(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d)(?![\d.]\d|\d)/;

export interface FoundDate {
  iso: string;
  index: number;
}

/** Returns the first date in a text. `isMonthFirst` decides whether 03/04/2020 is in March. */
export function dateIn(text: string, isMonthFirst: boolean): FoundDate | null {
  const found: FoundDate[] = [];
  const add = (index: number, year = "", month: string | number = 0, day = "", time = ""): void => {
    const date = new Date(Date.UTC(Number(year), Number(month) - 1, Number(day)));
    const isReal = date.getUTCMonth() + 1 === Number(month) && Number(year) > 1970 && Number(year) < 2100;
    if (isReal) found.push({ iso: date.toISOString().slice(0, 10) + time, index });
  };
  const iso = ISO.exec(text);
  const zone = iso?.[5]?.replace("UTC", "Z").replace(/(\d\d)(\d\d)/, "$1:$2") ?? "";
  if (iso) add(iso.index, iso[1], iso[2], iso[3], iso[4] === undefined ? "" : `T${iso[4]}${zone}`);
  for (const match of text.matchAll(MONTH_FIRST))
    add(match.index, match[3], MONTH_NUMBERS.get(match[1]?.toLowerCase() ?? ""), match[2]);
  for (const match of text.matchAll(DAY_FIRST))
    add(match.index, match[3], MONTH_NUMBERS.get(match[2]?.toLowerCase() ?? ""), match[1]);
  const numeric = found.length === 0 ? NUMERIC.exec(text) : null;
  if (numeric !== null) {
    const [, first, mark, second, year = ""] = numeric;
    const startsWithMonth = Number(second) > 12 || (Number(first) <= 12 && isMonthFirst && mark !== ".");
    const [month, day] = startsWithMonth ? [first, second] : [second, first];
    if (year.length === 4 || mark === "/") add(numeric.index, year.length === 2 ? `20${year}` : year, month, day);
  }
  return found.sort((a, b) => a.index - b.index)[0] ?? null;
}
