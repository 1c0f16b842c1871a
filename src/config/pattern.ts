/** Matches a sequence against a pattern in which `star` stands for any run. A regular expression could take exponential time. */
function matchesRun(
  pattern: ArrayLike<string>,
  subject: ArrayLike<string>,
  star: string,
  same: (part: string, item: string) => boolean,
): boolean {
  let [inPattern, inSubject, lastStar, starEnd] = [0, 0, -1, 0];
  while (inSubject < subject.length) {
    const part = pattern[inPattern];
    if (part === star) [lastStar, starEnd] = [inPattern++, inSubject];
    else if (part !== undefined && same(part, subject[inSubject] ?? '')) [inPattern, inSubject] = [inPattern + 1, inSubject + 1];
    else if (lastStar >= 0) [inPattern, inSubject] = [lastStar + 1, ++starEnd];
    else return false;
  }
  while (pattern[inPattern] === star) inPattern++;
  return inPattern === pattern.length;
}

function matchesName(pattern: string, name: string): boolean {
  return pattern === name || matchesRun(pattern, name, '*', (part, char) => part === char || part === '?');
}

/** `*` stands for any text and `?` for one character. */
export function namePattern(pattern: string): (name: string) => boolean {
  return (name) => matchesName(pattern, name);
}

/** As `namePattern` within a path component; `**`, or Hadrian's `//`, stands for any number of components. */
export function filePattern(pattern: string): (path: string) => boolean {
  const parts = pattern
    .replaceAll('//', '/**/')
    .split('/')
    .filter((part) => part !== '' && part !== '.');
  return (path) => matchesRun(parts, path.split('/').filter(Boolean), '**', matchesName);
}
