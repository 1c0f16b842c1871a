import { relative, sep } from 'node:path';
import type { Argument, Way } from '../../config/index.js';
import type { Action } from '../../engine/index.js';
import { isScopeFlag } from '../../haskell/pragmas.js';
import { libraryWaysOf } from '../../plan/available-ways.js';
import type { Context } from '../../plan/build-context.js';
import type { Plan } from '../../plan/component.js';
import { variantOf } from '../../plan/dynamic-too.js';
import { compileTarget, fromHbuild, haskellArguments, packageFlags, placementFlags } from '../../plan/ghc-arguments.js';
import { stageOf } from '../../plan/keys.js';
import { libraryPath, programPath } from '../../plan/library-and-program-paths.js';
import { GENERATOR_PROGRAMS, type Source } from '../../plan/source-files.js';
import { isWithin } from '../../plan/tree-and-build-root.js';
import { commandLine, oneLine, title } from '../../report/wording.js';
import { foreignArguments, foreignSources } from '../../rules/foreign/objects.js';
import { sharedLibraryLink } from '../../rules/link/library.js';
import { linkArguments, type Link } from '../../rules/link/linker.js';
import { programLink } from '../../rules/link/program.js';
import { generatedPath, generatorArguments } from '../../rules/sources/generators.js';
import { UserError } from '../../system/errors.js';
import { moduleOfOutput, outputGoal } from '../words/file-target.js';
import { printing, type NamedTarget } from '../words/named.js';
import { ownerOf, pathOf, sourceAt } from '../words/owner.js';

interface Shown {
  readonly step: string;
  readonly directory: string;
  readonly program: string;
  readonly arguments: readonly Argument[];
}

function shown(plan: Plan, kind: string, file: string, ways: readonly Way[], args: readonly Argument[]): Shown {
  const { places } = plan.context;
  return {
    step: `${kind} ${title({ id: file, kind, ...plan.label, ways, file: places.shown(file) })}`,
    directory: places.shown(plan.pkg.directory),
    program: plan.stage.toolchain.ghc,
    arguments: args,
  };
}

function waysOf(plan: Plan): readonly Way[] {
  return plan.isLibrary ? libraryWaysOf(plan) : [plan.programWay];
}

function moduleCommands(plan: Plan, source: Source, ways: readonly Way[]): Shown[] {
  const { kind } = source;
  const isGenerated = kind !== 'haskell' && kind !== 'autogen';
  const path = isGenerated ? generatedPath(plan, source) : source.path;
  const variants = new Map(ways.map((way) => variantOf(plan, way)).map((variant) => [variant.join(), variant]));
  const compiles = [...variants.values()].map((variant) => {
    const own = haskellArguments(plan, variant, compileTarget(plan, source, variant[0]));
    return shown(plan, 'compile', path, variant, [
      ...fromHbuild(placementFlags(plan)),
      ...own.filter(({ value }) => !isScopeFlag(value)),
      ...fromHbuild(['-c', relative(plan.pkg.directory, path)]),
    ]);
  });
  if (!isGenerated) return compiles;
  const generator = shown(plan, 'generate', source.path, [], generatorArguments(plan, source, kind));
  return [{ ...generator, program: GENERATOR_PROGRAMS[kind] }, ...compiles];
}

function sourceCommands(plan: Plan, path: string): Shown[] {
  const source = sourceAt(plan, path);
  if (source !== undefined) return moduleCommands(plan, source, waysOf(plan));
  const foreign = foreignSources(plan).find(({ file }) => plan.inPackage(file) === path);
  if (foreign === undefined) return [];
  return waysOf(plan).map((way) =>
    shown(
      plan,
      'cc',
      path,
      [way],
      [
        ...fromHbuild(packageFlags(plan)),
        ...foreignArguments(plan, foreign, way),
        ...fromHbuild(['-c', foreign.file, '-o', 'OBJECT']),
      ],
    ),
  );
}

function linkCommand(link: Link): Shown {
  const { plan, way, output } = link;
  const files = fromHbuild(['OBJECTS', '-o', output]);
  return shown(plan, 'link', output, [way], [...fromHbuild(packageFlags(plan)), ...linkArguments(link), ...files]);
}

function outputCommands(plan: Plan, path: string): Shown[] {
  if (!plan.isLibrary && programPath(plan) === path) return [linkCommand(programLink(plan))];
  if (plan.isLibrary && libraryPath(plan, 'dyn') === path) return [linkCommand(sharedLibraryLink(plan))];
  const module = moduleOfOutput(plan, path);
  return module ? moduleCommands(plan, module.source, [module.way]) : [];
}

/** An option and its operands share a line. */
function render({ step, directory, program, arguments: args }: Shown): string {
  const lines: { words: string[]; origin: string }[] = [];
  for (const { value, origin } of args) {
    const last = lines.at(-1);
    if (last?.origin === origin && last.words.length === 1 && /^[^-]|^-$/.test(value)) last.words.push(value);
    else lines.push({ words: [value], origin });
  }
  const rows = lines.map(({ words, origin }) => `  ${commandLine(words).padEnd(40)}  # ${oneLine(origin)}`);
  return [`# ${step}, run in ${directory}`, commandLine([program]), ...rows, ''].join('\n');
}

async function plansOfOutput(context: Context, action: Action, path: string): Promise<readonly Plan[]> {
  const number = Number(relative(context.places.buildRoot, path).split(sep)[0]?.at(-1));
  return (await stageOf(action, context, number)).plans;
}

export const argsTarget: NamedTarget = {
  usage: 'args FILE',
  help: "a file's command, with the origin of each argument",
  goal(context, { flags }, operands) {
    const word = operands.shift();
    if (word === undefined) throw new UserError('args needs a file: a source, an object or a program');
    const path = pathOf(context, word);
    const output = isWithin(context.places.buildRoot, path) ? outputGoal(context, path) : undefined;
    if (output === undefined && context.inputs.kind(path) !== 'file')
      throw new UserError(`there is no file ${context.places.shown(path)}`);
    const owner = output === undefined ? ownerOf(context, path) : undefined;
    return printing(
      (stage, component) => (output ?? owner)?.wants(stage, component) === true,
      async (action) => {
        const plan = await owner?.plan(action);
        plan?.check();
        const commands = plan
          ? sourceCommands(plan, path)
          : (await plansOfOutput(context, action, path)).flatMap((each) => outputCommands(each, path));
        if (commands.length > 0) return flags.json ? `${JSON.stringify(commands)}\n` : commands.map(render).join('\n');
        throw new UserError(`no command that takes settings compiles or links ${context.places.shown(path)}`, {
          hint: "name a Haskell, C or generator's source, a module's object, a program or a shared library",
        });
      },
    );
  },
};
