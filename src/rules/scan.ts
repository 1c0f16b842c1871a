import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, extname, join, relative } from 'node:path';
import type { Action } from '../engine/index.js';
import type { Invocation } from '../ghc/driver.js';
import { customPreprocessor, usesCpp, valuesOf as flagValues } from '../haskell/flags.js';
import { parseHeader, type Header } from '../haskell/header.js';
import { SourceError } from '../haskell/lexer.js';
import { flagsOfPragmas, hideScopeExtensions, isScopeFlag, leadingPragmas, scopeFlagsIn } from '../haskell/pragmas.js';
import { lineMarker, readMarkers } from '../haskell/preprocessed.js';
import { digestOf, digestOfValue } from '../system/digest.js';
import { BuildError } from '../system/errors.js';
import { writeAtomically } from '../system/write.js';
import { argumentsFor, environmentOf, haskellArguments, macrosFile, placementFlags, valuesOf } from './arguments.js';
import { writeAutogenModule } from './autogen.js';
import { registerLibraries } from './database.js';
import { generate } from './generators.js';
import { headerDependencies } from './headers.js';
import { writeMacros } from './macros.js';
import { isWithin } from './places.js';
import type { Plan } from './plan.js';
import { isGenerated, type Source } from './sources.js';
import { runStep } from './step.js';
import { toolFor } from './tools.js';
import { compileTarget } from './variants.js';
import type { Variant } from './ways.js';

/** What a module's text says about how to build it. */
interface Reading {
  readonly header: Header;
  /** Of the text after preprocessing. */
  readonly digest: string;
  readonly hasAnnotations: boolean;
  readonly includesC: boolean;
  readonly importsC: boolean;
  readonly exportsToC: boolean;
}

export interface Scanned extends Reading {
  /** The Haskell file for GHC: the source, or what a generator made of it. */
  readonly path: string;
  /** The arguments that decide what it compiles to, instance-scope extensions included. */
  readonly flags: readonly string[];
  /** The files that preprocessing read or looked for, in portable form. */
  readonly included: readonly string[];
  /** Whether its pragmas name an instance-scope extension, if only to switch it off. */
  readonly hasScopePragmas: boolean;
  /** Why it was preprocessed again in this build, if it was. */
  readonly cause?: string;
  /** The text after preprocessing, with line markers that lead back to the source. */
  text(): string;
}

export function sourceErrorIn(plan: Plan, path: string, error: SourceError): BuildError {
  const { file, line, column } = error.at;
  return new BuildError(error.message, {
    at: { file: file === undefined ? path : plan.inPackage(plan.context.places.local(file)), line, column },
  });
}

