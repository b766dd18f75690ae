import type { App } from "../app";

/** State that several layers share, made when the first asks for it. */
export function onePerApp<T>(make: (app: App) => T): (app: App) => T {
  const made = new WeakMap<App, T>();
  return (app) => made.get(app) ?? (made.set(app, make(app)).get(app) as T);
}
