/** Answers the plugin in GHCi, whose end of this is src/ghc/repl-plugin/Hbuild/Ask.hs. */
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import { moduleOfKey, unitOfKey } from '../../haskell/facts.js';
import { SourceError } from '../../haskell/lexer.js';
import { mentionsScopes } from '../../haskell/pragmas.js';
import type { Plan } from '../../plan/component.js';
import { digestOf } from '../../system/digest.js';
import { readIfPresent, writeAtomically } from '../../system/whole-files.js';
import type { CommandLine } from '../words/flags.js';
import { flagsOf, usesScopes } from './presence.js';
import type { Finding } from './survey.js';
import { Surveyor } from './surveyor.js';
import { afterPreprocessors, beforePragmas, diagnostic, hasListsOf, instanceLinesOf } from './text.js';

/** As `ofGhci` in the plugin. */
const OF_GHCI = /^\$f(Functor|Applicative|Monad)IO$/;

export class Answers {
  private readonly directory = mkdtempSync(join(tmpdir(), 'hbuild-repl-'));
  private readonly surveyor: Surveyor;
  /** The sources that GHCi has compiled. */
  private readonly compiled = new Set<string>();
  private readonly noted = new Set<string>();

  constructor(
    private readonly plan: Plan,
    line: CommandLine,
  ) {
    this.surveyor = new Surveyor(plan, line, (text) => this.note(text));
  }

  /** Ends when the channel does, or `signal` is aborted. */
  async serve(channel: Duplex, signal: AbortSignal): Promise<void> {
    const lines = createInterface({ input: channel, signal });
    // GHCi may leave before it has read an answer.
    for (const each of [channel, lines]) each.on('error', () => lines.close());
    try {
      for await (const line of lines) {
        const [number = '', ...question] = line.split('\0');
        const answer = await this.answer(question, signal).catch((error: unknown) => {
          if (!signal.aborted) process.stderr.write(this.explain(question[1] ?? '', error));
          return '';
        });
        channel.write(`${number}\0${answer}\n`);
      }
    } catch (error) {
      if (!channel.destroyed) throw error;
    }
  }

  close(): void {
    this.surveyor.close();
    rmSync(this.directory, { recursive: true, force: true });
  }

  private explain(source: string, error: unknown): string {
    if (error instanceof SourceError) return diagnostic('error', source, error.at, error.message);
    return `hbuild: error: ${error instanceof Error ? error.message : String(error)}\n`;
  }

  private async answer([kind, source = '', input = '']: readonly string[], signal: AbortSignal): Promise<string> {
    const path = this.plan.inPackage(source);
    const read = (): string => readFileSync(this.plan.inPackage(input), 'utf8');
    switch (kind) {
      case 'pragmas':
        return mentionsScopes(read()) ? this.write(path, 'pragmas', beforePragmas(source, read())) : input;
      case 'rewrite': {
        await this.refresh(signal, path);
        const {
          flags = flagsOf(this.plan, undefined),
          header,
          instanceNames,
          instanceLines,
        } = this.surveyor.findings.get(path) ?? {};
        const text = afterPreprocessors(source, read(), flags, instanceNames);
        if (header !== undefined && !hasListsOf(header, read(), flags))
          this.note(`GHCi reads other imports or exports in ${source} than the build does, so answers may differ`);
        else if (header !== undefined && instanceLines !== instanceLinesOf(read()))
          this.note(`GHCi reads other instances in ${source} than the build does, so answers may differ`);
        return text === undefined ? input : this.write(path, 'hspp', text);
      }
      case 'scope':
        await this.refresh(signal, path);
        this.compiled.add(path);
        if ([...(this.surveyor.findings.get(path)?.hidden.values() ?? [])].flat().some((name) => OF_GHCI.test(name)))
          this.note('the prompt keeps the Functor, Applicative and Monad of IO, so its answers may differ');
        process.stderr.write(this.surveyor.findings.get(path)?.messages ?? this.unknown(path));
        return this.writeScope(path);
      case 'refresh':
        await this.refresh(signal);
        return '';
      default:
        if (
          this.plan.allLibraries.some((each) => usesScopes(each)) ||
          [...this.surveyor.findings.values()].some(({ hidden }) => hidden.size > 0)
        )
          this.note('the prompt hides instances only while exactly one module has a star, as after `:module *M`');
        return '';
    }
  }

  private unknown(path: string): string {
    const message =
      'hbuild cannot build what this module imports, so GHCi hides no instances from it,\n' +
      "and its answers may differ from the built program's. Run hbuild to see why.";
    return diagnostic('warning', path, { line: 1, column: 1 }, message);
  }

  private async refresh(signal: AbortSignal, path?: string): Promise<void> {
    if (await this.surveyor.refresh(signal, path)) for (const each of this.compiled) this.writeScope(each);
  }

  /** GHCi compiles a module again when this file changes, so it is in a fixed order. */
  private writeScope(path: string): string {
    const finding = this.surveyor.findings.get(path);
    return this.write(path, 'scope', finding === undefined ? 'unknown' : this.linesOf(finding).sort().join('\n'));
  }

  private linesOf({ hidden, contested, messages, isRefused }: Finding): string[] {
    const isHome = (key: string): boolean => unitOfKey(key) === this.plan.unitId;
    const named = (key: string): string => `${isHome(key) ? 'this' : unitOfKey(key)} ${moduleOfKey(key)}`;
    return [
      ...[...hidden].map(([key, names]) => `hide ${named(key)} ${names.toSorted().join(' ')}`),
      ...contested.filter((key) => !isHome(key)).map((key) => `load ${named(key)}`),
      `messages ${digestOf(messages)}`,
      ...(isRefused ? ['refuse'] : []),
    ];
  }

  private write(source: string, suffix: string, text: string): string {
    const path = join(this.directory, `${digestOf(source).slice(0, 16)}.${suffix}`);
    if (readIfPresent(path) !== text) writeAtomically(path, text);
    return path;
  }

  private note(text: string): void {
    if (this.noted.size < this.noted.add(text).size) process.stderr.write(`hbuild: note: ${text}\n`);
  }
}
