/** A binary heap whose items remember their place, so that any of them can be deleted. */
export class Heap<Item extends { heapIndex: number }> {
  readonly #items: Item[] = [];

  constructor(private readonly compare: (a: Item, b: Item) => number) {}

  get least(): Item | undefined {
    return this.#items[0];
  }

  /** In no useful order. */
  get items(): readonly Item[] {
    return this.#items;
  }

  add(item: Item): void {
    item.heapIndex = this.#items.push(item) - 1;
    this.#raise(item);
  }

  delete(item: Item): void {
    const last = this.#items[this.#items.length - 1];
    this.#swap(item, last);
    this.#items.pop();
    if (last === item) return;
    this.#raise(last);
    this.#sink(last);
  }

  #raise(item: Item): void {
    while (item.heapIndex > 0) {
      const above = this.#items[(item.heapIndex - 1) >> 1];
      if (this.compare(item, above) >= 0) return;
      this.#swap(item, above);
    }
  }

  #sink(item: Item): void {
    for (;;) {
      const left = this.#items.at(2 * item.heapIndex + 1);
      const right = this.#items.at(2 * item.heapIndex + 2);
      const below = left && right && this.compare(right, left) < 0 ? right : left;
      if (!below || this.compare(below, item) >= 0) return;
      this.#swap(item, below);
    }
  }

  #swap(a: Item, b: Item): void {
    [a.heapIndex, b.heapIndex] = [b.heapIndex, a.heapIndex];
    this.#items[a.heapIndex] = a;
    this.#items[b.heapIndex] = b;
  }
}
