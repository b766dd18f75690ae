import { Signal } from "../signal";
import type { Link } from "./link";

const CHECK_MS = 500;
/** Longer than the gate's own patience, so that a busy page raises no false alarm. */
const SILENT_CHECKS = 5;

/** True while a followed topic that should stream has gone quiet on a live connection. */
export function silence(link: Link, topic: string): Signal<boolean> {
  const isSilent = new Signal(false);
  let [checks, count] = [0, 0];
  setInterval(() => {
    checks = link.isConnected.value && link.countOf(topic) === count ? checks + 1 : 0;
    count = link.countOf(topic);
    isSilent.value = checks > SILENT_CHECKS;
  }, CHECK_MS);
  return isSilent;
}
