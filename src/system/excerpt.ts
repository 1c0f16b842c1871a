/** A text of any length in bounded memory: all of it if it fits, else its two ends. */
export class Excerpt {
  private head = '';
  private tail = '';
  private dropped = 0;

  /** `end` is how many characters are kept at each end. */
  constructor(private readonly end: number) {}

  add(text: string): void {
    const room = this.end - this.head.length;
    this.head += text.slice(0, room);
    this.tail += text.slice(room);
    // Cutting copies, so it waits until there is much to cut.
    if (this.tail.length > 2 * this.end) this.cut();
  }

  /** `whole` is a file that has what is left out. */
  text(whole?: string): string {
    this.cut();
    if (this.dropped === 0) return this.head + this.tail;
    const place = whole === undefined ? '' : `; the whole output is in ${whole}`;
    return `${this.head}\n[${this.dropped} characters are left out here${place}]\n${this.tail}`;
  }

  private cut(): void {
    this.dropped += Math.max(0, this.tail.length - this.end);
    this.tail = this.tail.slice(-this.end);
  }
}
