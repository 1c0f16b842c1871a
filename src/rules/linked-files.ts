import { delimiter, isAbsolute, join } from 'node:path';
import { sharedSuffix } from './linking.js';
import type { Plan } from './plan.js';

/** The C libraries, scripts and other files that the linker may have read, wherever the package told it to look. */
export function foreignLibraries(plan: Plan, flags: readonly string[]): string[] {
  const wordsOf = (owner: Plan, options: readonly string[]): { owner: Plan; word: string }[] =>
    options
      .flatMap((option) => (option.startsWith('-Wl,') ? option.split(',').slice(1) : option))
      .join('\0')
      .replace(/(^|\0)(-[lL])\0/g, '$1$2')
      .split('\0')
      .map((word) => ({ owner, word }));
  const words = [
    ...wordsOf(plan, flags.map((flag) => flag.replace(/^-optl=?/, '')).filter(Boolean)),
    ...plan.allLibraries.flatMap((owner) => {
      const { extraLibraries, ldOptions } = owner.component.info;
      return wordsOf(owner, [
        ...owner.libDirs.map((each) => `-L${each}`),
        ...extraLibraries.map((name) => `-l${name}`),
        ...ldOptions,
      ]);
    }),
  ];
  const directories = [
    ...words.flatMap(({ owner, word }) => (/^-L./.test(word) ? owner.inPackage(word.slice(2)) : [])),
    ...(plan.context.inputs.env('LIBRARY_PATH') ?? '').split(delimiter).filter((each) => isAbsolute(each)),
  ];
  const names = words.flatMap(({ word }) => {
    if (word.startsWith('-l:')) return word.slice(3);
    return /^-l./.test(word) ? ['a', sharedSuffix(plan)].map((suffix) => `lib${word.slice(2)}.${suffix}`) : [];
  });
  const named = words.flatMap(({ owner, word }) => {
    const file = /^(?:--(?:version-script|dynamic-list|script)=|-T)(.+)|^([^-].*\.(?:a|o|so|lds?|map))$/.exec(word);
    return file === null ? [] : owner.inPackage(file[1] ?? word);
  });
  // Nothing of a shared library is copied, so the system's can change without a new link.
  const system = [
    '/usr/local/lib',
    `/usr/lib/${plan.stage.toolchain.platform.arch}-linux-gnu`,
    '/usr/lib64',
    '/usr/lib',
  ];
  return [
    ...named,
    ...directories.flatMap((directory) => names.map((name) => join(directory, name))),
    ...system.flatMap((directory) => names.flatMap((name) => (name.endsWith('.a') ? join(directory, name) : []))),
  ];
}
