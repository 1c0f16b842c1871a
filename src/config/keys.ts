/** The keys of settings, such as `stage1.*.ghc.hs.opts`. */
import { UserError, type Location } from '../system/errors.js';
import { unknownName } from './shape.js';
import { BUILDERS, type Builder } from './types.js';

export const BUILDER_PATTERNS: readonly string[] = [...BUILDERS, 'ghc.*', 'cc.*'];
export const STAGES: readonly number[] = [0, 1, 2, 3];
const RUNTEST_KEY = 'runtest.opts';

const STAGE_PATTERNS = [...STAGES.map((stage) => `stage${stage}`), '*'];

/** The commands that a key reaches. An absent stage or package stands for all. */
export interface Selector {
  readonly stage?: number;
  readonly package?: string;
  readonly builders: readonly Builder[];
}

export function buildersOf(pattern: string): Builder[] {
  return BUILDERS.filter((name) => (pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern));
}

/** The valid values of each part of `<stage>.<package>.<builder>.opts`. */
function keyParts(packageNames: readonly string[]): { what: string; valid: readonly string[] }[] {
  return [
    { what: 'stage', valid: STAGE_PATTERNS },
    { what: 'package', valid: [...packageNames, '*'] },
    { what: 'builder option', valid: BUILDER_PATTERNS.map((builder) => `${builder}.opts`) },
  ];
}

export function parseKey(key: string, packageNames: readonly string[], at?: Location): Selector | 'runtest' {
  if (key === RUNTEST_KEY) return 'runtest';
  if (/^(default)?flavou?r$/i.test(key)) {
    const hint = 'choose a flavour with --flavour, or with defaultFlavour in hbuild.yaml';
    throw new UserError(`unknown setting "${key}"`, { at, hint });
  }
  const [stage = '', name = '', ...rest] = key.split('.');
  if (rest.length < 2) throw unknownName('setting', key, settingKeys(packageNames, ''), at);
  const parts = [stage, name, rest.join('.')];
  keyParts(packageNames).forEach(({ what, valid }, index) => {
    const part = parts[index] ?? '';
    if (valid.includes(part)) return;
    if (rest.length === 2) throw unknownName('setting', key, settingKeys(packageNames, ''), at);
    throw unknownName(
      what,
      part,
      valid.filter((each) => each !== '*'),
      at,
    );
  });
  return {
    stage: stage === '*' ? undefined : STAGE_PATTERNS.indexOf(stage),
    package: name === '*' ? undefined : name,
    builders: buildersOf(rest.slice(0, -1).join('.')),
  };
}

/** Every valid key that starts with `prefix`. */
export function settingKeys(packageNames: readonly string[], prefix: string): string[] {
  return keyParts(packageNames)
    .map((part) => part.valid)
    .reduce((keys, valid) => keys.flatMap((key) => valid.map((part) => `${key}.${part}`)))
    .concat(RUNTEST_KEY)
    .filter((key) => key.startsWith(prefix));
}
