import { defineConfig } from 'vitest/config';

// These tests mock nothing and keep nothing open, so they can share loaded modules, which saves half a minute.
const PURE = 'test/{bench,harness,problems,project,runtime,scenario,sim,solvers}/**/*.test.ts';
const limits = { testTimeout: 90_000, hookTimeout: 60_000, maxWorkers: 4 };

export default defineConfig({
  test: {
    projects: [
      { test: { ...limits, name: 'hosts', include: ['test/**/*.test.ts'], exclude: [PURE] } },
      { test: { ...limits, name: 'pure', include: [PURE], isolate: false } },
    ],
  },
});
