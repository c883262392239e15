// Gradient-boosted trees for a yes-or-no label, with each feature cut into bins at its quantiles.
const BINS = 32;

function thresholdsOf(samples, feature) {
  const sorted = Float32Array.from(samples, ({ features }) => features[feature]).sort();
  const quantiles = Array.from(
    { length: BINS - 1 },
    (_, bin) => sorted[Math.floor(((bin + 1) * sorted.length) / BINS)],
  );
  return [...new Set(quantiles.map((value) => Number(value.toPrecision(3))))];
}

/** `samples` are `{ features, label, weight }`. `damping` is added to each leaf's weight, which keeps small leaves near zero. */
export function fitTrees(samples, { count, depth, rate, damping }) {
  const cuts = Array.from(samples[0].features, (_, feature) => thresholdsOf(samples, feature));
  const columns = cuts.map((thresholds, feature) =>
    Uint8Array.from(samples, ({ features }) => thresholds.filter((threshold) => features[feature] > threshold).length),
  );
  const [scores, gradients, curvatures] = [0, 0, 0].map(() => new Float64Array(samples.length));
  const nodes = new Uint8Array(samples.length);
  const gainOf = (gradient, curvature) => gradient ** 2 / (curvature + damping);

  /** For each node of a level, its best cut by one feature. */
  function improve(best, feature, width) {
    const [sums, weights, column] = [new Float64Array(width * BINS), new Float64Array(width * BINS), columns[feature]];
    for (let at = 0; at < column.length; at++) {
      sums[nodes[at] * BINS + column[at]] += gradients[at];
      weights[nodes[at] * BINS + column[at]] += curvatures[at];
    }
    for (let node = 0; node < width; node++) {
      const [sum, weight] = [sums, weights].map((all) =>
        all.subarray(node * BINS, (node + 1) * BINS).reduce((a, b) => a + b),
      );
      for (let bin = 0, left = 0, leftWeight = 0; bin < cuts[feature].length; bin++) {
        left += sums[node * BINS + bin];
        leftWeight += weights[node * BINS + bin];
        const gain = gainOf(left, leftWeight) + gainOf(sum - left, weight - leftWeight);
        if (gain > best[node].gain) best[node] = { gain, feature, bin };
      }
    }
  }

  return Array.from({ length: count }, (_, round) => {
    for (const [at, { label, weight }] of samples.entries()) {
      const likelihood = 1 / (1 + Math.exp(-scores[at]));
      gradients[at] = weight * (label - likelihood);
      curvatures[at] = weight * likelihood * (1 - likelihood);
    }
    nodes.fill(0);
    const tree = { features: [], thresholds: [] };
    for (let width = 1; width < 2 ** depth; width *= 2) {
      const best = Array.from({ length: width }, () => ({ gain: -1 }));
      // Each tree sees half of the features, so that the trees differ.
      for (const feature of cuts.keys())
        if (Math.imul(feature + 97 * round + 1, 0x9e3779b1) < 0) improve(best, feature, width);
      tree.features.push(...best.map(({ feature }) => feature));
      tree.thresholds.push(...best.map(({ feature, bin }) => cuts[feature][bin]));
      for (let at = 0; at < nodes.length; at++)
        nodes[at] = 2 * nodes[at] + (columns[best[nodes[at]].feature][at] > best[nodes[at]].bin);
    }
    const [sums, weights] = [new Float64Array(2 ** depth), new Float64Array(2 ** depth)];
    for (let at = 0; at < nodes.length; at++) {
      sums[nodes[at]] += gradients[at];
      weights[nodes[at]] += curvatures[at];
    }
    const leaves = Array.from(sums, (sum, leaf) => Number(((rate * sum) / (weights[leaf] + damping)).toFixed(3)));
    for (let at = 0; at < nodes.length; at++) scores[at] += leaves[nodes[at]];
    return { ...tree, leaves };
  });
}
