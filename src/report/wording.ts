/** Steps, durations and commands in words. */
import type { StepLabel } from './events.js';

/** What a step is about: its module, else its file, else its package. */
export function subject(step: StepLabel): string {
  return oneLine(step.module ?? step.file ?? step.package ?? step.id);
}

/** What tells a step from others with its subject, such as `app:exe:app, stage 0, dyn`. The usual is left out. */
export function context(step: StepLabel): string {
  const { component, stage, ways = [] } = step;
  const unit = component === undefined || component === 'lib' ? step.package : `${step.package ?? ''}:${component}`;
  const parts = [
    unit === subject(step) ? undefined : unit,
    stage === undefined || stage === 1 ? undefined : `stage ${stage}`,
    ways.every((way) => way === 'v') ? undefined : ways.join('+'),
  ];
  return oneLine(parts.filter((part) => part !== undefined).join(', '));
}

/** `A.B (core, dyn)`. */
export function title(step: StepLabel): string {
  const details = context(step);
  return details === '' ? subject(step) : `${subject(step)} (${details})`;
}

/** `0.42s`, `12.3s`, `2m05s` or `1h02m`. */
export function duration(seconds: number): string {
  if (seconds < 0.995) return `${seconds.toFixed(2)}s`;
  if (seconds < 59.95) return `${seconds.toFixed(1)}s`;
  const whole = Math.round(seconds);
  const [large, small, units] = whole < 3600 ? [whole / 60, whole % 60, 'ms'] : [whole / 3600, (whole / 60) % 60, 'hm'];
  return `${Math.floor(large)}${units.charAt(0)}${String(Math.floor(small)).padStart(2, '0')}${units.charAt(1)}`;
}

/** A command as it could be pasted into a shell. */
export function commandLine(words: readonly string[]): string {
  return words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`)).join(' ');
}

export function oneLine(text: string): string {
  return text.replace(/\p{Cc}+ */gu, ' ');
}