function read(plan: Plan, path: string, text: string, flags: readonly string[], digest: string): Reading {
  try {
    return {
      header: parseHeader(text, flags).header,
      digest,
      hasAnnotations: /\{-#\s*ANN\b/i.test(text),
      includesC: /\bforeign\s+import\s+capi\b/.test(text),
      importsC: /\bforeign\s+import\b/.test(text),
      exportsToC: /\bforeign\s+export\b/.test(text),
    };
  } catch (error) {
    throw error instanceof SourceError ? sourceErrorIn(plan, path, error) : error;
  }
}

/** Generates and preprocesses a source as need be, and reads its header. */
export function scan(action: Action, plan: Plan, source: Source, variant: Variant): Promise<Scanned> {
  const name = `${source.stem}${source.boot ? '[boot]' : ''} ${plan.id} ${variant[0]}`;
  return action.task(`scan ${name}`, async (task) => {
    if (source.kind === 'autogen') await writeAutogenModule(task, plan, source);
    const path = isGenerated(source) ? await generate(task, plan, source, source.kind) : source.path;
    const flags = valuesOf(haskellArguments(plan, variant, compileTarget(plan, source, variant[0])));
    const marker = (): string => lineMarker(relative(plan.pkg.directory, path));
    const found = await task.step<Reading | { pragmas: string[]; scopeFlags: string[] }>({
      key: `read ${name}`,
      signature: digestOfValue([
        plan.context.places.portable(path),
        flags.filter((flag) => /^-X|^-F$|^-cpp$/.test(flag)),
      ]).slice(0, 16),
      async run(own) {
        const [digest = ''] = await own.need([path]);
        const text = readFileSync(path, 'utf8');
        const isLiterate = /\.lhs(-boot)?$/.test(path);
        const code = isLiterate ? codeOfLiterate(text) : text;
        const pragmas = flagsOfPragmas(leadingPragmas(code));
        const all = [...flags, ...pragmas];
        if (isLiterate || usesCpp(all) || all.includes('-F')) return { pragmas, scopeFlags: scopeFlagsIn(code) };
        return read(plan, path, text, flags, digest);
      },
    });
    if ('header' in found) {
      const text = (): string => marker() + readFileSync(path, 'utf8').replace(/^\uFEFF/, '');
      return { ...found, path, flags, included: [], hasScopePragmas: found.header.flags.some(isScopeFlag), text };
    }
    return preprocess(task, plan, source, variant, { path, flags, ...found });
  });
}

/** Enough of unlit to find a file's pragmas; GHC does the real thing. */
function codeOfLiterate(text: string): string {
  return [...text.matchAll(/^\\begin\{code\}([^]*?)^\\end\{code\}|^>(.*)/gm)]
    .map(([, block, line]) => block ?? line)
    .join('\n');
}

export async function invocationOf(
  action: Action,
  plan: Plan,
  flags: readonly string[],
): Promise<Omit<Invocation, 'extra' | 'onStart'>> {
  const [packages] = await Promise.all([registerLibraries(action, plan.stage), writeMacros(action, plan)]);
  const args = [...placementFlags(plan), ...flags.filter((flag) => !isScopeFlag(flag))];
  return { directory: plan.pkg.directory, args, env: environmentOf(plan), packages };
}

interface Unprocessed {
  readonly path: string;
  readonly flags: readonly string[];
  readonly pragmas: readonly string[];
  readonly scopeFlags: readonly string[];
}

async function preprocess(
  action: Action,
  plan: Plan,
  source: Source,
  variant: Variant,
  file: Unprocessed,
): Promise<Scanned> {
  const { context, stage, pkg } = plan;
  const { places } = context;
  const { path, flags, scopeFlags } = file;
  const all = [...flags, ...file.pragmas];
  const program = customPreprocessor(all);
  const programs = [
    program,
    /\.lhs(-boot)?$/.test(path) ? flagValues(all, '-pgmL').at(-1) : undefined,
    usesCpp(all) ? flagValues(all, '-pgmP').at(-1)?.split(' ')[0] : undefined,
  ];
  const [preprocessors] = await Promise.all([
    Promise.all(programs.flatMap((name) => (name ? toolFor(action, plan, name, path) : []))),
    writeMacros(action, plan),
  ]);
  const stem = join(plan.directory, `${source.stem}${source.boot ? '-boot' : ''}.${variant[0]}`);
  const output = `${stem}.hspp`;
  const from = relative(pkg.directory, path);
  const target = compileTarget(plan, source, variant[0], 'ghc.deps');
  const extra = valuesOf(argumentsFor(plan, target, [], []));
  const {
    summary,
    read: included,
    cause,
  } = await runStep<Reading>(context, action, {
    label: {
      id: `preprocess ${source.stem}${source.boot ? '[boot]' : ''} ${plan.id} ${variant[0]}`,
      kind: 'preprocess',
      ...plan.label,
      module: source.name ?? 'Main',
      ways: variant,
      file: places.fromRoot(source.path),
    },
    command: { program: stage.toolchain.ghc, args: [...flags, ...extra, '-E', from], cwd: pkg.directory },
    identity: [
      stage.compilerIdentity,
      plan.headerSearchPath.map((each) => places.portable(each)),
      preprocessors.map(({ digest, data }) => [digest, data]),
    ],
    inputs: [path, macrosFile(plan), ...(program === undefined ? [] : surroundings(plan, path, program, all))],
    outputs: [output],
    target,
    cost: 0.03,
    async execute(own, onStart) {
      const invocation = await invocationOf(own, plan, flags);
      let input = from;
      if (scopeFlags.length > 0) {
        input = `${stem}${extname(path)}`;
        writeAtomically(
          input,
          lineMarker(from).replace('#', '#line') +
            hideScopeExtensions(readFileSync(path, 'utf8')).replace(/^\uFEFF/, ''),
        );
      }
      const nearby = input === from ? [] : [`-optP-iquote${dirname(from)}`];
      const outcome = await stage.driver.preprocess(own, {
        ...invocation,
        extra: [...extra, ...nearby],
        onStart,
        source: input,
        output,
      });
      // The compile preprocesses again, and shows any warning.
      if (!outcome.succeeded) return outcome;
      const text = readFileSync(output, 'utf8').replace(/^#(?:line)? \d+ ".*|^\{-# LINE \d+ ".*/gm, (line) =>
        places.portable(line),
      );
      writeFileSync(output, lineMarker(from) + text);
      return { succeeded: true, output: '' };
    },
    discover() {
      const files = readMarkers(readFileSync(output, 'utf8')).files.map((each) => places.local(each));
      return headerDependencies(
        plan,
        files.filter((each) => !each.startsWith(stem)),
        all,
      );
    },
    summarise() {
      const text = readFileSync(output, 'utf8');
      return read(plan, path, text, flags, digestOfValue([digestOf(readMarkers(text).essence), scopeFlags]));
    },
  });
  const text = (): string =>
    readFileSync(output, 'utf8').replace(/^#(?:line)? \d+ ".*|^\{-# LINE \d+ ".*/gm, (line) => places.local(line));
  return { ...summary, path, flags, included, hasScopePragmas: scopeFlags.length > 0, cause, text };
}

/**
 * A custom preprocessor does not say what it reads. It is taken to read the files that its options name and, if it is
 * one of those that discover tests or modules, the Haskell files at and below its source.
 */
function surroundings(plan: Plan, path: string, program: string, flags: readonly string[]): string[] {
  const { inputs, places } = plan.context;
  const named = flagValues(flags, '-optF').map((option) => plan.inPackage(option.replace(/^[^=]*=/, '')));
  const below = (directory: string): string[] =>
    inputs.list(directory).flatMap((name) => {
      const each = join(directory, name);
      if (/\.(l?hs|hsc)$/.test(name)) return /^[.#]/.test(name) ? [] : each;
      return /^\p{Lu}/u.test(name) && !isWithin(places.buildRoot, each) && inputs.kind(each) === 'directory'
        ? below(each)
        : [];
    });
  const discovers = /discover|export|autoexporter/.test(program) || readFileSync(path).length < 512;
  return [...named.filter((each) => inputs.kind(each) === 'file'), ...(discovers ? below(dirname(path)) : [])];
}
