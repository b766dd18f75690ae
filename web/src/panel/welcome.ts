/** What comes before a cell is open: pairing with the bridge, and choosing among its cells. */

import { element } from "./element";

type Offer = { cells: string[]; paired: boolean };

const RETRY_MS = 2000;
const UNREACHABLE = "The bridge does not answer. Check that the cell is running, and this device's network.";

/** Resolves to the name of the cell to open, once this browser is paired. */
export async function welcome(): Promise<string> {
  const address = new URL(location.href);
  const secret = address.searchParams.get("token") ?? address.searchParams.get("code");
  for (const name of ["token", "code"]) address.searchParams.delete(name);
  history.replaceState(null, "", address);
  const refusal = secret ? await pair(secret) : "";
  const name = await chooseCell(address, refusal);
  document.getElementById("welcome")?.remove();
  return name;
}

/** What the bridge offers this browser, or nothing if it does not answer. */
export async function askBridge(): Promise<Offer | undefined> {
  try {
    const response = await fetch("/cells", { cache: "no-store" });
    if (response.status === 401) return { cells: [], paired: false };
    return response.ok ? await response.json() : undefined;
  } catch {
    return undefined;
  }
}

/** Fill the window with one card. */
export function showCard(title: string, ...content: Node[]): void {
  const card = element("div", {}, element("span", { class: "brand" }, "holocell"), element("h1", {}, title));
  card.append(...content);
  document.getElementById("welcome")?.remove();
  document.body.append(element("div", { id: "welcome" }, card));
}

async function chooseCell(address: URL, refusal: string): Promise<string> {
  const wanted = address.searchParams.get("cell");
  let shown = "";
  for (;;) {
    const offer = await askBridge();
    if (offer && !offer.paired) {
      await askForCode(refusal);
      [shown, refusal] = ["", "This browser did not keep the pairing. Allow cookies for this address."];
      continue;
    }
    const cells = offer?.cells ?? [];
    const name = wanted ?? (cells.length === 1 ? cells[0] : undefined);
    if (name !== undefined && cells.includes(name)) return name;
    const news = JSON.stringify({ offer });
    if (news !== shown) showChoice(address, offer, wanted);
    shown = news;
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

function showChoice(address: URL, offer: Offer | undefined, wanted: string | null): void {
  const line = (tone: string, text: string) => element("p", { "data-tone": tone, role: "status" }, text);
  const links = (offer?.cells ?? []).map((name) => {
    const target = new URL(address);
    target.searchParams.set("cell", name);
    return element("a", { href: target.href, "data-id": `cell-${name}` }, name);
  });
  if (!offer) showCard("Not connected", line("error", UNREACHABLE));
  else if (wanted) showCard("Waiting for the cell", line("warning", `${wanted} is not running.`), ...links);
  else if (links.length) showCard("Choose a cell", ...links);
  else
    showCard("Waiting for a cell", line("plain", "None is running yet. This page opens it when it starts."));
}

function askForCode(refusal: string): Promise<void> {
  const input = element("input", {
    "data-id": "pairing-code",
    type: "text",
    placeholder: "XXXX-XXXX",
    autocomplete: "one-time-code",
    autocapitalize: "characters",
    spellcheck: "false",
    required: "",
  });
  const problem = element("p", { "data-tone": "error", role: "alert" }, refusal);
  const form = element(
    "form",
    {},
    element("label", { class: "field" }, element("span", {}, "Pairing code"), input),
    problem,
    element("button", { "data-id": "pair", "data-role": "primary" }, "Pair"),
  );
  const help = element("p", {}, "Type the code that the cell printed when it started. You do this once.");
  showCard("Pair this device", help, form);
  input.focus();
  return new Promise((resolve) =>
    form.addEventListener("submit", async (event) => {
      event.preventDefault();
      problem.textContent = await pair(input.value.trim());
      if (problem.textContent) input.select();
      else resolve();
    }),
  );
}

/** Exchange a code or the token for the bridge's cookie. Returns what went wrong, if anything. */
async function pair(code: string): Promise<string> {
  try {
    const response = await fetch("/pair", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ code }),
    });
    if (response.status === 401) return "That code is wrong. The cell prints a new one each time it starts.";
    return response.ok ? "" : `The bridge refused: ${await response.text()}`;
  } catch {
    return UNREACHABLE;
  }
}
