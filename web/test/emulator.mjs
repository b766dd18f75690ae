// A Quest 3 for the browser tests, from IWER, and a stand-in for hl2ss. Places are in the room, y up.
import { SyntheticEnvironmentModule } from "@iwer/sem";
import { metaQuest3, P_SPACE, XRDevice, XRReferenceSpaceEvent, XRRigidTransform } from "iwer";
import { Matrix4, Quaternion, Vector3 } from "three";

const XR_FROM_ROS = new Matrix4().set(0, -1, 0, 0, 0, 0, 1, 0, -1, 0, 0, 0, 0, 0, 0, 1);
const DWELL_MS = 150;
const placeOf = ({ x, y, z }) => new Vector3(x, y, z);
let device;
let room;

/** `without` names features and modes that the device lacks. `boxes` are [corner, size]. */
function install({ without = [], depthUsage, boxes = [] }) {
  const has = (name) => !without.includes(name);
  device = new XRDevice({
    ...metaQuest3,
    supportedFeatures: metaQuest3.supportedFeatures.filter(has),
    supportedSessionModes: metaQuest3.supportedSessionModes.filter(has),
  });
  device.installRuntime({ forceInstall: true });
  // Multisampling is most of a frame's cost without a GPU.
  const { getContext } = HTMLCanvasElement.prototype;
  HTMLCanvasElement.prototype.getContext = function (kind, options) {
    return getContext.call(this, kind, { ...options, antialias: false });
  };
  device.primaryInputMode = "hand";
  device.hands.left.connected = false;
  // IWER marks every pose as guessed, and the page does not act on a guessed controller.
  device.controllers.right.inputSource.targetRaySpace[P_SPACE].emulated = false;
  const request = navigator.xr.requestSession.bind(navigator.xr);
  navigator.xr.requestSession = async (mode, options) => {
    if (depthUsage) options.depthSensing.usagePreference = [depthUsage];
    const session = await request(mode, options);
    room = await session.requestReferenceSpace("local-floor");
    spareDrawing();
    return session;
  };
  if (!boxes.length) return;
  device.installSEM(SyntheticEnvironmentModule);
  const spatialEntities = boxes.map(([[x, y, z], [width, height, depth]], index) => ({
    uuid: `box-${index}`,
    semanticLabel_META: "TABLE",
    locatable_META: { orientation: { x: 0, y: 0, z: 0, w: 1 }, position: { x, y, z } },
    bounded3D_META: { offset: { x: 0, y: 0, z: 0 }, extent: { width, height, depth } },
  }));
  device.sem.loadEnvironment({ spatialEntities });
  device.sem.render = () => undefined; // The camera's view of the room, which no test looks at.
  mendDepth(device.sem);
}

let isDrawn = false;

/** Without a GPU, drawing would leave a few frames a second, so the scene is drawn only by `draw`. */
function spareDrawing() {
  const { renderer, scene } = window.holocell.stage;
  const { render } = renderer;
  renderer.render = (what, camera) => {
    if (what === scene && !isDrawn) scene.updateMatrixWorld();
    else render.call(renderer, what, camera);
  };
}

/** The next frame, as PNG in base64. */
async function draw() {
  isDrawn = true;
  const picture = await inFrame(() => window.holocell.stage.renderer.domElement.toDataURL());
  isDrawn = false;
  return picture.split(",")[1];
}

/** @iwer/sem 2.4.0 unpacks three.js's RGBA depth without its factor of 255/256, so that 2 m reads as 3.3 m. */
function mendDepth(sem) {
  const compute = sem.computeDepthBuffer.bind(sem);
  const known = new Map();
  sem.computeDepthBuffer = (view, projection, width, height, near, far) => {
    const key = [...view, ...projection, width].join();
    if (known.has(key)) return known.get(key);
    const result = compute(view, projection, width, height, near, far);
    const depths = new Float32Array(result.data);
    const mend = (z) => (z < far ? (near * far) / (far - ((far - (near * far) / z) * 255) / 256) : 0);
    depths.set(depths.map(mend));
    known.set(key, result);
    return result;
  };
}

const inFrame = (read) =>
  new Promise((done) => device.activeSession.requestAnimationFrame((_, frame) => done(read(frame))));

async function frames(count) {
  for (let done = 0; done < count; done++) await inFrame(() => undefined);
}

function aim(thing, from, to) {
  const turn = new Matrix4().lookAt(from, to, new Vector3(0, 1, 0));
  thing.position.set(...from);
  thing.quaternion.set(...new Quaternion().setFromRotationMatrix(turn));
}

async function look(from, to) {
  aim(device, new Vector3(...from), new Vector3(...to));
  await frames(3);
}

async function pinch(isClosed) {
  if (device.primaryInputMode === "hand") device.hands.right.updatePinchValue(Number(isClosed));
  else device.controllers.right.updateButtonValue("trigger", Number(isClosed));
  await frames(1);
}

async function tap() {
  await pinch(true);
  await pinch(false);
}

/** Where the right hand's fingers meet, from the hand's own origin. */
let pinchOffset;

/** Measures `pinchOffset`. Call while a pinch does nothing. */
async function learnPinch() {
  const hand = device.hands.right;
  aim(hand, new Vector3(0, 9, 0), new Vector3(0, 9, -1));
  await pinch(true);
  const tips = ["thumb-tip", "index-finger-tip"].map((name) => hand.inputSource.hand.get(name));
  const [thumb, index] = await inFrame((frame) =>
    tips.map((tip) => placeOf(frame.getJointPose(tip, room).transform.position)),
  );
  pinchOffset = thumb.lerp(index, 0.5).sub(placeOf(hand.position));
  await pinch(false);
}

