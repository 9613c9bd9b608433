// The dialog in which the figures of a data sheet become a material of the scene.

import { h } from "../dom.js";
import { setKey } from "../edits.js";
import { DEFAULT_BANDS, freeName, materialNamed, ownMaterials, scene } from "../scene.js";
import { tell, update } from "../store.js";
import { rounded } from "../vectors.js";
import { button, closeDialog, dialog, field, numberInput, textInput } from "../widgets.js";
import { hertz, spoken } from "../words.js";

const USUAL_SCATTERING = 0.1;

/** Changed figures get a name of their own, so that the report never credits them to the library's source.
 * @param {(name: string) => unknown} choose takes the new material @param {Entry} [model] a material to start from */
export function askForMaterial(choose, model) {
  const bands = model?.bands ?? DEFAULT_BANDS;
  const used = scene().materials.find((material) => material.name === model?.name)?.scattering;
  const form = {
    name: freeName(model ? `${spoken(model.guess ?? model.name)}, edited ` : "My material ", ownMaterials()),
    source: "",
    /** @type {Maybe[]} */
    absorption: model ? rounded(model.absorption) : bands.map(() => null),
    /** @type {Maybe[]} */
    scattering: rounded(bands.map((band) => used?.[scene().bands.indexOf(band)] ?? used?.[0] ?? USUAL_SCATTERING)),
  };
  const add = async () => {
    const { name, source, absorption, scattering } = form;
    if (name === "" || materialNamed(name)) return tell("Give it a name that no other material has.", true);
    if ([...absorption, ...scattering].includes(null)) return tell("Give a coefficient for every band.", true);
    const table = { bands, absorption, scattering, source: source || undefined };
    if (!(await setKey("Add a material", ["materials", name], table))) return;
    closeDialog();
    choose(name);
  };
  // Each field is drawn again with what was typed, so that a slip in one of them loses none of the others.
  const text = (/** @type {string} */ caption, /** @type {"name" | "source"} */ key, placeholder = "") =>
    field(
      caption,
      textInput(
        form[key],
        (typed) => {
          form[key] = typed;
          update();
        },
        { placeholder },
      ),
    );
  const row = (/** @type {string} */ caption, /** @type {Maybe[]} */ values) => {
    const input = (/** @type {number} */ band, /** @type {number} */ index) => {
      const keep = (/** @type {Maybe} */ value) => {
        values[index] = value;
        update();
      };
      return field(hertz(band), numberInput(values[index], keep, { clear: () => keep(null) }));
    };
    return h("div.field", null, h("b", null, caption), h("div.bands.wide", null, bands.map(input)));
  };
  const draw = () =>
    dialog(
      "A material of your own",
      [
        h(
          "div.fields",
          null,
          text("Name", "name"),
          text("Source, for the report", "source", "Test report or data sheet"),
        ),
        row("Absorption coefficient", form.absorption),
        row("Scattering coefficient", form.scattering),
      ],
      button("Cancel", closeDialog),
      button("Use it", add, { class: "primary" }),
    );
  update({ dialog: draw });
}
