import type { App } from "../app";

export const LAYERS: ((app: App) => void)[] = [];