/** Put the hand where its fingers will meet at `place`. */
async function reach(place) {
  hl2ss.hand &&= { ...hl2ss.hand, place };
  const origin = new Vector3(...place).sub(pinchOffset);
  aim(device.hands.right, origin, origin.clone().setZ(origin.z - 1));
  await frames(2);
}

const panel = () => window.holocell.stage.scene.getObjectByName("xr-panel");
const shows = (id) => panel().userData.painter.boxes.has(id);

/** The place of a control of the panel in the room, `share` of the way along it. */
function placeOfControl(id, share = 0.5) {
  const { boxes, canvas } = panel().userData.painter;
  const { x, y, width, height } = boxes.get(id);
  const local = new Vector3(x + width * share - canvas.width / 2, canvas.height / 2 - y - height / 2, 0);
  local.multiplyScalar(panel().geometry.parameters.width / canvas.width);
  const origin = window.holocell.stage.renderer.xr.getReferenceSpace()[P_SPACE].offsetMatrix;
  return panel().localToWorld(local).applyMatrix4(new Matrix4().fromArray(origin)).toArray();
}

/** Point at a control, until the panel has come to rest under the ray. */
async function pointAt(id, share) {
  const inputs = device.primaryInputMode === "hand" ? device.hands : device.controllers;
  for (let last; ; await frames(2)) {
    const place = new Vector3(...placeOfControl(id, share));
    if (last?.equals(place)) return;
    aim(
      inputs.right,
      placeOf(device.position)
        .lerp(place, 0.3)
        .add(new Vector3(0, -0.1, 0)),
      (last = place),
    );
  }
}

/** Move the page's origin in the room, and say so with or without the transform. */
async function reset(position, turn, isTold) {
  const space = window.holocell.stage.renderer.xr.getReferenceSpace();
  const orientation = { x: 0, y: Math.sin(turn / 2), z: 0, w: Math.cos(turn / 2) };
  const transform = new XRRigidTransform(new Vector3(...position), orientation);
  const origin = space[P_SPACE].offsetMatrix;
  new Matrix4().fromArray(origin).multiply(new Matrix4().fromArray(transform.matrix)).toArray(origin);
  space.dispatchEvent(
    new XRReferenceSpaceEvent("reset", { referenceSpace: space, transform: isTold ? transform : undefined }),
  );
  await frames(2);
}

/** Publishes the head, and a right hand if `hand` is set, in a world of its own, over its own connection. */
const hl2ss = {
  hand: undefined,
  /** Resolves once a hand that was sent from now on has come to the page, and a frame has read it. */
  async heard() {
    const since = Date.now() / 1000;
    this.echo ??= window.holocell.cell.link.follow("headset/right_hand", "geometry_msgs/PoseArray");
    const stampOf = ({ secs, nsecs } = {}) => secs + nsecs / 1e9;
    while (!(stampOf(this.echo.value?.header.stamp) > since)) await frames(1);
    await frames(1);
  },
  /** Take a step, with no pose sent so near the leap that an error of the clocks would misplace it. */
  async step(from, to) {
    this.isLeaving = true;
    while (performance.now() - this.sentAt < DWELL_MS) await frames(1);
    await frames(1);
    await look(from, to);
    this.isLeaving = false;
    const since = performance.now();
    while (!(this.sentAt > since)) await frames(1);
  },
  start(scanFromRoom) {
    const socket = new WebSocket(`ws://${location.host}/`);
    const send = (message) => socket.send(JSON.stringify(message));
    const inScan = (place, turn = new Quaternion()) => {
      const pose = new Matrix4().compose(place, turn, new Vector3(1, 1, 1));
      pose.premultiply(new Matrix4().set(...scanFromRoom.flat())).multiply(XR_FROM_ROS);
      const [x, y, z, w] = new Quaternion().setFromRotationMatrix(pose);
      return { position: { ...new Vector3().setFromMatrixPosition(pose) }, orientation: { x, y, z, w } };
    };
    let [last, leaptAt] = [new Vector3(), 0];
    const publish = () => {
      requestAnimationFrame(publish);
      // The emulated head moves in leaps, across which no pose can be interpolated.
      if (!last.equals((last = placeOf(device.position)))) leaptAt = performance.now();
      if (this.isLeaving || performance.now() - leaptAt < DWELL_MS) return;
      this.sentAt = performance.now();
      const header = { stamp: { secs: Math.floor(Date.now() / 1000), nsecs: (Date.now() % 1000) * 1e6 } };
      const pose = inScan(last, new Quaternion(...device.quaternion.quat));
      send({ op: "publish", topic: "/cell/headset/head", msg: { header, pose } });
      const { place, gap } = this.hand ?? {};
      const apart = (joint) => new Vector3(0, { 4: -gap / 2, 9: gap / 2 }[joint] ?? 0, 0);
      const poses = Array.from({ length: place ? 25 : 0 }, (_, joint) =>
        inScan(apart(joint).add(new Vector3(...place))),
      );
      send({ op: "publish", topic: "/cell/headset/right_hand", msg: { header, poses } });
    };
    socket.onopen = () => {
      send({ op: "advertise", topic: "/cell/headset/head", type: "geometry_msgs/PoseStamped" });
      send({ op: "advertise", topic: "/cell/headset/right_hand", type: "geometry_msgs/PoseArray" });
      publish();
    };
  },
};

window.xr = {
  install,
  draw,
  frames,
  look,
  pinch,
  tap,
  learnPinch,
  reach,
  shows,
  placeOfControl,
  pointAt,
  reset,
  hl2ss,
};
Object.defineProperty(window.xr, "device", { get: () => device });
