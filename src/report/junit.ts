import { groupBy, sum } from '../system/grouping.js';
import { escapeMarkup } from './markup.js';

export interface SuiteResult {
  readonly package: string;
  readonly suite: string;
  readonly passed: boolean;
  /** It passed in an earlier build and was not run again. */
  readonly cached: boolean;
  readonly seconds: number;
  readonly output: string;
}

/** JUnit XML with a `testsuite` for each package and a `testcase` for each of its Cabal test suites. */
export function renderJUnit(results: readonly SuiteResult[]): string {
  const suites = [...groupBy(results, (result) => result.package)].flatMap(([name, cases]) => [
    `  <testsuite name="${escapeMarkup(name)}" ${totals(cases)}>`,
    ...cases.flatMap(testCase),
    '  </testsuite>',
  ]);
  const head = ['<?xml version="1.0" encoding="UTF-8"?>', `<testsuites name="hbuild" ${totals(results)}>`];
  return [...head, ...suites, '</testsuites>', ''].join('\n');
}

function totals(results: readonly SuiteResult[]): string {
  const failures = results.filter((result) => !result.passed).length;
  const seconds = sum(results, (result) => result.seconds);
  return `tests="${results.length}" failures="${failures}" errors="0" time="${seconds.toFixed(3)}"`;
}

function testCase(result: SuiteResult): string[] {
  const names = `classname="${escapeMarkup(result.package)}" name="${escapeMarkup(result.suite)}"`;
  const output = escapeMarkup(result.output);
  return [
    `    <testcase ${names} time="${result.seconds.toFixed(3)}">`,
    ...(result.cached ? ['      <properties><property name="cached" value="true"/></properties>'] : []),
    result.passed
      ? `      <system-out>${output}</system-out>`
      : `      <failure message="the test suite failed">${output}</failure>`,
    '    </testcase>',
  ];
}
