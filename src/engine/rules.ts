import { isAbsolute, posix, relative, resolve } from 'node:path';
import { digestOf } from '../system/digest.js';
import { UserError } from '../system/errors.js';
import { Glob } from './glob.js';
import type { Action, Oracle, Resource, RuleOptions, Rules } from './types.js';

export interface FileRule {
  readonly globs: readonly Glob[];
  readonly signature: unknown;
  run(action: Action, paths: string[]): Promise<void>;
}

/** A rule, and the files that it makes together with the one that was asked for. */
export interface Match {
  readonly rule: FileRule;
  readonly paths: string[];
}

/** `shared.signature` counts for every file rule of the set. Give it the digest of the file that defines them. */
export function createRules(shared: RuleOptions = {}): Rules {
  return new RuleSet(shared.signature);
}

export class RuleSet implements Rules {
  readonly phonies = new Map<string, (action: Action) => Promise<void>>();
  readonly oracles = new Map<string, Oracle<unknown, unknown>>();
  private readonly exact = new Map<string, FileRule>();
  private readonly patterns: { readonly glob: Glob; readonly rule: FileRule }[] = [];
  /** Whether a pattern is absolute or leaves the root, so that a file must be looked up under both its spellings. */
  private reachesOutside = false;

  constructor(private readonly signature?: unknown) {}

  file(pattern: string, run: (action: Action, path: string) => Promise<void>, options?: RuleOptions): void {
    this.add([pattern], (action, [path = pattern]) => run(action, path), run, options);
  }

  files(patterns: readonly string[], run: FileRule['run'], options?: RuleOptions): void {
    this.add(patterns, run, run, options);
  }

  phony(name: string, run: (action: Action) => Promise<void>): void {
    checkRule([name], run);
    this.claim(name);
    this.phonies.set(name, run);
  }

  oracle<Q, A>(name: string, answer: (question: Q) => A | Promise<A>): Oracle<Q, A> {
    checkRule([name], answer);
    if (this.oracles.has(name)) throw new UserError(`two oracles are named ${name}`);
    const oracle = { name, answer };
    this.oracles.set(name, oracle);
    return oracle;
  }

  resource(name: string, capacity: number): Resource {
    if (!(capacity > 0)) throw new UserError(`the capacity of the resource ${name} must be more than 0`);
    return { name, capacity };
  }

  provides(target: string): boolean {
    return this.phonies.has(target) || this.matches(posix.normalize(target)).length > 0;
  }

  phonyNames(): string[] {
    return [...this.phonies.keys()].sort();
  }

  /** The rule that makes a file. One for its very path wins over patterns. */
  find(name: string, root: string): Match | undefined {
    let matches = this.matches(name);
    if (matches.length === 0 && this.reachesOutside) {
      matches = this.matches(isAbsolute(name) ? relative(root, name) : resolve(root, name));
    }
    if (matches.length > 1) {
      throw new UserError(`${matches.length} rules make ${name}`, {
        facts: matches.map(({ rule }) => rule.globs.map((glob) => glob.text).join(', ')),
        hint: 'narrow a pattern, or give this file a rule of its own',
      });
    }
    return matches[0];
  }

  private matches(path: string): Match[] {
    const exact = this.exact.get(path);
    if (exact !== undefined) return [{ rule: exact, paths: exact.globs.map((glob) => glob.text) }];
    const matches: Match[] = [];
    for (const { glob, rule } of this.patterns) {
      const parts = glob.match(path);
      if (parts === undefined || matches.at(-1)?.rule === rule) continue;
      matches.push({ rule, paths: rule.globs.map((sibling) => sibling.fill(parts)) });
    }
    return matches;
  }

  private add(patterns: readonly string[], run: FileRule['run'], code: unknown, options: RuleOptions = {}): void {
    checkRule(patterns, code);
    const globs = patterns.map((pattern) => new Glob(posix.normalize(pattern)));
    if (new Set(globs.map((glob) => glob.wildcards.join(' '))).size > 1) {
      throw new UserError(`the patterns of one rule must have the same wildcards: ${patterns.join(', ')}`);
    }
    const rule = { globs, run, signature: [this.signature, options.signature, digestOf(String(code))] };
    for (const glob of globs) {
      this.reachesOutside ||= glob.text.startsWith('/') || glob.text.startsWith('../');
      if (glob.wildcards.length > 0) {
        this.patterns.push({ glob, rule });
      } else {
        this.claim(glob.text);
        this.exact.set(glob.text, rule);
      }
    }
  }

  private claim(target: string): void {
    if (this.exact.has(target) || this.phonies.has(target)) throw new UserError(`2 rules make ${target}`);
  }
}

/** Rules are also written in JavaScript, where nothing else checks the arguments. */
function checkRule(names: unknown, run: unknown): void {
  if (!Array.isArray(names) || names.length === 0 || !names.every((name) => typeof name === 'string' && name !== '')) {
    throw new UserError('a rule needs a name or a pattern', { hint: '`files` takes an array, the others a string' });
  }
  if (typeof run !== 'function') throw new UserError(`the rule for ${names.join(', ')} needs a function`);
}
