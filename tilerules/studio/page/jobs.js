// Solve, Check and Density: their progress, Cancel, and what they found.
import { byId, complain, element, quietButton, sentence } from "./dom.js";
import { copyButton } from "./files.js";

const DOING = { solve: "Solving", check: "Checking", density: "Searching the plane" };

export function setUpJobs(connection, work, run) {
  const buttons = byId("jobs").querySelectorAll("button");
  const cancel = () => connection.ask("cancel").catch(complain);
  let working = false;
  let subject = null; // The fingerprint of the problem that the job or its outcome is about.

  function enable() {
    for (const button of buttons) button.disabled = working || !work.problem;
    // A learnt problem has no best pattern, and its page offers no other goal.
    const learnt = work.form?.cover === "windows" && work.form.goal === "any";
    byId("jobs").querySelector('[data-job="density"]').hidden = learnt;
    byId("working").hidden = !working;
  }

  function report(kind, { done, note }) {
    if (done === undefined) byId("progress").removeAttribute("value");
    else byId("progress").value = done;
    byId("doing").textContent = note ? `${DOING[kind]}: ${note}` : `${DOING[kind]}\u2026`;
  }

  async function begin(kind) {
    working = true;
    subject = work.problem.fingerprint;
    byId("outcome").hidden = true;
    report(kind, {});
    enable();
    run.hold(true);
    const request = { ...run.setting, seconds: Number(byId("seconds").value) };
    const outcome = await connection.ask(kind, request, (news) => report(kind, news)).catch(failed);
    working = false;
    enable();
    if (subject === work.problem?.fingerprint) {
      showOutcome(outcome);
      if (outcome.pattern) run.showSolution(outcome.pattern, outcome.command);
    }
    run.hold(false);
  }

  for (const button of buttons) button.onclick = () => begin(button.dataset.job);
  byId("cancel").onclick = cancel;
  work.addEventListener("read", () => {
    enable();
    if (subject === work.problem?.fingerprint) return;
    byId("outcome").hidden = true;
    if (working) cancel();
  });
  enable();
}

const failed = (error) => ({ headline: `${sentence(error.message)}.`, bad: !error.silent });

function showOutcome({
  headline,
  good,
  bad,
  cancelled,
  facts = [],
  verdicts = [],
  picture,
  command,
}) {
  const className = `message ${good ? "good" : bad ? "bad" : "note"}`;
  const close = quietButton("Close", () => (byId("outcome").hidden = true));
  const alt = "The pattern repeated, with one period outlined";
  const parts = [
    element("p", { className }, cancelled ? "Cancelled. " : "", sentence(headline), close),
    ...facts.map((fact) => element("p", { className: "fact" }, fact)),
    ...verdicts.map(verdictOf),
    picture && element("img", { src: `data:image/png;base64,${picture}`, alt }),
    command &&
      element(
        "p",
        { className: "command" },
        element("code", {}, command),
        copyButton(() => command),
      ),
  ];
  byId("outcome").replaceChildren(...parts.filter(Boolean));
  byId("outcome").hidden = false;
}

function verdictOf({ name, status, evidence, example }) {
  const className = `chip ${{ passed: "good", failed: "bad" }[status] ?? "note"}`;
  return element(
    "details",
    { open: status === "failed" },
    element("summary", {}, name, element("span", { className }, status)),
    element("p", { className: "fact" }, sentence(evidence)),
    example && element("pre", {}, example),
  );
}
