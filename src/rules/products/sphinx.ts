import { copyFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { DocTarget } from '../../config/types.js';
import type { Action } from '../../engine/index.js';
import type { Context } from '../../plan/build-context.js';
import { UserError } from '../../system/errors.js';
import { namesIn } from '../../system/observations.js';
import { runCommand } from '../../system/process.js';
import { readIfPresent } from '../../system/whole-files.js';
import { buildSite, docDirectory, scratchDirectory } from './site.js';
import { survey } from './survey.js';

export type SphinxTarget = Exclude<DocTarget, 'haddocks'>;

const FORMS: Readonly<Record<SphinxTarget, readonly [builder: string, directory: string]>> = {
  'sphinx-html': ['html', 'html/manual'],
  'sphinx-man': ['man', 'man'],
  'sphinx-pdfs': ['latex', 'pdfs'],
};

/** Builds one form of the manual, and gives its files from the documentation's directory. */
export async function buildManual(
  context: Context,
  action: Action,
  manual: string,
  target: SphinxTarget,
): Promise<string[]> {
  const { places, inputs } = context;
  const source = resolve(places.root, manual);
  if (inputs.kind(join(source, 'conf.py')) !== 'file')
    throw new UserError(`the manual ${manual} has no conf.py`, { at: { file: join(places.root, 'hbuild.yaml') } });
  const sphinx = inputs.which('sphinx-build');
  if (sphinx === undefined) {
    const hint = 'install Sphinx (apt-get install python3-sphinx), or pass --docs=no-sphinx';
    throw new UserError('cannot find sphinx-build, which the manual needs', { hint });
  }
  const latexmk = target === 'sphinx-pdfs' ? inputs.which('latexmk') : undefined;
  if (target === 'sphinx-pdfs' && latexmk === undefined) {
    context.note('the manual gets no PDF, as LaTeX is missing: install latexmk, or pass --docs=no-sphinx-pdfs');
    return [];
  }
  const { files, directories } = survey(places, source);
  for (const directory of directories) inputs.list(directory);
  const [builder, directory] = FORMS[target];
  const scratch = scratchDirectory(context, target);
  const [out, latex] = [join(scratch, 'out'), join(scratch, 'latex')];
  const command = {
    program: sphinx,
    args: ['-q', '-b', builder, '-d', join(scratch, 'doctrees'), source, latexmk ? latex : out],
    cwd: places.root,
    // Python would put __pycache__ beside the manual's extensions.
    env: { PYTHONDONTWRITEBYTECODE: '1' },
  };
  const made = await buildSite(context, action, {
    label: { id: target, kind: target, file: places.fromRoot(source) },
    command,
    identity: [await action.probe(sphinx), inputs.stamp(sphinx)],
    inputs: [...files.keys()],
    // The versions of Sphinx, its themes and its extensions are not known, so no other machine may use the result.
    uncached: true,
    cost: 3,
    scratch,
    destination: docDirectory(context, directory),
    discover: () => includedBy(source, [...files.keys()]),
    async make(signal) {
      const { status, output } = await runCommand({ ...command, signal });
      if (status !== 0 || latexmk === undefined) return { succeeded: status === 0, output };
      const documents = (namesIn(latex) ?? []).filter((name) => name.endsWith('.tex'));
      const args = ['-pdf', '-dvi-', '-ps-', '-interaction=nonstopmode', '-halt-on-error', ...documents];
      const typeset = await runCommand({ program: latexmk, args, cwd: latex, signal });
      if (typeset.status !== 0) return { succeeded: false, output: output + typeset.output };
      for (const name of documents.map((each) => each.replace(/tex$/, 'pdf')))
        copyFileSync(join(latex, name), join(out, name));
      return { succeeded: true, output };
    },
  });
  return made.map((path) => join(directory, path));
}

/** The files that directives name, which may lie outside the manual's directory. */
function includedBy(top: string, files: readonly string[]): string[] {
  const reached = new Set(files);
  const directive =
    /(?:\.\. +(?:\|.*\| +)?(?:include|literalinclude|image|figure)::|:file:|\{(?:literal)?include\}) +(\S.*)/g;
  for (const file of reached) {
    const text = /\.(rst|md|txt|inc)$/.test(file) ? (readIfPresent(file) ?? '') : '';
    for (const [, name = ''] of text.matchAll(directive))
      reached.add(join(name.startsWith('/') ? top : dirname(file), name.trim()));
  }
  return [...reached].slice(files.length);
}
