import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { HeadIndex } from '../../src/haskell/head-index.js';
import { unifiable, type Application, type Term } from '../../src/haskell/terms.js';
import { headOf, instanceOf, World } from './world.js';

const IMPORTS = '{-# LANGUAGE InstanceImports #-}\n';
const EXPLICIT = '{-# LANGUAGE ExplicitInstances #-}\n';
const instances = [instanceOf('C D')];

describe('whether an instance gets through', () => {
  test.each([
    ['import I', true, true],
    ['import I ()', true, false],
    ['import I (f)', true, false],
    ['import I (instance C D)', true, true],
    ['import I hiding (instance C D)', false, false],
    ['import I hiding (instance C D)\nimport qualified I', true, true],
  ])('%j', async (line, ...expected) => {
    const world = new World();
    world.add('module I where', { instances });
    const seen = await Promise.all([IMPORTS, EXPLICIT].map((pragma) => world.seenBy(pragma + line)));
    expect(seen.map((each) => each.includes('C D'))).toEqual(expected);
  });

  test.each([
    ['', ['C D', 'C E'], ['C E']],
    ['()', ['C D', 'C E'], []],
    ['(instance C D)', ['C D', 'C E'], ['C D']],
    ['(module X)', ['C D', 'C E'], ['C D']],
    ['(module M)', ['C D', 'C E'], ['C E']],
  ])('module M %s', async (list, ...expected) => {
    const seen = [IMPORTS, EXPLICIT].map((pragma) => {
      const world = new World();
      world.add('module I where', { instances });
      world.add(`${pragma}module M ${list} where\nimport I as X`, { instances: [instanceOf('C E')] });
      return world.seenBy('import M');
    });
    expect(await Promise.all(seen)).toEqual(expected);
  });

  test("an installed module brings its package's instances, less the orphans that it does not import", async () => {
    const none = { synonyms: {}, orphans: [], exports: [], declarations: {} };
    const world = new World({
      'base:Far': { ...none, instances: [instanceOf('C Far', false)] },
      'base:Stray': { ...none, instances, orphans: ['base:Stray'] },
    });
    expect(await world.seenBy(IMPORTS)).toEqual(['C Far']);
    expect(await world.seenBy(`${EXPLICIT}import Prelude ()\nimport Stray (instance C D)`)).toEqual(['C D']);
  });
});

describe('an entry', () => {
  const select = (entry: string): Promise<string[]> => {
    const world = new World();
    world.add('module I where', {
      instances: ['C (a, a)', 'C (a, b)', 'C [D]', 'C (f a)'].map((text) => instanceOf(text)),
      declarations: { tTwice: '1', tDs: '1' },
      synonyms: { Twice: [[0], ['(,)', 0, 0]], Ds: [[], headOf('[D]')] },
    });
    return world.seenBy(`${EXPLICIT}import I (instance ${entry})`);
  };

  test.each([
    ['C (x, y)', 'C (a, b)'],
    ['forall x. (Eq x, Ord x) => C ((,) x x)', 'C (a, a)'],
    ['C (Twice z)', 'C (a, a)'],
    ['Types.C Ds', 'C [D]'],
    ['C (m (b :: *))', 'C (f a)'],
  ])('%s matches %s alone', async (entry, head) => expect(await select(entry)).toEqual([head]));

  test.each(['C [a]', 'C (D, D)', 'C', 'Some.C Ds'])('%s matches nothing', (entry) =>
    expect(select(entry)).rejects.toThrow(/does not export/),
  );
});

test('the index of heads misses no pair that unifies', () => {
  const { term } = fc.letrec<{ term: Term }>((tie) => ({
    term: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom<Term>(0, 1, ['A'], ['B']),
      fc.tuple(fc.constant('L'), tie('term')),
      fc.tuple(fc.constant('P'), tie('term'), tie('term')),
      fc.tuple(fc.constant('@'), fc.constant(2), tie('term')),
    ),
  }));
  const heads = fc.array<Application>(fc.tuple(fc.constantFrom('C', 'K'), term, term), { maxLength: 25, size: 'max' });
  const property = fc.property(heads, (all) => {
    const index = new HeadIndex<Application>();
    all.forEach((head, count) => {
      const found = index.neighboursOf(head);
      expect(all.slice(0, count).filter((other) => unifiable(head, other) && !found.includes(other))).toEqual([]);
      index.add(head, head);
    });
  });
  fc.assert(property, { seed: 5, numRuns: 200 });
});

test('Type and Constraint are not apart', () => {
  const headFor = (sort: string): Application => [
    'p:F F',
    [`ghc-prim:GHC.Prim ${sort}`, ['ghc-prim:GHC.Types Lifted']],
  ];
  const index = new HeadIndex<string>();
  index.add(headFor('CONSTRAINT'), 'found');
  expect(index.neighboursOf(headFor('TYPE'))).toEqual(['found']);
  expect(unifiable(headFor('TYPE'), headFor('CONSTRAINT'))).toBe(true);
});
