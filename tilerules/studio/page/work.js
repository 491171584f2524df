// The problem being worked on. Its text is the one truth; the server says what the text means.
// A learnt problem may have its example beside it, from which the server writes a new text.
import { complain } from "./dom.js";

const MOST_UNDONE = 200;
const MOST_KEPT_LETTERS = 2 ** 20; // More of the undo history would make each change slow to store.
const TYPING_PAUSE_MS = 250;

// Sends "text" when the text changes. "read" follows with `form`, and `problem` or `error`;
// its detail is the set of the kinds of change since the last.
export class Work extends EventTarget {
  name = "";
  text = "";
  example = null;
  past = [];
  future = [];
  stem = "problem";
  form = null;
  problem = null;
  error = null;
  #connection;
  #queue = Promise.resolve();
  #queued = 0;
  #causes = new Set();
  #typing = null;

  constructor(connection) {
    super();
    this.#connection = connection;
  }

  get kept() {
    return { ...this.#present, past: newest(this.past), future: newest(this.future) };
  }

  get #present() {
    const { name, text, example } = this;
    return { name, text, example };
  }

  restore(kept) {
    Object.assign(this, kept);
    this.dispatchEvent(new Event("text"));
  }

  open({ name, text, example }) {
    this.#inTurn("open", () => {
      this.#mark();
      this.restore({ name, text, example });
    });
  }

  // A burst of typing is one step of undo.
  type(text) {
    if (this.#typing === null) this.#mark();
    this.restore({ text });
    clearTimeout(this.#typing);
    this.#typing = setTimeout(() => this.reread("type"), TYPING_PAUSE_MS);
  }

  // A change from the painted side, which the server writes into the text.
  change(change) {
    this.#inTurn(change.key === "quiet" ? "quiet" : change.change, () => {}, () => change);
  }

  // A change to the example or to how it is learnt. `cell` cuts its picture into other cells.
  learn(changes, cell = null) {
    const change = () => ({ change: "learn", example: { ...this.example, ...changes }, cell });
    this.#inTurn("learn", () => {}, change);
  }

  undo() {
    this.#inTurn("undo", () => this.#move(this.past, this.future));
  }

  redo() {
    this.#inTurn("undo", () => this.#move(this.future, this.past));
  }

  reread(cause) {
    this.#inTurn(cause, () => {});
  }

  #mark() {
    this.past = [...this.past.slice(-MOST_UNDONE), this.#present];
    this.future = [];
  }

  #move(from, to) {
    if (!from.length) return;
    to.push(this.#present);
    this.restore(from.pop());
  }

  // Changes wait their turn, since each builds on the text that the one before it left.
  #inTurn(cause, prepare, change = () => null) {
    clearTimeout(this.#typing);
    this.#typing = null;
    this.#queued += 1;
    this.#queue = this.#queue.then(async () => {
      prepare();
      this.#causes.add(cause);
      await this.#read(change()).catch(complain);
      if (--this.#queued > 0) return;
      const detail = this.#causes;
      this.#causes = new Set();
      this.dispatchEvent(new CustomEvent("read", { detail }));
    });
  }

  async #read(change) {
    const { name, text } = this;
    const answer = await this.#connection.ask("read", { name, text, change });
    if (this.text !== text) return; // Typed over in the meantime.
    const { example = this.example } = answer;
    if (answer.text !== text || JSON.stringify(example) !== JSON.stringify(this.example)) {
      this.#mark();
      this.restore({ text: answer.text, example });
    }
    const { stem, form, problem = null, error = null } = answer;
    Object.assign(this, { stem, form, problem, error });
  }
}

// The last of these steps, as many as may be kept for a reload.
function newest(steps) {
  let letters = 0;
  const tooMany = ({ text, example }) =>
    (letters += text.length + (example?.rows.join("").length ?? 0)) > MOST_KEPT_LETTERS;
  return steps.slice(steps.findLastIndex(tooMany) + 1);
}
