/** Sums what the suites' programs counted, and reports it for each library that was compiled with `-fhpc`. */
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Action } from '../../engine/index.js';
import { companion } from '../../ghc/toolchain.js';
import type { Context } from '../../plan/build-context.js';
import type { Plan } from '../../plan/component.js';
import { buildModules } from '../../plan/keys.js';
import { lcov, parseMix, parseTix, showTix, summary, type Counted } from '../../report/coverage.js';
import { BuildError, UserError } from '../../system/errors.js';
import { namesIn } from '../../system/observations.js';
import { runCommand, UTF8 } from '../../system/process.js';
import { readIfPresent, writeInPlace } from '../../system/whole-files.js';

/** Each program that a suite runs leaves a file of its own here. */
export function countsDirectory({ context, pkg, component }: Plan): string {
  return join(context.places.state, 'tests', pkg.name, `${component.name}.counts`);
}

export async function reportCoverage(
  action: Action,
  context: Context,
  suites: readonly Plan[],
  libraries: readonly Plan[],
): Promise<void> {
  const { places } = context;
  const runs = suites
    .map(countsDirectory)
    .flatMap((directory) => (namesIn(directory) ?? []).map((name) => readIfPresent(join(directory, name)) ?? ''))
    .flatMap(parseTix);
  const home = join(places.buildRoot, 'coverage');
  rmSync(home, { recursive: true, force: true });
  const reports = await Promise.all(
    libraries.map(async (plan) => {
      const modules = (await buildModules(action, plan, 'v')).flatMap(({ header, source }): Counted | [] => {
        const name = `${plan.unitId}/${header.name}`;
        const mix = source.kind === 'autogen' ? undefined : parseMix(readIfPresent(join(mixes(plan), `${name}.mix`)));
        if (mix === undefined) return [];
        const own = runs.filter((run) => run.name === name && run.counts.length === mix.boxes.length);
        const counts = mix.boxes.map((_, index) => own.reduce((total, run) => total + (run.counts[index] ?? 0), 0));
        return { ...mix, name, counts, file: places.fromRoot(plan.inPackage(mix.file)) };
      });
      const title = plan.component.label === 'lib' ? plan.pkg.name : `${plan.pkg.name}:${plan.component.name}`;
      if (modules.length > 0) await writePages(action, plan, modules, join(home, title.replace(':', '-')));
      return { title, modules };
    }),
  );
  const measured = reports.filter(({ modules }) => modules.length > 0);
  writeInPlace(join(home, 'lcov.info'), lcov(measured.flatMap(({ modules }) => modules)));
  context.relay(`${summary(measured)}pages and lcov.info are in ${places.shown(home)}\n`);
}

function mixes(plan: Plan): string {
  return join(plan.directory, 'hpc');
}

async function writePages(action: Action, plan: Plan, modules: readonly Counted[], directory: string): Promise<void> {
  const { ghc, version } = plan.stage.toolchain;
  const program = companion(ghc, 'hpc', version, plan.context.inputs);
  if (program === undefined) throw new UserError('cannot find the program hpc', { hint: 'it comes with GHC' });
  const counts = join(directory, 'all.tix');
  mkdirSync(directory, { recursive: true });
  writeInPlace(counts, showTix(modules));
  const args = ['markup', `--hpcdir=${mixes(plan)}`, `--destdir=${directory}`, counts];
  const { status, output } = await action.job(() =>
    runCommand({ program, args, cwd: plan.pkg.directory, env: UTF8, signal: action.signal }),
  );
  if (status !== 0) throw new BuildError(`hpc cannot write the pages of ${plan.pkg.name}`, { facts: [output.trim()] });
}
