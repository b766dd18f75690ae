import { Matrix4, Vector3 } from "three";
import { XR_FROM_ROS } from "../stage/stage";

/** One place, as the page's world and the scan have it. */
export type Pair = { inWorld: Vector3; inScan: Vector3 };
/** `spread` is the rms level distance of the places from their middle, which is what holds the turn. */
export type LevelFit = { worldFromScan: Matrix4; rms: number; spread: number };

export const missOf = ({ inWorld, inScan }: Pair, worldFromScan: Matrix4): number =>
  inScan.clone().applyMatrix4(worldFromScan).distanceTo(inWorld);

/** The least-squares turn about the vertical, and shift, between two worlds that both know which way is up. */
export function fitLevel(pairs: Pair[]): LevelFit {
  const from = pairs.map((pair) => pair.inScan.clone().applyMatrix4(XR_FROM_ROS));
  const [fromMiddle, toMiddle] = [middleOf(from), middleOf(pairs.map((pair) => pair.inWorld))];
  let [sine, cosine, spread] = [0, 0, 0];
  for (const [index, pair] of pairs.entries()) {
    const [a, b] = [(from[index] as Vector3).sub(fromMiddle), pair.inWorld.clone().sub(toMiddle)];
    sine += a.z * b.x - a.x * b.z;
    cosine += a.x * b.x + a.z * b.z;
    spread += a.x ** 2 + a.z ** 2;
  }
  const turn = new Matrix4().makeRotationY(Math.atan2(sine, cosine));
  const worldFromScan = turn.setPosition(toMiddle.sub(fromMiddle.applyMatrix4(turn))).multiply(XR_FROM_ROS);
  const squares = pairs.reduce((sum, pair) => sum + missOf(pair, worldFromScan) ** 2, 0);
  return { worldFromScan, rms: Math.sqrt(squares / pairs.length), spread: Math.sqrt(spread / pairs.length) };
}

/** The same without the worst fifth, for a walk in which some poses came late. */
export function fitLevelTrimmed(pairs: Pair[]): LevelFit {
  const { worldFromScan } = fitLevel(pairs);
  const ranked = pairs.map((pair) => ({ pair, miss: missOf(pair, worldFromScan) }));
  ranked.sort((one, other) => one.miss - other.miss);
  return fitLevel(ranked.slice(0, Math.ceil(pairs.length * 0.8)).map(({ pair }) => pair));
}

function middleOf(points: Vector3[]): Vector3 {
  return points.reduce((sum, point) => sum.add(point), new Vector3()).divideScalar(points.length);
}
