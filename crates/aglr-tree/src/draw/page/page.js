
// The page around the picture: the sentence, the selected node, clicks and keys.

const byId = (id) => document.getElementById(id);
const grouped = (number) => BigInt(number).toLocaleString("en");

let tree, selected, places, marks;

function start() {
  tree = new Use(root);
  selected = outline(tree).flatMap((place) => place.choices ?? [])[0];
  render();
  reveal();
}

function render() {
  const hadFocus = byId("tree").contains(document.activeElement);
  places = outline(tree);
  const buttons = draw(byId("tree"), places, selected);
  marks = buttons.filter((button) => button.choice);
  for (const { element, choice, folded } of buttons) {
    const press = (event) => (choice ? turn(choice, event.shiftKey ? -1n : 1n) : unfold(folded));
    element.onclick = press;
    element.onkeydown = (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      press(event);
    };
    element.setAttribute("aria-label", choice ? `${ruleOf(choice)}, ${readingOf(choice)}` : "Unfold");
  }
  if (hadFocus) selectedMark()?.element.focus({ preventScroll: true });
  showPanel();
  showSentence();
}

const selectedMark = () => marks.find((mark) => mark.choice === selected);
const readingOf = (use) => `reading ${grouped(use.reading + 1n)} of ${grouped(use.count)}`;

function ruleOf({ rule }) {
  if (!rule) return `where ${visible(about.start)} ends`;
  return rule.helper ? "a repetition or group" : rule.text.replace(" ->", " →");
}

function showPanel() {
  byId("panel").hidden = byId("help").hidden = !selected;
  if (!selected) return;
  const { line, weight } = selected.rule ?? {};
  byId("reading").textContent = readingOf(selected);
  byId("rule").textContent = ruleOf(selected);
  const notes = [line && `line ${line}`, typeof weight === "number" && `weight ${weight}`];
  byId("line").textContent = notes.filter(Boolean).join(" · ");
}

// The words of the chosen tree, with those of each child of the selected node marked.
function showSentence() {
  const heading = byId("sentence");
  const children = selected ? selected.children.filter(({ id }) => fromOf(id) < toOf(id)) : [];
  const starts = new Set(children.map(({ id }) => fromOf(id)));
  const ends = new Set(children.map(({ id }) => toOf(id)));
  heading.replaceChildren();
  let [parent, text, previous] = [heading, "", null];
  const moveTo = (element) => {
    parent.append(text);
    [parent, text] = [element, ""];
  };
  for (const id of tree.tokens()) {
    const [, from, to, start, end] = nodes[id];
    if (previous !== null) text += about.words ? " " : slice(previous, start);
    if (starts.has(from)) {
      moveTo(document.createElement("mark"));
      heading.append(parent);
    }
    [text, previous] = [text + slice(start, end), end];
    if (ends.has(to)) moveTo(heading);
  }
  moveTo(heading);
  heading.classList.toggle("long", heading.textContent.length > 120);
  heading.classList.toggle("source", !about.words);
  heading.scrollTop = (heading.querySelector("mark")?.offsetTop ?? 0) - heading.clientHeight / 3;
  document.title = heading.textContent.slice(0, 80) || "The empty input";
}

function showTotal() {
  const number = document.createElement("b");
  number.textContent = about.trees === "infinite" ? "Infinitely many" : grouped(about.trees);
  byId("total").append(number, about.trees === "1" ? " tree" : " trees");
}

function reveal() {
  const { x, y } = selectedMark()?.place ?? places[0];
  const stage = byId("stage");
  const [left, top] = [x - stage.scrollLeft, y - stage.scrollTop];
  if (left < 40 || left > stage.clientWidth - 40) stage.scrollLeft = x - stage.clientWidth / 2;
  if (top < 20 || top > stage.clientHeight - 40) stage.scrollTop = y - stage.clientHeight / 3;
}

function turn(use, step) {
  selected = use;
  use.turn(step);
  render();
  reveal();
}

// Selects the next marked node, level by level.
function move(step) {
  selected = marks.at((marks.indexOf(selectedMark()) + step) % marks.length).choice;
  render();
  reveal();
}

// Opens a few levels at once, as a list may be nested as deep as it is long.
function unfold(use) {
  const uses = [use];
  for (let at = 0; at < Math.min(uses.length, MOST_NODES / 10); at++) {
    uses[at].unfolded = true;
    uses[at].children.forEach((child) => uses.push(child));
  }
  render();
}

const KEYS = {
  ArrowLeft: () => turn(selected, -1n),
  ArrowRight: () => turn(selected, 1n),
  ArrowUp: () => move(-1),
  ArrowDown: () => move(1),
};

document.addEventListener("keydown", (event) => {
  if (!selected || !(event.key in KEYS) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  KEYS[event.key]();
});
byId("previous").onclick = KEYS.ArrowLeft;
byId("next").onclick = KEYS.ArrowRight;
byId("reset").onclick = start;
showTotal();
start();
