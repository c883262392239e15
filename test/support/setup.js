import fc from "fast-check";

// Seeded, so that a failure can be repeated. Set FUZZ_SEED and FUZZ_RUNS to search further.
fc.configureGlobal({
  seed: Number(process.env.FUZZ_SEED ?? 20_260_101),
  numRuns: Number(process.env.FUZZ_RUNS ?? 300),
});

// The machine's own proxy and options must not reach the tests.
for (const name of Object.keys(process.env))
  if (/^(SITEWALK_|(https?|no)_proxy$)/i.test(name)) delete process.env[name];
