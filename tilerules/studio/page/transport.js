// Play, step and speed; the rule and its sliders; and the chart.
import { Chart } from "./chart.js";
import { byId, element, press } from "./dom.js";
import { SPEEDS } from "./run.js";

const RULE_NAMES = {
  place: "place: moves whole tiles",
  refill: "refill: fills block by block",
  cellwise: "cellwise: one cell at a time",
};
const UNCHARTED_SHARE = 0.04;
const NOTCHES = 200;

export function setUpTransport(run) {
  const views = [...byId("views").children];
  byId("play").onclick = () => run.play(!run.playing);
  byId("step").onclick = () => run.step();
  byId("restart").onclick = () => run.restart({ seed: run.choices.seed + 1 });
  for (const button of views) button.onclick = () => run.view(button.dataset.view);

  const speed = Object.assign(byId("speed"), { max: SPEEDS.length - 1 });
  function showSpeed() {
    speed.value = run.choices[run.speedKey];
    byId("rate").value =
      run.speed === Infinity ? "full" : `${run.speed.toLocaleString("en")} steps/s`;
  }
  speed.oninput = () => {
    run.choices[run.speedKey] = speed.valueAsNumber;
    showSpeed();
  };
  showSpeed();

  run.addEventListener("opening", () => {
    const { grows } = run.opening;
    document.body.classList.toggle("grows", grows);
    byId("restart").textContent = grows ? "Grow another" : "Restart";
    byId("restart").classList.toggle("primary", grows);
    byId("play").classList.toggle("primary", !grows);
    showSpeed();
  });

  run.addEventListener("state", () => {
    const priced = Boolean(run.opening?.priced);
    const { view } = run.choices;
    byId("play").textContent = run.playing ? "Pause" : "Play";
    byId("play").disabled = byId("step").disabled = !run.frame || run.frame.stable;
    views.at(-1).hidden = !priced;
    press(
      views,
      (button) => button.dataset.view === (view === "prices" && !priced ? "live" : view),
    );
  });

  const chart = new Chart(byId("chart"), 112);
  run.addEventListener("frame", () => {
    // The first few scores of a long run would flatten all the others.
    const { points } = run.course;
    chart.draw(points.slice(points.length * UNCHARTED_SHARE));
  });
}

export function setUpRule(work, run) {
  const select = byId("rule");
  let listed = "";
  select.onchange = () => run.restart({ rule: select.value, parameters: {} });
  byId("reset").onclick = () => {
    listed = "";
    run.tune({});
  };

  work.addEventListener("read", () => {
    select.disabled = !work.problem;
    if (!work.problem) return;
    const { rules, derived } = work.problem;
    select.replaceChildren(
      ...rules.map((name) => new Option(derived.includes(name) ? RULE_NAMES[name] : name, name)),
    );
    select.value = run.rule;
  });

  run.addEventListener("opening", () => {
    const { sliders } = run.opening;
    const moved = sliders.some(({ key }) => key in run.choices.parameters);
    byId("reset").hidden = !moved;
    // A slider that is being dragged must stay the same element.
    if (listed === JSON.stringify(sliders) && moved) return;
    listed = JSON.stringify(sliders);
    byId("sliders").replaceChildren(...sliders.flatMap((each, index) => slider(run, each, index)));
  });
}

// The scale is cubic, since small probabilities matter most.
function slider(run, { key, value: own, least, most }, index) {
  const rounded = (value) => Number(value.toPrecision(2));
  const value = run.choices.parameters[key] ?? own;
  const id = `slider-${index}`;
  const input = element("input", { id, type: "range", min: 0, max: NOTCHES });
  input.value = NOTCHES * Math.cbrt((value - least) / (most - least));
  const output = element("output", {}, String(Number(value.toPrecision(3))));
  input.oninput = () => {
    const moved = Math.min(most, rounded(least + (most - least) * (input.value / NOTCHES) ** 3));
    output.value = input.ariaValueText = moved > 0 && moved < 1e-3 ? moved.toExponential(0) : moved;
    run.tune({ ...run.choices.parameters, [key]: moved });
  };
  return [
    element("label", { htmlFor: id, title: key }, key.replace(/^(place|refill)\./, "")),
    input,
    output,
  ];
}
