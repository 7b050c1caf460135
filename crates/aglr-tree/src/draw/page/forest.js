"use strict";

// The shared forest, and the one tree that is chosen from it. Trees can be as deep as the input is
// long, so nothing recurses.

const { root, nodes, links, about } = JSON.parse(document.getElementById("data").textContent);
const bytes = new TextEncoder().encode(about.text);
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const slice = (start, end) => decoder.decode(bytes.subarray(start, end));

const TOKEN = "t", END = "e", PART = "p", INLINED = "i", INLINED_CHOICE = "c";
const NONE = -1;
const kindOf = (id) => nodes[id][0];
const fromOf = (id) => nodes[id][1];
const toOf = (id) => nodes[id][2];

// The readings of a hidden node are counted among those of the node above it.
const isHidden = (id) => id !== NONE && (kindOf(id) === PART || kindOf(id) === INLINED);

// Every [rule, left, right] of a node, by rule and then by split.
function familiesOf(id) {
  const families = [];
  for (const bundle of nodes[id].slice(4)) {
    if (bundle.length === 3) {
      families.push(bundle);
      continue;
    }
    const [rule, left, lefts, right, rights] = bundle;
    for (let i = left, j = right; i < left + lefts && j < right + rights; ) {
      const ahead = links[2 * i] - links[2 * j];
      if (ahead === 0) families.push([rule, links[2 * i + 1], links[2 * j + 1]]);
      if (ahead <= 0) i++;
      if (ahead >= 0) j++;
    }
  }
  const split = ([, left]) => (left === NONE ? NONE : toOf(left));
  return families.sort((a, b) => a[0] - b[0] || split(a) - split(b));
}

const SINGLE = { count: 1n, start: 0n };
const tallies = new Map();
const tallyOfChild = (id) => (isHidden(id) ? tallies.get(id) : SINGLE);

// How many readings a node has, and the number of the one to start from.
function tallyOf(top) {
  for (const pending = [top]; !tallies.has(top); ) {
    const id = pending.at(-1);
    const families = tallies.has(id) ? [] : familiesOf(id);
    const missing = families.flatMap(([, ...children]) => children).filter((c) => !tallyOfChild(c));
    missing.forEach((child) => pending.push(child));
    if (missing.length > 0) continue;
    const tally = { count: 0n, start: 0n };
    const start = nodes[pending.pop()][3] || families[0];
    for (const family of families) {
      const [left, right] = family.slice(1).map(tallyOfChild);
      if (family.every((value, at) => value === start[at])) {
        tally.start = tally.count + left.start * right.count + right.start;
      }
      tally.count += left.count * right.count;
    }
    if (!tallies.has(id)) tallies.set(id, tally);
  }
  return tallies.get(top);
}

// The rule of one reading of a node, and its children, each with the number of its own reading.
function unrank(id, number) {
  for (const [rule, left, right] of familiesOf(id)) {
    const rights = tallyOfChild(right).count;
    const count = tallyOfChild(left).count * rights;
    if (number < count) {
      const children = [[left, number / rights], [right, number % rights]];
      return { rule: about.rules[rule], children: children.filter(([child]) => child !== NONE) };
    }
    number -= count;
  }
}

// A use of a node in the chosen tree. Its children are made when they are first asked for.
class Use {
  #children = null;

  constructor(id, dropped = false) {
    this.id = id;
    this.isToken = kindOf(id) === TOKEN;
    this.dropped = dropped;
    this.count = this.isToken ? 1n : tallyOf(id).count;
    this.reading = this.isToken ? 0n : tallyOf(id).start;
  }

  get rule() {
    return unrank(this.id, this.reading).rule;
  }

  get children() {
    return (this.#children ??= this.isToken ? [] : this.#expand());
  }

  // Moves on to another reading. Nodes that it has in common with this one keep their choices.
  turn(step) {
    const kept = new Map();
    this.#visit((use) => {
      if (use !== this && !use.isToken && !kept.has(use.id)) kept.set(use.id, use);
      return use.#children;
    });
    this.reading = (this.reading + step + this.count) % this.count;
    this.#children = null;
    this.#visit((use) => {
      const old = use !== this && kept.get(use.id);
      if (old && kept.delete(use.id)) use.reading = old.reading;
      return old || fromOf(use.id) < toOf(use.id) ? use.children : null;
    });
  }

  // The tokens of the tree, hidden ones included.
  tokens() {
    const tokens = [];
    this.#visit((use) => {
      if (use.isToken) tokens.push(use.id);
      return fromOf(use.id) < toOf(use.id) ? use.children : null;
    });
    return tokens;
  }

  // The uses above the first so many that have several readings.
  aboveChoices(most) {
    const [above, parents] = [new Set(), new Map()];
    this.#visit((use) => {
      if (use.count > 1n && most-- > 0) {
        for (let up = parents.get(use); up && !above.has(up); up = parents.get(up)) above.add(up);
      }
      const children = most > 0 && fromOf(use.id) < toOf(use.id) ? use.children : [];
      children.forEach((child) => parents.set(child, use));
      return children;
    });
    return above;
  }

  // Goes down in preorder, to the children that `enter` returns.
  #visit(enter) {
    for (const pending = [this]; pending.length > 0; ) {
      const children = enter(pending.pop()) ?? [];
      for (let at = children.length; at--; ) pending.push(children[at]);
    }
  }

  #expand() {
    const uses = [];
    const pending = [];
    // A frame counts the children of one rule, to find the tokens that the rule drops.
    const open = (id, number, outer) => {
      const { rule, children } = unrank(id, number);
      const frame = rule ? { dropped: rule.dropped, at: 0 } : outer;
      children.reverse().forEach((child) => pending.push([...child, frame]));
    };
    open(this.id, this.reading, { dropped: [], at: 0 });
    while (pending.length > 0) {
      const [id, number, frame] = pending.pop();
      const dropped = kindOf(id) !== PART && frame.dropped.includes(frame.at++);
      if (isHidden(id)) open(id, number, frame);
      else if (kindOf(id) !== END) uses.push(new Use(id, dropped));
    }
    return uses;
  }
}

// What shows in the place of a use once rules are inlined and collapsed: the use that gives the
// label, its children, and the uses with several readings that this one place stands for.
function shape(use) {
  const choices = [];
  while (!use.isToken) {
    const { rule } = use;
    const children = [];
    for (const pending = [use]; pending.length > 0; ) {
      const next = pending.pop();
      if (next === use || (rule && kindOf(next.id) === INLINED_CHOICE)) {
        if (next.count > 1n) choices.push(next);
        next.children.toReversed().forEach((child) => pending.push(child));
      } else if (!next.dropped) {
        children.push(next);
      }
    }
    // Only the choice between the ends of a lattice has no rule.
    if (children.length !== 1 || (rule && !rule.collapse)) return { use, children, choices };
    use = children[0];
  }
  return { use, children: [], choices };
}
