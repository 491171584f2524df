// The readings above the field, and the curtain that says why there is nothing to see.
import { byId, sentence, showText } from "./dom.js";

const QUIET_MS = 700;

const number = (value) => value.toLocaleString("en");

export function setUpStage(work, run) {
  let waiting = null;

  function drawCurtain(words) {
    showText(byId("curtain"), words);
    if (words) showText(byId("dead-end"), "");
    byId("repeat").inert = Boolean(words);
    byId("stage").classList.toggle("idle", Boolean(words));
  }

  work.addEventListener("read", () => {
    const name = work.problem?.name ?? work.stem;
    document.title = `${name} \u00b7 tilerules studio`;
    byId("name").textContent = name;
    byId("name").title = work.problem?.description ?? "";
    byId("statement").textContent = work.problem?.statement ?? "";
  });

  run.addEventListener("state", () => {
    const error = work.error ?? run.error;
    if (run.starting) {
      waiting ??= setTimeout(() => drawCurtain(whyItWaits(run)), QUIET_MS);
      return;
    }
    clearTimeout(waiting);
    waiting = null;
    const isBlank = ({ rows }) => rows && /^[#,]*$/.test(rows);
    const blank = work.form?.cover !== "windows" && work.form?.tiles.every(isBlank);
    drawCurtain(
      blank ? "Paint a tile, and its pattern forms here." : sentence(error?.message ?? ""),
    );
  });

  run.addEventListener("frame", () => {
    const { shown, stable, best, growth } = run.frame;
    const waitsForBest = run.choices.view === "best" && best === null;
    const [worth, verdict, tone] = growth
      ? growthReadings(growth, work.problem?.windows ? "Filled" : shown.worth)
      : [shown.worth, shown.faults || "valid", shown.faults ? "bad" : "good"];
    byId("worth").textContent = worth;
    Object.assign(byId("verdict"), { textContent: verdict, className: `chip ${tone}` });
    showText(byId("dead-end"), growth?.deadEnd?.words);
    const lastStep = number(run.course.points.at(-1).step);
    const step = stable && !growth ? `stable at step ${lastStep}` : `step ${lastStep}`;
    const record = best === null ? waitsForBest && "none valid yet" : `best ${number(best)}`;
    const seed = `seed ${run.opening.seed}`;
    const parts = run.course.solvedBy ? ["found by Solve"] : [step, growth ? seed : record];
    byId("clock").textContent = [...parts, run.opening.note].filter(Boolean).join(" \u00b7 ");
  });
}

function growthReadings({ filled, done, deadEnd }, worth) {
  if (done) return [worth, "valid", "good"];
  const share = `${Math.min(99, Math.floor(100 * filled))}% filled`;
  return deadEnd ? [share, "does not fit", "bad"] : [share, "", ""];
}

const whyItWaits = ({ rule }) =>
  ["place", "refill"].includes(rule)
    ? "Starting the engine. The first time on a machine, it is compiled."
    : "Compiling this rule for these tiles. The rule place needs no such wait.";
