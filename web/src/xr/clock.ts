import type { Link } from "../cell/link";
import { secondsOf } from "../cell/poses";
import type * as ros from "../cell/ros-types";

const QUESTIONS = 5;
const PERIOD = 20;

/** Seconds on the page's steady clock. */
export const now = (): number => performance.now() / 1000;

/** Relates the page's clock to the cell's, by the quickest of a few round trips. */
export class CellClock {
  private offset: number | undefined;
  private dueAt = 0;

  constructor(private readonly link: Link) {
    link.isConnected.watch(() => {
      this.offset = undefined;
      this.dueAt = 0;
    });
  }

  /** Call at each frame. */
  keep(): void {
    if (now() < this.dueAt) return;
    this.dueAt = now() + PERIOD;
    this.measure().catch(() => (this.dueAt = now() + 1));
  }

  get isSet(): boolean {
    return this.offset !== undefined;
  }

  stamp(pageTime: number): ros.Time {
    const seconds = pageTime + (this.offset ?? 0);
    return { secs: Math.floor(seconds), nsecs: Math.floor((seconds % 1) * 1e9) };
  }

  pageTime(stamp: ros.Time): number {
    return secondsOf(stamp) - (this.offset ?? 0);
  }

  private async measure(): Promise<void> {
    let best = { trip: Number.POSITIVE_INFINITY, offset: 0 };
    for (let count = 0; count < QUESTIONS; count++) {
      const asked = now();
      const { time } = await this.link.call<object, { time: ros.Time }>("/rosapi/get_time", {});
      const trip = now() - asked;
      if (trip < best.trip) best = { trip, offset: secondsOf(time) - (asked + trip / 2) };
    }
    this.offset = best.offset;
  }
}
