/** Keeps an archive up to date, with the entries under one directory, `top`. */
import type { Action } from '../../engine/index.js';
import type { Context } from '../../plan/build-context.js';
import type { StepLabel } from '../../report/events.js';
import { runStep } from '../../steps/run-step.js';
import { errorCode } from '../../system/errors.js';
import { modeOf, writeTarball, type Entry } from './tar-format.js';

export async function buildTarball(
  context: Context,
  action: Action,
  label: Omit<StepLabel, 'id' | 'file'>,
  output: string,
  top: string,
  entries: readonly Entry[],
): Promise<void> {
  const { places, inputs } = context;
  const file = places.fromRoot(output);
  const sources = entries.flatMap((entry) => ('from' in entry ? entry.from : []));
  await action.need(sources);
  // The engine knows contents; a change of mode shows only in the stamp.
  for (const path of sources) inputs.stamp(path);
  await runStep(context, action, {
    label: { ...label, id: `${label.kind} ${file}`, file },
    command: { program: 'hbuild', args: [label.kind], cwd: places.root },
    identity: [top, entries.map((entry) => ('from' in entry ? [entry.path, modeOf(entry)] : entry))],
    inputs: sources,
    outputs: [output],
    uncached: true,
    execute: (own, onStart) =>
      own.job(async () => {
        onStart();
        try {
          const placed = entries.map((entry) => ({ ...entry, path: `${top}/${entry.path}` }));
          await writeTarball(output, placed, own.signal);
          return { succeeded: true, output: '' };
        } catch (error) {
          own.signal.throwIfAborted();
          if (errorCode(error) === undefined) throw error;
          return { succeeded: false, output: `error: cannot write the archive (${errorCode(error)})\n` };
        }
      }),
  });
}
