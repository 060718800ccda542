import { defineConfig } from 'vitest/config';

// The first test also fetches and compiles the engine, and an emulator takes a whole core.
export default defineConfig({
  test: { include: ['test/**/*.emulated.ts'], testTimeout: 600_000, maxWorkers: 1 },
});
