/** Where libraries and programs land. */
import { join } from 'node:path';
import type { Way } from '../config/index.js';
import type { Plan } from './component.js';

export function sharedSuffix({ stage }: Plan): string {
  return stage.toolchain.platform.os === 'osx' ? 'dylib' : 'so';
}

export function libraryPath(plan: Plan, way: Way): string {
  const { stage, unitId } = plan;
  if (way === 'dyn')
    return join(stage.directory, 'lib', `libHS${unitId}-ghc${stage.toolchain.version}.${sharedSuffix(plan)}`);
  return join(plan.directory, `libHS${unitId}${way === 'p' ? '_p' : ''}.a`);
}

/** Where an executable, test suite, benchmark or foreign library lands. */
export function programPath(plan: Plan): string {
  const { stage, component, pkg } = plan;
  if (component.kind === 'flib') return join(stage.directory, 'lib', foreignLibraryNames(plan)[0] ?? '');
  const directory =
    component.kind === 'exe' ? stage.programDirectory(pkg.name, component.name) : join(component.kind, pkg.name);
  return join(stage.directory, directory, component.name);
}

/** The name under which programs load a foreign library, then the names of the symbolic links to it. */
export function foreignLibraryNames(plan: Plan): string[] {
  const plain = `lib${plan.component.name}.${sharedSuffix(plan)}`;
  const version = plan.stage.toolchain.platform.os === 'linux' ? plan.component.foreign?.linuxVersion : undefined;
  return version === undefined
    ? [plain]
    : [...new Set([`${plain}.${version.split('.')[0]}`, `${plain}.${version}`, plain])];
}
