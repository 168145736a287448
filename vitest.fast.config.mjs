import { defineConfig } from 'vitest/config';
import { slowTests } from './test/support/slow-tests.mjs';
import whole from './vitest.config.mjs';

const { projects, ...common } = whole.test;

// Without isolation, each worker loads the source once and not for every file.
export default defineConfig({
  ...whole,
  test: { ...common, include: projects[0].test.include, exclude: slowTests(), isolate: false },
});
