import fc from 'fast-check';
import { expect, it } from 'vitest';
import { createRules, openEngine } from '../../src/engine/index.js';
import { Sandbox } from './sandbox.js';

const SOURCES = 3;
const FILES = 9;

/** Reads some earlier files, then one more that depends on what they held. Values are few, so cutoffs are common. */
interface Recipe {
  readonly first: readonly number[];
  readonly choices: readonly [number, number];
}

/** The engine's contract, without files, journal or concurrency. */
class Model {
  readonly disk: (number | undefined)[] = Array.from({ length: FILES }, (_, file) => (file < SOURCES ? 0 : undefined));
  readonly flags = Array.from({ length: FILES }, () => 0);
  readonly broken = new Set<number>();
  private readonly memory = new Map<number, string>();

  constructor(readonly recipes: readonly Recipe[]) {}

  firstInputs(file: number): number[] {
    return (this.recipes[file]?.first ?? []).map((input) => input % file);
  }

  lastInput(file: number, values: readonly number[]): number {
    return (this.recipes[file]?.choices[sum(values) % 2] ?? 0) % file;
  }

  result(file: number, values: readonly number[]): number {
    return (sum(values) + (this.flags[file] ?? 0)) % 3;
  }

  /** Gives the rules that get as far as their work, and those whose work fails. */
  build(targets: readonly number[]): { worked: number[]; failed: number[] } {
    const worked: number[] = [];
    const done = new Map<number, number | undefined>();
    const visit = (file: number): number | undefined => {
      if (file >= SOURCES && !done.has(file)) done.set(file, update(file));
      return file < SOURCES ? this.disk[file] : done.get(file);
    };
    const update = (file: number): number | undefined => {
      const first = this.firstInputs(file).map(visit);
      const last = first.includes(undefined) ? undefined : visit(this.lastInput(file, first as number[]));
      const values = [...first, last] as number[];
      const state = (): string => JSON.stringify([this.flags[file], values, this.disk[file]]);
      if (last === undefined) return this.interrupted(file, first);
      if (this.memory.get(file) === state()) return this.disk[file];
      worked.push(file);
      this.memory.delete(file);
      if (this.broken.has(file)) return undefined;
      this.disk[file] = this.result(file, values);
      this.memory.set(file, state());
      return this.disk[file];
    };
    targets.forEach(visit);
    return { worked: worked.sort(), failed: worked.filter((file) => this.broken.has(file)) };
  }

  /** An input failed. The rule's record survives unless something checked before that input had already changed. */
  private interrupted(file: number, first: readonly (number | undefined)[]): undefined {
    const [flag, values = []] = JSON.parse(this.memory.get(file) ?? '[]') as [number?, number[]?];
    const firstChanged = !first.includes(undefined) && first.some((value, index) => value !== values[index]);
    if (flag !== this.flags[file] || firstChanged) this.memory.delete(file);
    return undefined;
  }
}

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
const anyFile = fc.nat(FILES - 1);
const recipes = fc.array(
  fc.record({ first: fc.array(anyFile, { maxLength: 3 }), choices: fc.tuple(anyFile, anyFile) }),
  {
    minLength: FILES,
    maxLength: FILES,
  },
);
const edit = fc.tuple(fc.constantFrom('write', 'write', 'remove', 'flag', 'break', 'mend'), anyFile, fc.nat(2));
const round = fc.record({
  edits: fc.array(edit, { maxLength: 4 }),
  targets: fc.array(anyFile, { minLength: 2, maxLength: 5 }),
  restart: fc.boolean(),
});

it('does exactly the work of a pure model, on random graphs, edits and failures', async () => {
  const rounds = fc.array(round, { minLength: 6, maxLength: 8 });
  const property = fc.asyncProperty(recipes, rounds, fc.integer({ min: 1, max: 3 }), async (graph, script, jobs) => {
    const box = new Sandbox();
    const model = new Model(graph);
    const open = () => openEngine({ root: box.root, journal: 'journal', jobs });
    let engine = open();
    for (let file = 0; file < SOURCES; file++) box.write(`${file}`, '0');

    for (const { edits, targets, restart } of script) {
      for (const [kind, file, value] of edits) {
        if (kind === 'write') box.write(`${file}`, `${(model.disk[file] = value)}`);
        if (kind === 'flag') model.flags[file] = value;
        if (kind === 'break') model.broken.add(file);
        if (kind === 'mend') model.broken.clear();
        if (kind !== 'remove' || file < SOURCES) continue;
        box.remove(`${file}`);
        model.disk[file] = undefined;
      }
      const rules = createRules();
      for (let file = SOURCES; file < FILES; file++) {
        const read = (input: number): number => Number(box.read(`${input}`));
        const run: Parameters<typeof rules.file>[1] = async (action, path) => {
          await action.need(model.firstInputs(file).map(String));
          const first = model.firstInputs(file).map(read);
          const last = Number(await action.readText(`${model.lastInput(file, first)}`));
          await action.job(async () => {
            if (model.broken.has(file)) throw new Error(path);
            box.write(path, `${model.result(file, [...first, last])}`);
          });
        };
        rules.file(`${file}`, run, { signature: model.flags[file] });
      }
      if (restart) engine = open();
      const result = await engine.build((action) => action.need(targets.map(String)), { rules, keepGoing: true });
      expect({
        worked: result.jobs.map(({ key }) => Number(key)).sort(),
        failed: result.errors.map((error) => Number((error as Error).message)).sort(),
      }).toEqual(model.build(targets));
      model.disk.forEach((value, file) => value === undefined || expect(box.read(`${file}`)).toBe(`${value}`));
      expect(result.changedDuringBuild).toEqual([]);
    }
  });
  await fc.assert(property, {
    seed: 20240601,
    numRuns: Number(process.env.HBUILD_MODEL_RUNS ?? 15),
    endOnFailure: true,
  });
});
