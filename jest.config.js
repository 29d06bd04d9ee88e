const typescript = {
  testEnvironment: '<rootDir>/test/support/environment.js',
  extensionsToTreatAsEsm: ['.ts'],
  moduleNameMapper: { '^metropolis$': '<rootDir>/src/index.ts', '^(\\.{1,2}/.*)\\.js$': '$1' },
  modulePathIgnorePatterns: ['<rootDir>/dist', '<rootDir>/.services'],
  transform: {
    '\\.ts$': ['@swc/jest', { jsc: { parser: { syntax: 'typescript' }, target: 'es2022' } }],
  },
};

/** Suites that need more than Node. `unit` and `slow` share everything else. */
const suites = ['services', 'browser', 'package'];

export default {
  testTimeout: 180_000,
  // A worker keeps the modules of every file that it has run. With gigabytes to free, it takes longer
  // to exit than jest waits, which jest reports as a leak.
  workerIdleMemoryLimit: '600MB',
  projects: [
    {
      ...typescript,
      displayName: 'unit',
      testMatch: ['<rootDir>/test/**/*.test.ts'],
      testPathIgnorePatterns: [...suites.map((suite) => `<rootDir>/test/${suite}/`), '\\.slow\\.'],
    },
    { ...typescript, displayName: 'slow', testMatch: ['<rootDir>/test/**/*.slow.test.ts'] },
    ...suites.map((suite) => ({
      ...typescript,
      displayName: suite,
      testMatch: [`<rootDir>/test/${suite}/**/*.test.ts`],
    })),
  ],
};
