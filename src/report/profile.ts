import { extname } from 'node:path';
import type { JobRecord } from '../engine/types.js';
import { UserError } from '../system/errors.js';
import { writeInPlace } from '../system/whole-files.js';
import type { BuildEvent, Listener } from './events.js';
import { summarise, type ProfileData } from './profile-data.js';
import { renderPage } from './profile-page.js';
import { renderTrace } from './profile-trace.js';

export interface Profile {
  readonly listen: Listener;
  /** Writes the latest build, in the format that the file's ending names. */
  write(file: string, jobs: readonly JobRecord[]): void;
}

type Renderer = (data: ProfileData) => string;

const RENDERERS = new Map<string, Renderer>([
  ['.html', renderPage],
  ['.trace', renderTrace],
  ['.json', (data): string => `${JSON.stringify(data)}\n`],
]);

/** Refuses an unknown format before the build, rather than after it. */
export function checkProfilePath(file: string): void {
  rendererFor(file);
}

function rendererFor(file: string): Renderer {
  const renderer = RENDERERS.get(extname(file).toLowerCase());
  if (renderer !== undefined) return renderer;
  throw new UserError(`cannot tell which kind of profile to write to '${file}'`, {
    hint: 'end the name in .html for a page, .trace for Perfetto or .json for the data',
  });
}

export function createProfile(): Profile {
  let events: BuildEvent[] = [];
  return {
    listen(event) {
      if (event.event === 'begin') events = [];
      events.push(event);
    },
    write(file, jobs) {
      writeInPlace(file, rendererFor(file)(summarise(events, jobs)));
    },
  };
}
