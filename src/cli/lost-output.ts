/**
 * Makes a failed write to a standard stream, as on a full disk, turn status 0 into 1. The work goes on. A reader that
 * closes its pipe, as `head` does, has had all that it wanted.
 */
import { errorCode } from '../system/errors.js';

export function failOnLostOutput(): void {
  let isLost = false;
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error) => {
      if (isLost || errorCode(error) === 'EPIPE') return;
      isLost = true;
      process.stderr.write(`hbuild: error: cannot write the output (${errorCode(error) ?? 'unknown error'})\n`);
    });
  }
  process.on('exit', (status) => {
    if (isLost && status === 0) process.exitCode = 1;
  });
}
