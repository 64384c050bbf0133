/** The few items with the highest scores of those offered, the best first. Of equal ones the first offered stay. */
export class Best {
  readonly items: Int32Array;
  readonly scores: Float64Array;
  count = 0;

  constructor(limit: number) {
    this.items = new Int32Array(limit);
    this.scores = new Float64Array(limit);
  }

  clear(): void {
    this.count = 0;
  }

  offer(item: number, score: number): void {
    const { items, scores } = this;
    if (this.count < items.length) this.count++;
    else if (score <= scores[this.count - 1]) return;
    let place = this.count - 1;
    for (; place > 0 && scores[place - 1] < score; place--) {
      scores[place] = scores[place - 1];
      items[place] = items[place - 1];
    }
    scores[place] = score;
    items[place] = item;
  }
}
