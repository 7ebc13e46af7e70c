/** A map that forgets what has not been used for long. It holds at least `capacity` entries, and at most twice that. */
export class RecentMap<Value> {
  #recent = new Map<string, Value>();
  #older = new Map<string, Value>();

  constructor(readonly capacity: number) {}

  get(key: string): Value | undefined {
    const value = this.#recent.get(key) ?? this.#older.get(key);
    if (value !== undefined && this.#older.has(key)) this.set(key, value);
    return value;
  }

  set(key: string, value: Value): void {
    this.#older.delete(key);
    if (this.#recent.size >= this.capacity) [this.#older, this.#recent] = [this.#recent, new Map()];
    this.#recent.set(key, value);
  }

  delete(key: string): void {
    this.#recent.delete(key);
    this.#older.delete(key);
  }
}
