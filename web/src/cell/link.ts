import { Ros, Service, Topic } from "roslib2";
import { Signal } from "../signal";
import type { Sent } from "./ros-types";

type Options = { throttle_rate?: number; queue_length?: number; compression?: string; latch?: boolean };
type GoalStatus = { goal_id: { id: string }; status: number; text: string };
type ActionResult<T> = { status: GoalStatus; result: T };
type Waiter<T> = { finish: (message: ActionResult<T>) => void; lose: () => void; unlisted: number };

const RETRY_MS = 1000;
const RENEWAL_MS = 5000;
/** These go on while nothing moves. */
const STREAMS = ["joint_states", "gate/state", "separation/state", "handheld/state", "handheld/joint_states"];
const SUCCEEDED = 3;
const REPORT_MS = 1000;
/** A goal is lost when its server leaves it out of so many reports in a row. */
const UNLISTED_REPORTS = 10;

/** Something that the cell refused, in words for the operator. */
export class Refusal<T = unknown> extends Error {
  constructor(
    message: string,
    readonly reply?: T,
  ) {
    super(message);
  }
}

/** The rosbridge connection. It reconnects and subscribes again, but never sends late what it could not send. */
export class Link {
  readonly isConnected = new Signal(false);
  private ros: Ros | undefined;
  private readonly openers: ((ros: Ros) => void)[] = [];
  private readonly heard = new Map<string, number>();
  private readonly pending = new Set<(error: Error) => void>();

  constructor(
    private readonly url: string,
    readonly cellName: string,
  ) {}

  connect(): void {
    const ros = new Ros({ url: this.url });
    ros.on("error", () => undefined); // A close follows.
    ros.on("connection", () => {
      this.ros = ros;
      for (const open of this.openers) open(ros);
      this.isConnected.value = true;
    });
    ros.once("close", () => {
      this.ros = undefined;
      this.isConnected.value = false;
      for (const fail of [...this.pending]) fail(new Refusal("The connection to the cell was lost."));
      setTimeout(() => this.connect(), RETRY_MS);
    });
  }

  subscribe<T>(topic: string, type: string, take: (message: T) => void, options: Options = {}): void {
    this.whenOpen((ros) => this.topic<T>(ros, topic, type, options).subscribe(take));
  }

  /** Subscribe only while `isWanted`, for a topic that is dear to send. */
  subscribeWhile<T>(
    isWanted: Signal<boolean>,
    topic: string,
    type: string,
    take: (message: T) => void,
    options: Options = {},
  ): void {
    let open: Topic<T> | undefined;
    const match = () => {
      if (!this.ros) return;
      open?.unsubscribe();
      open = isWanted.value ? this.topic<T>(this.ros, topic, type, options) : undefined;
      open?.subscribe(take);
    };
    isWanted.watch(match);
    this.openers.push(() => {
      open = undefined;
      match();
    });
  }

  /** The last message on a topic. A stream that repeats itself is no change, and so redraws nothing. */
  follow<T>(topic: string, type: string, options: Options = {}): Signal<T | undefined> {
    const latest = new Signal<T | undefined>(undefined);
    let said = "";
    const take = (message: T) => {
      this.heard.set(topic, this.countOf(topic) + 1);
      const says = STREAMS.includes(topic) ? JSON.stringify({ ...message, header: undefined }) : "";
      if (!says || says !== said || !latest.value) latest.value = message;
      said = says;
    };
    this.subscribe<T>(topic, type, take, options);
    // A restarted cell may have nothing to say here, and what the old one said no longer holds.
    this.whenOpen((ros) => {
      const count = this.countOf(topic);
      setTimeout(
        () => this.ros === ros && this.countOf(topic) === count && (latest.value = undefined),
        RENEWAL_MS,
      );
    });
    return latest;
  }

  /** How many messages have come on a topic that is followed, repeats included. */
  countOf(topic: string): number {
    return this.heard.get(topic) ?? 0;
  }

