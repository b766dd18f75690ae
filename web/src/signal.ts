/** A value that tells its watchers when it is set. */
export class Signal<T> {
  private readonly watchers = new Set<(value: T) => void>();

  constructor(private current: T) {}

  get value(): T {
    return this.current;
  }

  set value(next: T) {
    if (Object.is(next, this.current)) return;
    this.current = next;
    for (const watcher of [...this.watchers]) watcher(next);
    for (const watcher of [...anyChange]) watcher();
  }

  /** Call `watcher` now and at each change. Returns the way to stop. */
  watch(watcher: (value: T) => void): () => void {
    this.watchers.add(watcher);
    watcher(this.current);
    return () => this.watchers.delete(watcher);
  }
}

const anyChange = new Set<() => void>();

/** Hear of every change of every signal, to mark a view as stale. */
export function onAnyChange(watcher: () => void): void {
  anyChange.add(watcher);
}

/** Call `watcher` now, and whenever one of `signals` changes. */
export function watchAll(signals: Pick<Signal<unknown>, "watch">[], watcher: () => void): void {
  let isWatching = false;
  for (const signal of signals) signal.watch(() => isWatching && watcher());
  isWatching = true;
  watcher();
}
