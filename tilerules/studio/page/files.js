// What comes in and goes out: the gallery, opened files, downloads and the command.
import { byId, complain, element, quietButton, sentence, toast } from "./dom.js";
import { rowsPicture } from "./palette.js";
import { isLayered, preview } from "./pixels.js";

const MOST_PREVIEWS = 3;
const MOST_FILE_BYTES = 2 ** 21;
const CARD_PIXELS = 192;
const COPIED_MS = 1500;

function card(work, entry, picture) {
  const onclick = () => {
    byId("gallery").close();
    work.open(entry);
  };
  return element(
    "button",
    { onclick, value: entry.name },
    picture,
    element("b", {}, entry.name),
    element("small", {}, entry.description ?? "Paint your own"),
  );
}

function tilesPicture({ tiles, lattice }) {
  const drawings = tiles.flatMap(({ rows }) => (!rows ? [] : isLayered(rows) ? rows : [rows]));
  const size = { hexagonal: lattice === "hex", room: [134, 70], largest: 16 };
  return preview(drawings.slice(0, MOST_PREVIEWS), size);
}

export function showExamples(work, entries) {
  const picture = ({ example }) => rowsPicture(example.rows, example.palette, CARD_PIXELS);
  byId("examples").replaceChildren(...entries.map((entry) => card(work, entry, picture(entry))));
}

export function setUpGallery(work, entries) {
  byId("entries").replaceChildren(...entries.map((each) => card(work, each, tilesPicture(each))));
  byId("open-gallery").disabled = false;
  byId("open-gallery").onclick = () => byId("gallery").showModal();
  byId("gallery").onclick = ({ target, offsetX, offsetY }) => {
    const within =
      offsetX >= 0 &&
      offsetX <= target.offsetWidth &&
      offsetY >= 0 &&
      offsetY <= target.offsetHeight;
    if (target === byId("gallery") && !within) target.close();
  };
}

export function setUpOpening(connection, work) {
  // The server decodes the bytes, so that a file reads here as it does on the command line.
  async function open(file, cell) {
    const name = file.name.replace(/\.[^.]*$/, "").slice(0, 60);
    const suffix = file.name.toLowerCase().match(/\.[a-z0-9]{1,8}$/)?.[0] ?? "";
    const content = await base64(file);
    const entry = await connection.ask("decode", { name, suffix, content, cell });
    for (const dialog of document.querySelectorAll("dialog")) dialog.close();
    work.open(entry);
    tellNotes(entry);
  }
  // A picture that was refused may do with another cell size.
  function refuse(file, { message }) {
    byId("refused-name").textContent = `${file.name} cannot be opened`;
    byId("refused-why").textContent = `${sentence(message)}${message.endsWith("?") ? "" : "."}`;
    byId("retry").hidden = !message.includes("cell size");
    byId("retry").onsubmit = () => void tryToOpen(file, byId("retry-cell").valueAsNumber);
    byId("refused").showModal();
  }
  const tryToOpen = (file, cell = null) =>
    file && open(file, cell).catch((error) => refuse(file, error));
  byId("open-file").disabled = false;
  byId("open-file").onclick = () => byId("file").click();
  byId("file").onchange = ({ target }) => {
    tryToOpen(target.files[0]);
    target.value = "";
  };
  document.ondragover = document.ondrop = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    if (event.type === "drop") tryToOpen(event.dataTransfer.files[0]);
  };
}

export function tellNotes({ notes }) {
  if (notes.length) toast(notes.map((note) => `${sentence(note)}.`).join(" "));
}

const base64 = (file) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject(reader.error);
    // One byte past the limit is enough to be told of it.
    reader.readAsDataURL(file.slice(0, MOST_FILE_BYTES + 1));
  });

export function setUpDownloads(connection, work, run) {
  const menu = byId("downloads");
  async function download(name, request, ask = "export") {
    const { content, suffix = request.suffix } = await connection.ask(ask, request);
    save(
      name + suffix,
      Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0)),
    );
  }
  for (const button of menu.querySelectorAll("[data-suffix], [data-enlarged]")) {
    const { suffix = ".png" } = button.dataset;
    const enlarged = "enlarged" in button.dataset;
    button.onclick = () => {
      menu.open = false;
      // As in the command, a grown pattern does not take the name of its example.
      const name = work.problem?.windows && suffix !== ".json" ? `${work.stem}-grown` : work.stem;
      // The text is all here, so it can be saved even when the server is gone.
      if (suffix === ".toml") save(work.stem + suffix, work.text);
      else download(name, { suffix, enlarged }).catch(complain);
    };
    run.addEventListener("state", () => (button.disabled = suffix !== ".toml" && !run.frame));
  }
  byId("download-example").onclick = () => {
    menu.open = false;
    download(`${work.stem}-example`, { example: work.example }, "save-example").catch(complain);
  };
  work.addEventListener("read", () => {
    const { palette, suffix } = work.problem ?? {};
    byId("download-example").hidden = !work.example;
    menu.querySelector("[data-enlarged]").hidden = !palette || suffix !== ".png";
    menu.querySelector('[data-suffix=".csv"]').hidden = suffix !== ".csv";
  });
  document.addEventListener("pointerdown", ({ target }) => (menu.open &&= menu.contains(target)));

  byId("download-origin").onclick = () =>
    download(`${work.stem}-start`, { suffix: ".json", origin: true }).catch(complain);
  byId("repeat").append(copyButton(() => byId("command").textContent));
  run.addEventListener("frame", () => {
    const { solvedBy } = run.course;
    byId("command").textContent = solvedBy ?? run.frame.command;
    byId("download-origin").hidden = !run.opening.continues || Boolean(solvedBy);
  });
}

function save(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function copyButton(command) {
  async function copy() {
    await navigator.clipboard.writeText(command());
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = "Copy"), COPIED_MS);
  }
  const title = "Copy the command. Run it beside the downloaded TOML.";
  const button = quietButton("Copy", () => copy().catch(complain), title);
  return button;
}