  /** Returns the way to publish, which drops messages while there is no connection. */
  advertise<T>(topic: string, type: string, options: Options = {}): (message: Sent<T>) => void {
    let publisher: Topic<Sent<T>> | undefined;
    this.whenOpen((ros) => {
      publisher = this.topic(ros, topic, type, options);
      publisher.advertise();
    });
    return (message) => this.ros && publisher?.publish(message);
  }

  /** Call a service. An `error` in its response is thrown as a Refusal. */
  async call<Request, Response extends object>(service: string, request: Sent<Request>): Promise<Response> {
    const reply = await this.awaited<Response>((ros, resolve, reject) =>
      new Service<Sent<Request>, Response>({ ros, name: this.named(service), serviceType: "" }).callService(
        request,
        resolve,
        (error) => reject(new Refusal(String(error))),
      ),
    );
    if ("error" in reply && reply.error) throw new Refusal(String(reply.error), reply);
    return reply;
  }

  /** A parameter that holds text. Empty if it is not set. */
  async parameter(name: string): Promise<string> {
    const { value } = await this.call<{ name: string }, { value: string }>("/rosapi/get_param", {
      name: this.named(name),
    });
    return (value && JSON.parse(value)) || "";
  }

  /** Returns the way to run a goal of an action to its result, and to cancel it through `abort`. */
  action<Goal, Result extends { error: string }>(name: string, type: string) {
    const send = this.advertise<{ goal_id: { id: string }; goal: object }>(
      `${name}/goal`,
      `${type}ActionGoal`,
    );
    const cancel = this.advertise<{ id: string }>(`${name}/cancel`, "actionlib_msgs/GoalID");
    const waiting = new Map<string, Waiter<Result>>();
    this.subscribe<ActionResult<Result>>(`${name}/result`, `${type}ActionResult`, (message) =>
      waiting.get(message.status.goal_id.id)?.finish(message),
    );
    const hear = ({ status_list }: { status_list: GoalStatus[] }) => {
      for (const [id, waiter] of waiting) {
        waiter.unlisted = status_list.some((each) => each.goal_id.id === id) ? 0 : waiter.unlisted + 1;
        if (waiter.unlisted >= UNLISTED_REPORTS) waiter.lose();
      }
    };
    this.subscribe(`${name}/status`, "actionlib_msgs/GoalStatusArray", hear, { throttle_rate: REPORT_MS });
    return async (goal: Sent<Goal>, abort?: AbortSignal): Promise<Result> => {
      const id = `page-${crypto.getRandomValues(new Uint32Array(2)).join("-")}`;
      abort?.addEventListener("abort", () => cancel({ id }));
      const { status, result } = await this.awaited<ActionResult<Result>>((_, finish, reject) => {
        const lose = () => {
          cancel({ id });
          reject(new Refusal("The request was lost, as in a cut link or a restart. Try again."));
        };
        waiting.set(id, { finish, lose, unlisted: 0 });
        send({ goal_id: { id }, goal: goal as object });
      }).finally(() => waiting.delete(id));
      if (status.status !== SUCCEEDED) throw new Refusal(result.error || status.text, result);
      return result;
    };
  }

  /** A name relative to the cell, as a global one. */
  named(name: string): string {
    return name.startsWith("/") ? name : `/${this.cellName}/${name}`;
  }

  private topic<T>(ros: Ros, name: string, messageType: string, options: Options): Topic<T> {
    return new Topic<T>({ ros, name: this.named(name), messageType, reconnect_on_close: false, ...options });
  }

  private whenOpen(open: (ros: Ros) => void): void {
    this.openers.push(open);
    if (this.ros) open(this.ros);
  }

  private awaited<T>(start: (ros: Ros, resolve: (value: T) => void, reject: (error: Error) => void) => void) {
    let fail: (error: Error) => void;
    return new Promise<T>((resolve, reject) => {
      fail = reject;
      this.pending.add(fail);
      if (this.ros) start(this.ros, resolve, reject);
      else reject(new Refusal("Not connected to the cell."));
    }).finally(() => this.pending.delete(fail));
  }
}
