/** GHC's files of coverage, and reports made from them. */
import { groupBy, sum } from '../system/grouping.js';
import { withoutBackslashes } from '../system/text.js';

/** A piece of code with a counter of its own. */
interface Box {
  readonly line: number;
  readonly kind: string;
  readonly label: string;
}

interface Mix {
  readonly file: string;
  readonly hash: string;
  readonly boxes: readonly Box[];
}

export interface Counted extends Mix {
  /** With its unit. */
  readonly name: string;
  readonly counts: readonly number[];
}

const STRING = String.raw`"((?:[^"\\]|\\.)*)"`;

/** As Haskell's `show` writes it. */
function unshown(text: string): string {
  return text.replace(/\\(?:(\d+)|&|.)/g, (all, code?: string) =>
    code === undefined ? withoutBackslashes(all.replace('\\&', '')) : String.fromCodePoint(Number(code)),
  );
}

export function parseMix(text: string | undefined): Mix | undefined {
  const [, file, hash, rest] = new RegExp(`^Mix ${STRING} .*? UTC (\\d+) \\d+ (.*)`, 's').exec(text ?? '') ?? [];
  if (file === undefined || hash === undefined || rest === undefined) return undefined;
  const boxes = [...rest.matchAll(/\((\d+):\d+-\d+:\d+,(\w+) ((?:"(?:[^"\\]|\\.)*"|[^")])*)\)/g)];
  return {
    file: unshown(file),
    hash,
    boxes: boxes.map(([, line, kind = '', label = '']) => ({ line: Number(line), kind, label })),
  };
}

export function parseTix(text: string): Pick<Counted, 'name' | 'counts'>[] {
  const modules = text.matchAll(new RegExp(`TixModule\\s+${STRING}\\s+\\d+\\s+\\d+\\s+\\[([^\\]]*)\\]`, 'g'));
  return [...modules].map(([, name = '', counts = '']) => ({ name, counts: (counts.match(/\d+/g) ?? []).map(Number) }));
}

export function showTix(modules: readonly Counted[]): string {
  const shown = modules.map(
    ({ name, hash, counts }) => `TixModule "${name}" ${hash} ${counts.length} [${counts.join()}]`,
  );
  return `Tix [${shown.join(', ')}]\n`;
}

function boxesOf({ boxes, counts }: Counted, kind: string): (Box & { count: number })[] {
  return boxes.map((box, index) => ({ ...box, count: counts[index] ?? 0 })).filter((box) => box.kind === kind);
}

export function summary(libraries: readonly { title: string; modules: readonly Counted[] }[]): string {
  const all = { title: 'all', modules: libraries.flatMap(({ modules }) => modules) };
  const rows = [...libraries, ...(libraries.length > 1 ? [all] : [])].map(({ title, modules }) => {
    const shares = Object.entries({ ExpBox: 'expressions', TopLevelBox: 'top-level declarations' }).map(
      ([kind, noun]) => {
        const boxes = modules.flatMap((module) => boxesOf(module, kind));
        const used = sum(boxes, ({ count }) => Number(count > 0));
        return `${boxes.length === 0 ? 100 : Math.floor((100 * used) / boxes.length)}% of ${noun} (${used}/${boxes.length})`;
      },
    );
    return `coverage of ${title}: ${shares.join(', ')}\n`;
  });
  return rows.join('');
}

/** A line counts as often as the least used expression that starts on it. */
export function lcov(modules: readonly Counted[]): string {
  const records = modules.map((module) => {
    const totals = (prefix: string, counts: readonly { count: number }[]): string[] => [
      `${prefix}F:${counts.length}`,
      `${prefix}H:${counts.filter(({ count }) => count > 0).length}`,
    ];
    const functions = boxesOf(module, 'TopLevelBox').map((box) => ({ ...box, name: unshown(box.label.slice(2, -2)) }));
    const branches = boxesOf(module, 'BinBox');
    const lines = [...groupBy(boxesOf(module, 'ExpBox'), ({ line }) => line)]
      .map(([line, boxes]) => ({ line, count: boxes.reduce((least, { count }) => Math.min(least, count), Infinity) }))
      .sort((a, b) => a.line - b.line);
    return [
      `SF:${module.file}`,
      ...functions.flatMap(({ line, name, count }) => [`FN:${line},${name}`, `FNDA:${count},${name}`]),
      ...totals('FN', functions),
      ...branches.map(({ line, count }, index) => `BRDA:${line},${index >> 1},${index & 1},${count}`),
      ...totals('BR', branches),
      ...lines.map(({ line, count }) => `DA:${line},${count}`),
      ...totals('L', lines),
      'end_of_record\n',
    ].join('\n');
  });
  return records.join('');
}
