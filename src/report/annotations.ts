/** GitHub Actions workflow commands for the errors and warnings in `text`, whose paths start from `cwd`. */
import { relative, resolve } from 'node:path';
import { withoutColour, type Environment } from './colour.js';
import { parseHeader, splitMessages } from './diagnostics.js';
import { isInside } from './paths.js';

export function annotations(text: string, cwd: string, env: Environment): string[] {
  if (env.GITHUB_ACTIONS !== 'true') return [];
  const workspace = resolve(env.GITHUB_WORKSPACE || cwd);
  return splitMessages(withoutColour(text)).flatMap((message) => {
    const [first = '', ...others] = message.split('\n');
    const header = parseHeader(first);
    if (header === undefined || header.severity === 'note') return [];
    const file = resolve(cwd, header.place);
    const located = header.span !== '' && !header.place.startsWith('<') && isInside(workspace, file);
    const place = located ? ` file=${escapeProperty(relative(workspace, file))},${position(header.span)}` : '';
    const body = located ? [header.rest, ...others].join('\n') : message;
    return [`::${header.severity}${place}::${escapeData(body.trim())}`];
  });
}

function position(span: string): string {
  const numbers = span.match(/\d+/g) ?? [];
  // GitHub takes columns only for a range within one line.
  const names = numbers.length === 4 ? ['line', '', 'endLine', ''] : ['line', 'col', 'endColumn'];
  return numbers.flatMap((number, index) => (names[index] ? [`${names[index]}=${number}`] : [])).join(',');
}

function escapeData(text: string): string {
  return text.replace(/[%\r\n]/g, encodeURIComponent);
}

function escapeProperty(text: string): string {
  return text.replace(/[%\r\n:,]/g, encodeURIComponent);
}
