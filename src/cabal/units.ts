/**
 * Picks one installed unit for each library, so that no two picks bring in rival builds of the same library.
 * Where that is impossible, earlier libraries win and the rest get their best candidate.
 */
import type { Supply } from './supply.js';
import type { InstalledUnit } from './types.js';

/** The search for a consistent choice gives up after this many tries. */
const MAX_TRIES = 10_000;

/** For each library, the candidates of each requirement on it, the most important requirement first. */
export type Wishes = ReadonlyMap<string, readonly (readonly InstalledUnit[])[]>;

export function libraryKey(name: string, library: string | undefined): string {
  return `${name}:${library ?? name}`;
}

export function chooseUnits(wishes: Wishes, supply: Supply): Map<string, InstalledUnit> {
  const choices = [...wishes].flatMap(([key, requirements]) => {
    const units = requirements.reduce((kept, allowed) => {
      const both = kept.filter((unit) => allowed.includes(unit));
      return both.length > 0 ? both : kept.length > 0 ? kept : allowed;
    });
    return units.length > 0 ? [{ key, units }] : [];
  });
  const open = choices.filter(({ units }) => units.length > 1);
  const picks = new Map(choices.map(({ key, units }) => [key, units[0] as InstalledUnit]));
  if (open.length === 0) return picks;
  type Taken = ReadonlyMap<string, InstalledUnit>;
  const take = (taken: Taken, unit: InstalledUnit): Taken | undefined => {
    const more = new Map(taken);
    for (const member of supply.closure(unit)) {
      const key = libraryKey(member.name, member.sublibrary);
      if ((more.get(key) ?? member) !== member) return undefined;
      more.set(key, member);
    }
    return more;
  };
  let forced: Taken = new Map();
  for (const { units } of choices) if (units.length === 1) forced = take(forced, units[0] as InstalledUnit) ?? forced;
  let tries = 0;
  let best = { reached: 0, taken: forced };
  const search = (index: number, taken: Taken): boolean => {
    if (index > best.reached) best = { reached: index, taken };
    const choice = open[index];
    return (
      choice === undefined ||
      choice.units.some((unit) => {
        const more = ++tries <= MAX_TRIES && take(taken, unit);
        return more && search(index + 1, more);
      })
    );
  };
  search(0, forced);
  for (const { key, units } of open) {
    const unit = best.taken.get(key);
    if (unit && units.includes(unit)) picks.set(key, unit);
  }
  return picks;
}
