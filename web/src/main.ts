import { App } from "./app";
import { cellOn } from "./cell/cell";
import { Link } from "./cell/link";
import { LAYERS } from "./layers/all";
import { Stage } from "./stage/stage";

const name = new URLSearchParams(location.search).get("cell") ?? "cell";
const link = new Link(`${location.protocol.replace("http", "ws")}//${location.host}/`, name);
const app = new App(cellOn(link), new Stage(document.getElementById("stage") as HTMLElement));
for (const layer of LAYERS) layer(app);
link.connect();
// For the browser's console, and for tests.
Object.assign(window, { holocell: app });
