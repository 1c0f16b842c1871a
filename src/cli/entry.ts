import { writeSync } from 'node:fs';
import { replayIfUnchanged } from './unchanged.js';

async function start(): Promise<void> {
  const replay = replayIfUnchanged(process.argv.slice(2));
  if (replay !== undefined) return write(replay);
  const { main } = await import('./main.js');
  process.exitCode = await main(process.argv.slice(2));
}

/** Node's own streams take longer to load than the whole check; they are used only if the pipe is full. */
function write(text: string): void {
  const bytes = Buffer.from(text);
  let written = 0;
  try {
    while (written < bytes.length) written += writeSync(2, bytes, written);
  } catch {
    process.stderr.on('error', () => undefined).write(bytes.subarray(written));
  }
}

void start();
