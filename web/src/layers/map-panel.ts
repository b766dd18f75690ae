import type { App } from "../app";
import { mapEditor, TABS } from "../editing/map-editor";
import type { SceneState } from "../generated/messages";
import type { Control } from "../panel/controls";
import { addUndo, button, choice, freeName, names, note, row } from "../panel/forms";

/** The edit step's tabs and undo, and the map's padding and variants. */
export function mapPanel(app: App): void {
  const editor = mapEditor(app);
  const { scene } = app.cell;
  addUndo(app, "edit", scene, (request) => editor.edit(request));
  app.addControls("edit", () => (scene.value?.revision ? [choice("edit", TABS, editor.tab)] : []), 2);

  function padding({ padding_levels: levels, resolution }: SceneState): Control[] {
    const set = (padding_levels: number) =>
      editor.edit({ action: "set_padding", padding_levels }, "Padding the map");
    const disabled = app.busy.value !== "";
    return [
      { kind: "heading", text: "Padding" },
      note(`The arm keeps ${Math.round(levels * resolution * 500)} mm clear of every voxel.`),
      row(
        button("padding-less", "Less", () => set(levels - 1), { disabled: disabled || levels === 0 }),
        button("padding-more", "More", () => set(levels + 1), { disabled }),
      ),
    ];
  }

  function variants({ variant, variants }: SceneState): Control[] {
    const edit = (action: string) => (name: string) => editor.edit({ action, name }, "Changing the variant");
    const others = variants.filter((name) => name !== variant);
    return [
      { kind: "heading", text: "Variants" },
      note("Each keeps its own edits of the one scan. A new one starts as a copy of the one in use."),
      ...names("variant", variants, variant, edit("use_variant")),
      row(
        {
          kind: "field",
          id: "variant-name",
          label: "New variant",
          value: "",
          set: (name) => name && edit("new_variant")(name),
        },
        button("variant-new", "New", () => edit("new_variant")(freeName("variant", variants))),
      ),
      ...others.map((name) =>
        button(`variant-remove:${name}`, `Remove ${name}`, () => edit("remove_variant")(name)),
      ),
    ];
  }

  editor.addControls("map", () => (scene.value ? [...padding(scene.value), ...variants(scene.value)] : []));
}
