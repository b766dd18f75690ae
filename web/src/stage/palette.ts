/** The page's colours, as CSS text. `new THREE.Color()` and a canvas both take them. */
export const palette = {
  background: "#11161d",
  surface: "#1a212b",
  raised: "#283240",
  line: "#435164",
  text: "#edf1f6",
  muted: "#a6b2c2",
  accent: "#6cb6ff",
  /** Text on a fill of accent, good, warning or error. */
  onAccent: "#0b1420",
  good: "#5fd0a0",
  warning: "#f2c14e",
  error: "#ff8078",
  stop: "#cf2e2e",
  voxel: "#7f95b2",
  zone: "#f0626e",
  touchZone: "#4cc9b0",
  path: "#6cb6ff",
  unseen: "#d48cff",
  inReach: "#ffe14d",
  held: "#ff8c26",
  ghost: "#a8dcff",
} as const;
