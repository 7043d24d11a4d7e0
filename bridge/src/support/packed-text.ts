// Numbers and texts in few printable characters, for a text column that both kinds of store have.

/** A number is written in base 45, lowest digit first: as one of 45 characters if it is the last, else of another 45. */
const BASE = 45;
const LAST_DIGITS = '#'.charCodeAt(0);
const OTHER_DIGITS = LAST_DIGITS + BASE;

export class PackedWriter {
  private packed = '';

  /** A whole number that is not negative. */
  count(value: number): void {
    let rest = value;
    for (; rest >= BASE; rest = Math.floor(rest / BASE))
      this.packed += String.fromCharCode(OTHER_DIGITS + (rest % BASE));
    this.packed += String.fromCharCode(LAST_DIGITS + rest);
  }

  integer(value: number): void {
    this.count(value < 0 ? -2 * value - 1 : 2 * value);
  }

  text(value: string): void {
    this.count(value.length);
    this.packed += value;
  }

  toString(): string {
    return this.packed;
  }
}

export class PackedReader {
  private at = 0;

  constructor(private readonly packed: string) {}

  get hasMore(): boolean {
    return this.at < this.packed.length;
  }

  count(): number {
    let value = 0;
    for (let weight = 1; this.hasMore; weight *= BASE) {
      const code = this.packed.charCodeAt(this.at++);
      if (code < OTHER_DIGITS) return value + (code - LAST_DIGITS) * weight;
      value += (code - OTHER_DIGITS) * weight;
    }
    throw new Error('Packed text ends in the middle of a number');
  }

  integer(): number {
    const count = this.count();
    return count % 2 === 0 ? count / 2 : -(count + 1) / 2;
  }

  text(): string {
    const length = this.count();
    this.at += length;
    return this.packed.slice(this.at - length, this.at);
  }
}
