// The run on screen. The server steps it, but only when asked for the next frame.

export const SPEEDS = [2, 8, 30, 120, 600, 3000, Infinity]; // Steps a second.
const FRAMES_A_SECOND = 30;
const MOST_STEPS_A_FRAME = 1e6;
const MOST_POINTS = 400;
const MOST_EARLIER_CELLS = 2 ** 19; // More would make each change slow to store.
// These changes leave the tiles as the problem's own rule expects them.
const HARMLESS = new Set(["paint", "unpin", "resize", "quiet", "type", "undo", "open", "connect"]);

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
// A hidden tab is not painted, so its run waits.
const painted = () => new Promise(requestAnimationFrame);

// Sends "opening" for each new picture, "frame" for each frame, and "state" for all else.
export class Run extends EventTarget {
  // What a reload keeps.
  choices = {
    rule: null,
    redrawn: false,
    parameters: {},
    seed: 1,
    speed: 3,
    growthSpeed: 1,
    view: "live",
    paused: false,
  };
  // The chart's points. A run that goes on from a pattern counts on from `firstStep`.
  course = {
    fingerprint: null,
    basis: null,
    earlier: [], // The last filled pattern under each fingerprint, for undo to bring back.
    points: [],
    firstStep: 0,
    pattern: null,
    best: null,
    solvedBy: null,
  };
  opening = null;
  frame = null;
  error = null;
  starting = false;
  held = false;
  #connection;
  #work;
  #room;
  #generation = 0;
  #looping = null;

  // `room()` gives the width and height that the picture may have.
  constructor(connection, work, room) {
    super();
    this.#connection = connection;
    this.#work = work;
    this.#room = room;
    work.addEventListener("read", ({ detail }) => this.#follow(detail));
    connection.addEventListener("lost", () => this.#halt());
  }

  get kept() {
    return { choices: this.choices, course: this.course };
  }

  // The problem's own rule gives way to place or refill once the tiles are redrawn.
  get rule() {
    const { rules, rule: own, usualRule } = this.#work.problem;
    const { rule, redrawn } = this.choices;
    return rules.includes(rule) ? rule : redrawn ? usualRule : own;
  }

  // Refill is done in a few steps, so it has a slower speed of its own.
  get speedKey() {
    return this.opening?.grows ? "growthSpeed" : "speed";
  }

  get speed() {
    return SPEEDS[this.choices[this.speedKey]];
  }

  get setting() {
    const { name, text } = this.#work;
    const { parameters, seed } = this.choices;
    return { name, text, rule: this.rule, parameters, seed };
  }

  get ready() {
    return this.frame !== null && !this.starting;
  }

  get playing() {
    return !(this.choices.paused || this.held || this.course.solvedBy || this.frame?.stable);
  }

  restart(choices = {}) {
    Object.assign(this.choices, choices);
    Object.assign(this.course, { points: [], pattern: null, best: null, solvedBy: null });
    return this.#start();
  }

  // Go on from the pattern on screen, under other choices.
  carryOn(choices = {}) {
    Object.assign(this.choices, choices);
    return this.#start();
  }

  // Refill would keep a filled field as it is, so other parameters need a new start.
  tune(parameters) {
    return this.opening?.grows ? this.restart({ parameters }) : this.carryOn({ parameters });
  }

  showSolution(pattern, command) {
    Object.assign(this.course, { points: [], pattern, solvedBy: command });
    return this.carryOn({ view: "live" });
  }

  play(wanted) {
    this.choices.paused = !wanted;
    this.course.solvedBy = null;
    this.hold(false);
  }

  // A job holds the run, so that it has the processor to itself.
  hold(held) {
    this.held = held;
    this.#tell("state");
    this.#loop();
  }

  step() {
    this.play(false);
    return this.#advance(1);
  }

  view(view) {
    this.choices.view = view;
    this.#tell("state");
    if (!this.playing) this.#advance(0);
  }

  refit() {
    this.#ask("fit", { room: this.#room() }, (opening) => this.#open(opening));
  }

  #follow(causes) {
    const { problem } = this.#work;
    if ([...causes].some((cause) => !HARMLESS.has(cause))) this.choices.redrawn = true;
    if (causes.has("open")) {
      Object.assign(this.choices, { rule: null, redrawn: false, parameters: {}, paused: false });
    }
    const same = problem?.fingerprint === this.course.fingerprint;
    const paintedOn = problem?.windows && problem.basis === this.course.basis;
    const undone = problem?.windows && causes.has("undo") && this.#earlier(problem.fingerprint);
    this.course.fingerprint = problem?.fingerprint ?? null;
    this.course.basis = problem?.basis ?? null;
    if (!problem) this.#halt();
    else if (!same && !causes.has("open") && (undone || paintedOn))
      this.#flowAround(undone || this.course.pattern);
    // A slider must not hide a probability that has just been typed.
    else if (!same || causes.has("open"))
      this.restart(causes.has("type") ? { parameters: {} } : {});
    else if (causes.has("connect")) this.carryOn();
  }

  // Start from `pattern`, so that only what the painted cells contradict has to change.
  #flowAround(pattern) {
    Object.assign(this.course, { points: [], pattern, best: null, solvedBy: null });
    this.#start();
  }

