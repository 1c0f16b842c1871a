/** Runs GHCi, with the plugin for instance scopes where they are in use. */
import { spawn } from 'node:child_process';
import { Duplex } from 'node:stream';
import { ReplPlugin } from '../../ghc/repl-plugin.js';
import { GUARD_FLAGS } from '../../haskell/rivals.js';
import type { Plan } from '../../plan/component.js';
import { environmentOf } from '../../plan/ghc-arguments.js';
import { BuildError, errorCode } from '../../system/errors.js';
import { Answers } from '../scopes/answers.js';
import { argumentsOf, type Loading } from '../scopes/for-tools.js';
import { hasScopesAtOrBeneath } from '../scopes/presence.js';
import type { CommandLine } from '../words/flags.js';

/** Gives what starts GHCi once the build is over. */
export async function prepareGhci(
  plan: Plan,
  loading: Loading,
  objects: readonly string[],
  line: CommandLine,
  building: AbortSignal,
): Promise<(signal: AbortSignal) => Promise<number>> {
  const last = [...objects, ...line.rest];
  if (hasScopesAtOrBeneath(plan) && !plan.context.options.dryRun) {
    const plugin = new ReplPlugin(plan.stage.toolchain);
    const obstacle = obstacleTo(plan, [...loading.flags, ...last]) ?? (await plugin.build(building));
    // What is hidden is global state of GHC, so it must compile one module at a time.
    const args = [...loading.flags, ...plugin.flags, ...loading.targets.values(), ...last, ...GUARD_FLAGS, '-j1'];
    if (obstacle === undefined) return (signal) => runGhci(plan, args, signal, new Answers(plan, line));
    plan.context.note(`GHCi hides no instances, so its answers may differ from the built program's: ${obstacle}`);
  }
  const { args } = argumentsOf(plan, loading);
  return (signal) => runGhci(plan, [...args, ...last], signal);
}

function obstacleTo({ stage }: Plan, flags: readonly string[]): string | undefined {
  if (stage.driver.kind !== 'worker') return 'this build uses the plain driver';
  // A static GHCi would reset the plugin's state at each load.
  if (!stage.toolchain.isDynamic) return 'this GHC is linked statically';
  const external = '-fexternal-interpreter';
  return flags.includes(external) ? `GHC loads no plugin with ${external}` : undefined;
}

/** GHCi stays in hbuild's process group, so Ctrl-C reaches it. There it stops an evaluation, not the session. */
export async function runGhci(
  plan: Plan,
  args: readonly string[],
  signal: AbortSignal,
  answers?: Answers,
): Promise<number> {
  const { ghc } = plan.stage.toolchain;
  const listeners = process.listeners('SIGINT');
  const ignore = (): void => undefined;
  process.on('SIGINT', ignore);
  for (const listener of listeners) process.off('SIGINT', listener);
  const over = new AbortController();
  const child = spawn(ghc, ['--interactive', ...args], {
    cwd: plan.pkg.directory,
    env: { ...process.env, ...environmentOf(plan) },
    stdio: ['inherit', 'inherit', 'inherit', ...(answers ? ['pipe' as const] : [])],
    signal,
    killSignal: 'SIGKILL',
  });
  const channel = child.stdio[3];
  const serving = channel instanceof Duplex ? answers?.serve(channel, over.signal) : undefined;
  try {
    return await new Promise<number>((resolve, reject) => {
      child.on('exit', (status) => resolve(signal.aborted ? 130 : (status ?? 1)));
      child.on('error', (error) => {
        if (!signal.aborted) reject(new BuildError(`cannot run ${ghc} (${errorCode(error) ?? error.message})`));
      });
    });
  } finally {
    over.abort();
    channel?.destroy();
    await serving;
    answers?.close();
    for (const listener of listeners) process.on('SIGINT', listener);
    process.off('SIGINT', ignore);
  }
}
