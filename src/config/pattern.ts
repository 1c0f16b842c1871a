/** `star` stands for any run of items. A regular expression with many stars could backtrack for minutes. */
function matchesRun(
  pattern: ArrayLike<string>,
  subject: ArrayLike<string>,
  star: string,
  same: (part: string, item: string) => boolean,
): boolean {
  let [inPattern, inSubject, lastStar, starEnd] = [0, 0, -1, 0];
  while (inSubject < subject.length) {
    const part = pattern[inPattern];
    if (part === star) {
      lastStar = inPattern++;
      starEnd = inSubject;
    } else if (part !== undefined && same(part, subject[inSubject] ?? '')) {
      inPattern++;
      inSubject++;
    } else if (lastStar >= 0) {
      inPattern = lastStar + 1;
      inSubject = ++starEnd;
    } else return false;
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
