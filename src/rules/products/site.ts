/**
 * A step whose files are not known beforehand. They are bundled into one output, which the cache can hold, and then
 * unpacked. Gives their paths from the destination.
 */
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Action } from '../../engine/index.js';
import { OutOfDate, type Context } from '../../plan/build-context.js';
import { runStep, type ToolStep } from '../../steps/run-step.js';
import { digestOfValue } from '../../system/digest.js';
import { writeInPlace } from '../../system/whole-files.js';

export function docDirectory({ places }: Context, ...path: string[]): string {
  return join(places.buildRoot, 'doc', ...path);
}

/** Where a documentation tool works. It writes its pages to `out` in there. */
export function scratchDirectory({ places }: Context, name: string): string {
  return join(places.state, 'scratch', name);
}

export interface SiteStep extends Omit<ToolStep, 'outputs' | 'execute' | 'summarise'> {
  readonly scratch: string;
  readonly destination: string;
  /** Runs the command, in a job slot and with `scratch` empty. */
  make(signal: AbortSignal): Promise<{ readonly succeeded: boolean; readonly output: string }>;
}

type Bundle = (readonly [path: string, latin1: string])[];

export async function buildSite(context: Context, action: Action, step: SiteStep): Promise<string[]> {
  const { scratch, destination } = step;
  const bundle = join(context.places.state, 'docs', `${digestOfValue(step.label.id).slice(0, 16)}.json`);
  const out = join(scratch, 'out');
  await runStep(context, action, {
    ...step,
    outputs: [bundle],
    execute: (own, onStart) =>
      own.job(async () => {
        onStart();
        rmSync(scratch, { recursive: true, force: true });
        mkdirSync(out, { recursive: true });
        const result = await step.make(own.signal);
        if (!result.succeeded) return result;
        const files = filesUnder(out).map((path) => [relative(out, path), readFileSync(path, 'latin1')]);
        writeFileSync(bundle, JSON.stringify(files));
        rmSync(scratch, { recursive: true, force: true });
        return result;
      }),
  });
  return action.step({
    key: `unpack ${step.label.id}`,
    signature: context.places.portable(destination),
    async run(own) {
      await own.need([bundle]);
      if (context.options.dryRun) throw new OutOfDate();
      const list = bundle.replace(/json$/, 'list');
      const files = (JSON.parse(readFileSync(bundle, 'utf8')) as Bundle).filter(([path]) => !/(^|\/)\.\.\//.test(path));
      const earlier = (await own.peek(list)) === undefined ? [] : readFileSync(list, 'utf8').split('\0');
      for (const path of earlier.filter(Boolean)) rmSync(join(destination, path), { force: true });
      const names = files.map(([path]) => path);
      writeFileSync(list, names.join('\0'));
      for (const [path, content] of files) writeInPlace(join(destination, path), Buffer.from(content, 'latin1'));
      await own.produces(names.map((path) => join(destination, path)));
      return names;
    },
  });
}

export function filesUnder(directory: string): string[] {
  return readdirSync(directory, { withFileTypes: true })
    .flatMap((entry) => (entry.isDirectory() ? filesUnder(join(directory, entry.name)) : join(directory, entry.name)))
    .sort();
}
