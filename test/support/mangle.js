import fc from "fast-check";

/** Samples with bytes overwritten, cut out, repeated or cut off. */
export function mangled(...samples) {
  const edit = fc.tuple(fc.constantFrom("set", "cut", "repeat", "end"), fc.nat(), fc.nat(255));
  return fc.tuple(fc.constantFrom(...samples), fc.array(edit, { maxLength: 6 })).map(([sample, edits]) => {
    return edits.reduce((bytes, [kind, position, amount]) => {
      const at = position % (bytes.length + 1);
      const middle = {
        set: [Buffer.of(amount)],
        cut: [],
        repeat: Array(amount).fill(bytes.subarray(at, at + 7)),
        end: [],
      }[kind];
      const resume = { set: at + 1, cut: at + (amount % 16), repeat: at, end: bytes.length }[kind];
      return Buffer.concat([bytes.subarray(0, at), ...middle, bytes.subarray(resume)]);
    }, Buffer.from(sample));
  });
}
