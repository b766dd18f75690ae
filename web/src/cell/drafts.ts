import { Signal } from "../signal";

const LONGEST_WAIT_MS = 1000;

/**
 * Named things that the operator has changed, to show until the cell has them.
 * One request is in flight at a time, and only the newest change to each thing waits behind it.
 */
export class Drafts<T extends { name: string }> {
  readonly shown = new Signal<ReadonlyMap<string, T>>(new Map());
  private readonly waiting = new Map<string, T>();
  private queue: Promise<unknown> = Promise.resolve();

  /** `save` shows a refusal itself, and does not throw. */
  constructor(private readonly save: (thing: T) => Promise<unknown>) {}

  /** The cell's things, as the operator has changed them. */
  over(things: T[] = []): T[] {
    return things.map((thing) => this.shown.value.get(thing.name) ?? thing);
  }

  show(thing: T): void {
    this.shown.value = new Map(this.shown.value).set(thing.name, thing);
  }

  drop(name: string): void {
    this.shown.value = new Map([...this.shown.value].filter(([other]) => other !== name));
  }

  send(thing: T): void {
    this.show(thing);
    const isQueued = this.waiting.has(thing.name);
    this.waiting.set(thing.name, thing);
    if (isQueued) return;
    void this.inTurn(async () => {
      const newest = this.waiting.get(thing.name) as T;
      this.waiting.delete(thing.name);
      await this.save(newest);
      if (this.shown.value.get(thing.name) === newest) this.drop(thing.name);
    });
  }

  /** Make another request after those that wait, so that an undo cannot overtake what it takes back. */
  inTurn<Reply>(request: () => Promise<Reply>): Promise<Reply> {
    const reply = this.queue.then(request);
    this.queue = reply.catch(() => undefined);
    return reply;
  }
}

/** Wait until a topic has caught up with the reply to an edit, which can come first. */
export function caughtUp(
  topic: Pick<Signal<{ revision: number } | undefined>, "watch">,
  revision: number,
): Promise<void> {
  let stop: () => void;
  return new Promise<void>((resolve) => {
    setTimeout(resolve, LONGEST_WAIT_MS);
    stop = topic.watch((message) => message && message.revision >= revision && resolve());
  }).finally(() => stop());
}
