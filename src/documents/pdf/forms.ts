// Form values are not part of a page's drawn text, so they are added as text at the positions of their fields.
import type { Piece } from "./fragments.ts";

export interface Widget {
  rect: number[];
  fieldType?: string;
  fieldValue?: string | string[] | null;
  buttonValue?: string;
  exportValue?: string;
  options?: Array<{ exportValue: string; displayValue: string }>;
  hidden?: boolean;
  password?: boolean;
  defaultAppearanceData?: { fontSize?: number };
}

const DEFAULT_FONT_SIZE = 10;

export function filledValuesOf(annotations: readonly Widget[]): Piece[] {
  return annotations.flatMap((widget) => {
    const [left = 0, bottom = 0, right = 0, top = 0] = widget.rect;
    const size = widget.defaultAppearanceData?.fontSize || DEFAULT_FONT_SIZE;
    const str = shownValueOf(widget).replace(/\s+/g, " ").trim();
    const baseline = Math.max(bottom + (top - bottom - size) / 2, top - 2 * size) + size / 5;
    const width = Math.min(right - left, (str.length * size) / 2);
    return str === "" ? [] : { str, transform: [size, 0, 0, size, left + 2, baseline], width, fontName: "" };
  });
}

function shownValueOf({ fieldType, fieldValue, buttonValue, exportValue, options, hidden, password }: Widget): string {
  if (hidden || password || !fieldValue) return "";
  if (fieldType === "Btn") return fieldValue === (buttonValue ?? exportValue) ? "☒" : "";
  const labelOf = (value: string): string =>
    options?.find((option) => option.exportValue === value)?.displayValue ?? value;
  return fieldType === "Tx" || fieldType === "Ch" ? [fieldValue].flat().map(labelOf).join(", ") : "";
}
