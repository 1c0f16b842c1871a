export { applyBuildInfoFile } from './component.js';
export { expandFileGlob } from './glob.js';
export { projectCompiler } from './project-file.js';
export { readProject, type Project, type ProjectRequest } from './project.js';
export { findProjectFile, findRoot, projectFileIn, type ProjectFile } from './root.js';
export type * from './types.js';
export { compareVersions } from './version.js';