  #halt() {
    this.#generation += 1;
    Object.assign(this, { frame: null, error: null, starting: false });
    this.#tell("state");
  }

  async #start() {
    if (!this.#work.problem) return;
    const generation = ++this.#generation;
    const { course, choices } = this;
    Object.assign(this, { starting: true, error: null });
    this.#tell("state");
    const { pattern: origin, best } = course;
    const request = { ...this.setting, origin, best, view: choices.view, room: this.#room() };
    try {
      const opening = await this.#connection.ask("start", request);
      if (generation !== this.#generation) return;
      course.firstStep = course.points.at(-1)?.step ?? 0;
      this.starting = false;
      this.#open(opening);
      this.#loop();
    } catch (error) {
      if (generation === this.#generation) this.#fail(error);
    }
  }

  #open(opening) {
    this.opening = opening;
    this.#tell("opening");
    this.#show(opening.frame);
  }

  #fail(error) {
    this.#halt();
    this.error = error.silent || error.lost ? null : error;
    this.#tell("state");
  }

  async #loop() {
    const generation = this.#generation;
    if (this.#looping === generation || !this.ready || !this.playing) return;
    this.#looping = generation;
    let due = performance.now();
    while (generation === this.#generation && this.playing) {
      const { speed } = this;
      const count = Math.min(Math.ceil(speed / FRAMES_A_SECOND), MOST_STEPS_A_FRAME);
      due = Math.max(due + 1000 / Math.min(speed, FRAMES_A_SECOND), performance.now());
      await Promise.all([painted(), this.#advance(count), sleep(due - performance.now())]);
    }
    if (this.#looping === generation) this.#looping = null;
    // At rest, the best pattern may be improved by settling.
    if (generation === this.#generation) this.#advance(0);
  }

  #advance(count) {
    return this.#ask("step", { count }, (frame) => this.#show(frame));
  }

  // An answer counts only if the run that was asked is still on screen.
  async #ask(ask, request, use) {
    if (!this.ready) return;
    const generation = this.#generation;
    try {
      const answer = await this.#connection.ask(ask, { ...request, view: this.choices.view });
      if (generation === this.#generation) use(answer);
    } catch (error) {
      if (generation === this.#generation) this.#fail(error);
    }
  }

  #show(frame) {
    const { course } = this;
    const point = { step: course.firstStep + frame.step, score: frame.score, valid: frame.valid };
    if (point.step !== course.points.at(-1)?.step)
      course.points = thinned([...course.points, point]);
    // An unfilled cell holds 0, and a start would pass it off as filled with that colour.
    if (!frame.growth || frame.growth.done) course.pattern = frame.pattern;
    if (frame.growth?.done) this.#keepForUndo(frame.pattern);
    course.best = frame.bestPattern ?? course.best;
    this.frame = frame;
    this.#tell("frame");
    this.#tell("state");
  }

  #keepForUndo(pattern) {
    const { fingerprint, earlier } = this.course;
    const others = earlier.filter((each) => each.fingerprint !== fingerprint);
    let cells = 0;
    const fits = (each) => (cells += each.pattern.signs.length) <= MOST_EARLIER_CELLS;
    this.course.earlier = [{ fingerprint, pattern }, ...others].filter(fits);
  }

  #earlier(fingerprint) {
    return this.course.earlier.find((each) => each.fingerprint === fingerprint)?.pattern;
  }

  #tell(what) {
    this.dispatchEvent(new Event(what));
  }
}

// Too many points are cut to about half, evenly spread over the steps.
function thinned(points) {
  if (points.length <= MOST_POINTS) return points;
  const share = (point) => Math.floor((point.step * MOST_POINTS) / 2 / points.at(-1).step);
  return points.filter((point, index) => !index || share(point) !== share(points[index - 1]));
}
