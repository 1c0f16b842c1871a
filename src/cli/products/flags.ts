export const PRODUCT_FLAGS = {
  only: { value: 'NAMES', multiple: true, help: 'run only these test suites or benchmarks' },
  'rerun-tests': { help: 'run test suites even if they passed with the same inputs' },
  'summary-junit': { value: 'FILE', help: 'write the results of test suites as JUnit XML' },
  prefix: { value: 'DIR', help: 'where install and uninstall work' },
} as const;
