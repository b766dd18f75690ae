import { App } from "./app";
import { cellOn } from "./cell/cell";
import { Link } from "./cell/link";
import { LAYERS } from "./layers/all";
import { showPanel } from "./panel/dom-panel";
import { element } from "./panel/element";
import { askBridge, showCard, welcome } from "./panel/welcome";
import { palette } from "./stage/palette";
import { Stage } from "./stage/stage";

const PAIRING_CHECK_MS = 3000;

function open(name: string): void {
  const link = new Link(`${location.protocol.replace("http", "ws")}//${location.host}/`, name);
  const app = new App(cellOn(link), new Stage(document.getElementById("stage") as HTMLElement));
  for (const layer of LAYERS) layer(app);
  showPanel(app, document.getElementById("panel") as HTMLElement);
  link.connect();
  // A WebSocket does not say why it was refused, and a bridge with a new token would refuse for ever.
  setInterval(async () => {
    if (!link.isConnected.value && (await askBridge())?.paired === false) location.reload();
  }, PAIRING_CHECK_MS);
  // For the browser's console, and for tests.
  Object.assign(window, { holocell: app });
}

for (const [name, colour] of Object.entries(palette))
  document.documentElement.style.setProperty(`--${name}`, colour);

welcome()
  .then(open)
  .catch((error) => {
    const advice = "It needs a current browser with WebGL 2. Stop the arm at its controller if it is moving.";
    const cause = element("p", { "data-tone": "error" }, String(error));
    showCard("The page could not start", cause, element("p", {}, advice));
    throw error;
  });
