// The TOML: a text area over a coloured copy, with the line of an error marked.
import { byId, element, sentence, showText } from "./dom.js";

const MOST_COLOURED = 50_000;
const TOKENS = new RegExp(
  [
    String.raw`(?<text>"""[^]*?(?:"""|$(?![^]))|'''[^]*?'''|"(?:\\.|[^"\\\n])*"|'[^'\n]*')`,
    String.raw`(?<comment>#.*)`,
    String.raw`(?<table>^\[.*?\]+(?=\s*(?:#|$)))`,
    String.raw`(?<key>[\w-]+(?= *=))`,
    String.raw`\[[\d, \[\]]+|[\w-]+|[^]`,
  ].join("|"),
  "gm",
);

function colouredLines(text) {
  if (text.length > MOST_COLOURED) return [element("span", {}, `${text}\n`)];
  const lines = [element("div")];
  for (const token of text.matchAll(TOKENS)) {
    const className = Object.keys(token.groups).find((kind) => token.groups[kind]);
    token[0].split("\n").forEach((part, index) => {
      if (index) lines.push(element("div"));
      if (part) lines.at(-1).append(className ? element("span", { className }, part) : part);
    });
  }
  return lines;
}

export function setUpSource(work) {
  const [source, coloured, editor] = ["source", "coloured", "editor"].map(byId);
  source.oninput = () => work.type(source.value);

  work.addEventListener("text", () => {
    if (source.value !== work.text) replaceText(source, work.text);
    coloured.replaceChildren(...colouredLines(work.text));
  });

  work.addEventListener("read", () => {
    const { message = "", line } = work.error ?? {};
    byId("file-name").textContent = `${work.stem}.toml`;
    showText(byId("error"), line ? `Line ${line}: ${message}` : sentence(message));
    coloured.querySelector(".faulty")?.classList.remove("faulty");
    const faulty = coloured.querySelectorAll("div")[line - 1];
    faulty?.classList.add("faulty");
    if (faulty && document.activeElement !== source) {
      const below = faulty.getBoundingClientRect().top - editor.getBoundingClientRect().top;
      editor.scrollTop += below - editor.clientHeight / 2;
    }
  });
}

// The caret goes to where the two texts differ, as after an undo in any editor.
function replaceText(source, text) {
  const old = source.value;
  let same = 0;
  while (same < Math.min(old.length, text.length) && old.at(-same - 1) === text.at(-same - 1))
    same++;
  source.value = text;
  if (document.activeElement === source)
    source.setSelectionRange(text.length - same, text.length - same);
}
