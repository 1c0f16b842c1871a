/** Whether a name that a tool reported was not UTF-8. No path then leads to its file, which so counts as changed. */
export function isUnreadable(path: string): boolean {
  return path.includes('\uFFFD');
}
