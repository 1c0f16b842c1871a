export const PRODUCT_FLAGS = {
  only: { for: ['test', 'bench'], value: 'NAMES', multiple: true, help: 'run only these test suites or benchmarks' },
  'rerun-tests': { for: ['test'], help: 'run test suites even if they passed with the same inputs' },
  'summary-junit': { for: ['test'], value: 'FILE', help: 'write the results of test suites as JUnit XML' },
  prefix: { for: ['install', 'uninstall'], value: 'DIR', help: 'where install and uninstall work' },
} as const;
