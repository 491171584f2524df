// Joins the parts of the page. `Work` holds the problem and `Run` the run; the rest show them.
import { Connection } from "./connection.js";
import { byId, complain, showText } from "./dom.js";
import { setUpExample } from "./example.js";
import { Field, fieldRoom } from "./field.js";
import { setUpDownloads, setUpGallery, setUpOpening, showExamples, tellNotes } from "./files.js";
import { setUpJobs } from "./jobs.js";
import { recall, remember } from "./memory.js";
import { looks } from "./pixels.js";
import { Run } from "./run.js";
import { setUpSettings } from "./settings.js";
import { setUpSource } from "./source.js";
import { setUpStage } from "./stage.js";
import { setUpTiles } from "./tiles.js";
import { setUpRule, setUpTransport } from "./transport.js";
import { Work } from "./work.js";

const LOST =
  "The studio cannot be reached; trying again. Your TOML is safe, and can be downloaded.";

const connection = new Connection();
const work = new Work(connection);
const run = new Run(connection, work, fieldRoom);
const kept = recall();
let greeted = false;

Object.assign(run, kept?.run);
setUpSettings(work);
setUpSource(work);
setUpStage(work, run);
setUpTransport(run);
setUpRule(work, run);
setUpJobs(connection, work, run);
setUpDownloads(connection, work, run);
setUpUndo();
new Field(connection, work, run);
if (kept) work.restore(kept.work);

// A tab may be discarded without warning once it is hidden.
const keep = () => (greeted || kept) && remember({ work: work.kept, run: run.kept });
work.addEventListener("read", keep);
window.addEventListener("pagehide", keep);
document.addEventListener("visibilitychange", keep);

connection.addEventListener("lost", ({ detail }) => showText(byId("offline"), detail || LOST));
connection.addEventListener("open", () => greet().catch(complain));
connection.connect();

async function greet() {
  const { opened, entries, looks: colours } = await connection.ask("gallery");
  showText(byId("offline"), "");
  if (!greeted) {
    greeted = true;
    Object.assign(looks, colours);
    setUpTiles(work);
    setUpExample(work);
    setUpGallery(work, entries);
    setUpOpening(connection, work);
    if (!kept) {
      work.restore({ name: opened.name, text: opened.text, example: opened.example });
      tellNotes(opened);
    }
  }
  work.reread("connect");
  showExamples(work, (await connection.ask("examples")).entries);
}

function setUpUndo() {
  byId("undo").onclick = () => work.undo();
  byId("redo").onclick = () => work.redo();
  work.addEventListener("text", () => {
    byId("undo").disabled = !work.past.length;
    byId("redo").disabled = !work.future.length;
  });
  document.addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || event.altKey || !["z", "y"].includes(key)) return;
    event.preventDefault();
    if (key === "y" || event.shiftKey) work.redo();
    else work.undo();
  });
}
