// Controls for single keys of the problem. Each is { root, show(value) }, and calls `set(value)`;
// a key that the text lacks is undefined, and null removes one.
import { element } from "./dom.js";

const AS_WRITTEN = "as in the TOML";

export const SYMMETRIES = {
  none: "as drawn",
  rotate: "rotate",
  mirror: "mirror",
  all: "rotate and mirror",
};

// A control that is being typed in keeps what is typed.
function fill(input, value) {
  if (input.dataset.typing === undefined) input.value = value;
}

// An input that is left empty changes nothing, unless it `mayBeEmpty`.
function typedInput(properties, onchange, { mayBeEmpty = false } = {}) {
  const input = element("input", properties);
  input.oninput = () => (input.dataset.typing = "");
  input.onchange = input.onblur = () => {
    if (input.dataset.typing === undefined) return;
    delete input.dataset.typing;
    const typed = input.value.trim();
    if ((typed || mayBeEmpty) && input.reportValidity()) onchange(typed);
  };
  return input;
}

function menu(label, options, onchange) {
  const listed = Object.entries(options).map(([value, words]) => new Option(words, value));
  const other = element("option", { value: AS_WRITTEN, hidden: true }, AS_WRITTEN);
  const select = element("select", { ariaLabel: label }, ...listed, other);
  select.onchange = () => onchange(select.value);
  return select;
}

// The first of `options` is the default.
export function choice(label, options, set) {
  const [usual] = Object.keys(options);
  const root = menu(label, options, (value) => set(value === usual ? null : value));
  const show = (value = usual) => (root.value = Object.hasOwn(options, value) ? value : AS_WRITTEN);
  return { root, show };
}

export function flag(label, title, set) {
  const box = element("input", { type: "checkbox", onchange: () => set(box.checked || null) });
  const root = element("label", { className: "flag", title }, box, label);
  return { root, show: (value) => (box.checked = value === true) };
}

export function wholeNumber(label, usual, set, more = {}) {
  const properties = { type: "number", ariaLabel: label, step: 1, ...more };
  const root = typedInput(properties, (typed) =>
    set(Number(typed) === usual ? null : Number(typed)),
  );
  function show(value = usual) {
    root.placeholder = Number.isInteger(value) ? "" : AS_WRITTEN;
    fill(root, Number.isInteger(value) ? value : "");
  }
  return { root, show };
}

export function words(label, set) {
  const root = typedInput({ type: "text", ariaLabel: label }, set);
  return { root, show: (value = "") => fill(root, value) };
}

export function optionalWords(label, title, set) {
  const properties = { type: "text", ariaLabel: label, title, placeholder: "none" };
  const root = typedInput(properties, (typed) => set(typed || null), { mayBeEmpty: true });
  return { root, show: (value) => fill(root, value ?? "") };
}

// One value of a cell, or several with commas or spaces between them.
export function values(label, title, set) {
  const { root } = optionalWords(label, title, (typed) => {
    const listed = typed?.match(/\d+/g).map(Number) ?? null;
    set(listed?.length === 1 ? listed[0] : listed);
  });
  root.pattern = String.raw`\s*\d[\d,\s]*`;
  function show(value = []) {
    const listed = [value].flat();
    const plain = listed.every(Number.isInteger);
    root.placeholder = plain ? "none" : AS_WRITTEN;
    fill(root, plain ? listed.join(", ") : "");
  }
  return { root, show };
}

// A count of the problem language: a number, { min } or { max }. `named` gives some a name.
export function count(label, named, set) {
  const kinds = { exactly: "exactly", min: "at least", max: "at most" };
  const names = Object.fromEntries(Object.keys(named).map((name) => [name, name]));
  const changed = () => {
    const [kind, number] = [select.value, Number(amount.value)];
    set(kind in named ? named[kind] : kind === "exactly" ? number : { [kind]: number });
  };
  const select = menu(label, { ...names, ...kinds }, changed);
  const properties = { type: "number", className: "amount", min: 0, value: 2 };
  const amount = typedInput({ ...properties, ariaLabel: `${label}: number` }, changed);
  function show(value = null) {
    const ends = Number.isInteger(value) ? [["exactly", value]] : Object.entries(value ?? {});
    const [kind, number] = ends.length === 1 && ends[0][0] in kinds ? ends[0] : [AS_WRITTEN];
    select.value = Object.keys(named).find((name) => named[name] === value) ?? kind;
    amount.hidden = !(select.value in kinds);
    if (!amount.hidden) fill(amount, number);
  }
  return { root: element("span", { className: "pair" }, select, amount), show };
}

// One row of a `.fields` grid.
export const labelled = (label, ...controls) => [
  element("span", {}, label),
  element("span", { className: "pair" }, ...controls.map((each) => each.root ?? each)),
];
