import { resolve } from 'node:path';
import type { Context } from '../../plan/build-context.js';
import type { Plan } from '../../plan/component.js';
import { renderJUnit, type SuiteResult } from '../../report/junit.js';
import { runSuites, throwFirst, type SuiteOptions } from '../../rules/products/suites.js';
import { BuildError, errorCode, UserError } from '../../system/errors.js';
import { groupBy } from '../../system/grouping.js';
import { writeInPlace } from '../../system/whole-files.js';
import type { NamedTarget } from '../words/named.js';
import { choose } from './choice.js';

export const testTarget: NamedTarget = {
  usage: 'test [TARGET...]',
  help: 'build and run test suites',
  goal(context, line, operands) {
    const { flags } = line;
    const choice = choose(context, line, operands, 'test');
    const junit = flags['summary-junit'];
    const results = new Map<Plan, SuiteResult>();
    const options: SuiteOptions = {
      args: [...context.config.runtestOptions, ...line.rest],
      rerun: flags['rerun-tests'] === true || context.options.rebuild,
      // Arguments such as --list-tests are given for the sake of what they print.
      showsPasses: flags.verbose === true || line.rest.length > 0,
      ignored: [junit, flags.events, flags.profile].flatMap((path) => (path === undefined ? [] : resolve(path))),
      onResult: (plan, verdict) =>
        void results.set(plan, { package: plan.pkg.name, suite: plan.component.name, ...verdict }),
    };
    return {
      wants: choice.wants,
      async build(action) {
        const plans = await choice.plans(action);
        const packages = [...groupBy(plans, ({ pkg }) => pkg.name).values()];
        const runs = await Promise.allSettled(packages.map((suites) => runSuites(action, suites, options)));
        const all = plans.map((plan) => results.get(plan) ?? notRun(plan));
        if (junit !== undefined && !context.options.dryRun) writeReport(resolve(junit), all);
        throwFirst(runs);
        conclude(context, all);
      },
    };
  },
};

function notRun({ pkg, component }: Plan): SuiteResult {
  const output = 'the suite did not run, because the build failed or was interrupted';
  return { package: pkg.name, suite: component.name, passed: false, cached: false, seconds: 0, output };
}

function writeReport(file: string, results: readonly SuiteResult[]): void {
  try {
    writeInPlace(file, renderJUnit(results));
  } catch (error) {
    throw new UserError(`cannot write the JUnit summary (${errorCode(error) ?? 'unknown error'})`, { at: { file } });
  }
}

function conclude(context: Context, results: readonly SuiteResult[]): void {
  const total = `${results.length} test ${results.length === 1 ? 'suite' : 'suites'}`;
  const failed = results.filter(({ passed }) => !passed);
  if (failed.length > 0) {
    const facts = failed.map((result) => `${result.package}:test:${result.suite}`);
    throw new BuildError(`${failed.length} of ${total} failed`, { facts });
  }
  const cached = results.filter((result) => result.cached).length;
  if (results.length > 0) context.note(`${total} passed${cached > 0 ? ` (${cached} unchanged and not rerun)` : ''}`);
}
