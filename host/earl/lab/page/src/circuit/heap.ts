/** Gives its numbers back in the order of their ranks, the lowest first. */
export class Heap {
  private readonly entries: { value: number; rank: number }[] = [];

  push(value: number, rank: number): void {
    const entries = this.entries;
    let place = entries.length;
    for (; place > 0 && entries[(place - 1) >> 1]!.rank > rank; place = (place - 1) >> 1) {
      entries[place] = entries[(place - 1) >> 1]!;
    }
    entries[place] = { value, rank };
  }

  pop(): number | undefined {
    const entries = this.entries;
    const [top, last] = [entries[0], entries.pop()];
    if (!last || !entries.length) return top?.value;
    let place = 0;
    for (let child = 1; child < entries.length; child = 2 * place + 1) {
      if ((entries[child + 1]?.rank ?? Infinity) < entries[child]!.rank) child++;
      if (entries[child]!.rank >= last.rank) break;
      entries[place] = entries[child]!;
      place = child;
    }
    entries[place] = last;
    return top?.value;
  }
}
