// The problem's own keys, and the notes on what it probably means.
import { byId, element, quietButton, sentence } from "./dom.js";
import { choice, count, flag, labelled, values, wholeNumber, words } from "./fields.js";

export function setUpSettings(work) {
  const setter = (key) => (value) => work.change({ change: "set", key, value });
  const size = words("Field size", (typed) => work.change({ change: "resize", size: typed }));
  const keys = {
    goal: choice("Goal", { max: "most", min: "fewest", any: "any valid pattern" }, setter("goal")),
    cover: count("Cover", { "once or more": null }, setter("cover")),
    boundary: choice("Boundary", { cyclic: "cyclic", fixed: "fixed" }, setter("boundary")),
    lattice: choice("Lattice", { square: "square", hex: "hex" }, setter("lattice")),
    gaps: flag("gaps", "Empty cells need no cover", setter("gaps")),
    solid: flag("solid", "Tiles are pieces, which share no kernel cell", setter("solid")),
    sight: flag("sight", "Walls hide what lies behind them", setter("sight")),
    connected: values("Connected", "Values whose cells must hang together", setter("connected")),
    reward: wholeNumber("Reward", 0, setter("reward"), { title: "The score for a covered cell" }),
  };
  const flags = [keys.gaps, keys.solid, keys.sight].map((each) => each.root);
  const first = [...labelled("Goal", keys.goal), ...labelled("Cover", keys.cover)];
  const last = [
    ...labelled("Reward", keys.reward),
    ...labelled("", element("span", { className: "flags" }, ...flags)),
  ];
  for (const part of [...first, ...last, keys.lattice.root]) part.classList.add("unless-learnt");
  byId("settings").append(
    ...first,
    ...labelled("Size", size, keys.lattice),
    ...labelled("Boundary", keys.boundary),
    ...labelled("Connected", keys.connected),
    ...last,
  );

  // A note with no name is about a file that was read at the start, and begins with its name.
  function noteOf({ name, text }) {
    const said = name ? sentence(text) : text;
    const dismiss = () => setter("quiet")([...work.problem.quiet, name]);
    const button = quietButton("I mean it", dismiss, "Turn this note off in the file");
    return element("p", { className: "message note" }, `${said} `, name && button);
  }

  work.addEventListener("read", () => {
    const { form, problem } = work;
    byId("settings").inert = !form;
    byId("notes").replaceChildren(...(problem?.notes ?? []).map(noteOf));
    if (!form) return;
    for (const [key, control] of Object.entries(keys)) control.show(form[key]);
    size.show(problem?.size ?? [form.size ?? []].flat().join("x"));
  });
}
