// Formats the numbers of ordered lists as lower-case letters or Roman numerals.
const ROMAN = Object.entries({
  m: 1000,
  cm: 900,
  d: 500,
  cd: 400,
  c: 100,
  xc: 90,
  l: 50,
  xl: 40,
  x: 10,
  ix: 9,
  v: 5,
  iv: 4,
  i: 1,
});

export function letters(number: number): string {
  return number === 0 ? "" : letters(Math.floor((number - 1) / 26)) + String.fromCharCode(97 + ((number - 1) % 26));
}

export function roman(number: number): string {
  const [digit, value = 0] = ROMAN.find((entry) => entry[1] <= number) ?? [];
  return digit === undefined ? "" : digit + roman(number - value);
}
