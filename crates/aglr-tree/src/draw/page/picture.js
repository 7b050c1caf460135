
// The chosen tree as SVG. The words stand on one line, and each subtree has a column to itself.

const ROW = 52, GAP = 18, MARGIN = 24, PILL = 26, PAD = 9;

// Beyond this many nodes, subtrees stay folded until they are clicked, except for those that lead
// to the first ambiguous nodes.
const MOST_NODES = 3000, MOST_SOUGHT = 100;

// In a deeper tree the line of words would be out of sight, so each stays under its node.
const DEEPEST_ALIGNED = 12;

const ruler = document.createElement("canvas").getContext("2d");
const FONTS = { symbol: "600 15px", tally: "500 12px", word: "16px", empty: "16px" };
const family = getComputedStyle(document.body).fontFamily;

function piece(kind, text) {
  ruler.font = `${FONTS[kind]} ${family}`;
  return { kind, text, width: ruler.measureText(text).width };
}

// Text that would be invisible or break the line goes in quotes.
function visible(text) {
  if (/^[^\s\p{Cc}]+$/u.test(text)) return text;
  const escape = (c) => "\\u" + c.charCodeAt(0).toString(16).padStart(4, "0");
  return JSON.stringify(text).replace(/[\p{Cc}\u2028\u2029]/gu, escape);
}

function abridged(number) {
  const digits = String(number);
  return digits.length > 6 ? `${digits[0]}.${digits[1]}e${digits.length - 1}` : digits;
}

// The places of the picture, level by level. Each has a row of labels.
function outline(top) {
  const places = [];
  const add = (parent, fields) => {
    const place = { parent, depth: parent ? parent.depth + 1 : 0, children: [], ...fields };
    parent?.children.push(place);
    places.push(place);
    return place;
  };
  const plain = (kind, text) => [{ pieces: [piece(kind, text)] }];
  add(null, { source: top });
  const above = top.aboveChoices(MOST_SOUGHT);
  let room = MOST_NODES;
  for (const place of places) {
    if (!place.source) continue;
    const { use, children, choices } = shape(place.source);
    Object.assign(place, { use, choices });
    if (use.isToken) {
      const [, , , start, end, tag] = nodes[use.id];
      const word = { labels: plain("word", visible(slice(start, end))), isWord: true };
      // A word that rules collapse to keeps their marks above it.
      if (tag === null && choices.length === 0) Object.assign(place, word);
      else add(Object.assign(place, { labels: labels(tag, choices) }), word);
      continue;
    }
    place.labels = labels(about.labels[use.id] ?? use.rule.label, choices);
    if (children.length === 0) {
      add(place, { labels: plain("empty", "ε") });
    } else if (room > 0 || use.unfolded || above.has(use)) {
      children.forEach((source) => add(place, { source }));
      room -= children.length;
    } else {
      add(place, { labels: [{ pieces: [piece("symbol", "…")], folded: use }] });
    }
  }
  return places;
}

// A name, with a mark for each of its choices. The name is part of the first.
function labels(name, choices) {
  const tally = (use) => piece("tally", `${abridged(use.reading + 1n)}/${abridged(use.count)}`);
  const all = choices.map((choice) => ({ choice, pieces: [tally(choice)] }));
  if (name !== null) (all[0] ??= { pieces: [] }).pieces.unshift(piece("symbol", visible(name)));
  return all;
}

function layOut(places) {
  const total = (items, gap) => items.reduce((sum, item) => sum + item.width + gap, -gap);
  for (const place of places.toReversed()) {
    for (const label of place.labels) {
      label.width = total(label.pieces, 5) + (label.choice || label.folded ? 2 * PAD : 0);
    }
    place.own = total(place.labels, 3);
    const half = (place.own + GAP) / 2;
    place.width = Math.max(total(place.children, 0), 2 * half);
    let left = (place.width - total(place.children, 0)) / 2;
    for (const child of place.children) [child.left, left] = [left, left + child.width];
    const middleOf = (child) => (child ? child.left + child.middle : 0);
    const middle = (middleOf(place.children[0]) + middleOf(place.children.at(-1))) / 2;
    place.middle = Math.min(Math.max(middle, half), place.width - half);
  }
  const rowY = (row) => MARGIN + PILL / 2 + row * ROW;
  const bottom = rowY(places.at(-1).depth);
  for (const place of places) {
    place.left = place.parent ? place.parent.left + place.left : MARGIN;
    place.x = place.left + place.middle;
    place.slot = rowY(place.depth);
    place.y = place.isWord && places.at(-1).depth <= DEEPEST_ALIGNED ? bottom : place.slot;
  }
  return { width: places[0].width + 2 * MARGIN, height: bottom + PILL / 2 + MARGIN };
}

function svgElement(parent, name, attributes) {
  const element = document.createElementNS(parent.namespaceURI, name);
  Object.entries(attributes).forEach(([key, value]) => element.setAttribute(key, value));
  return parent.appendChild(element);
}

// Draws the tree, and returns each label that can be clicked, with its element and its place.
function draw(svg, places, selected) {
  const { width, height } = layOut(places);
  svg.replaceChildren();
  svg.setAttribute("width", Math.ceil(width));
  svg.setAttribute("height", height);
  for (const { parent, x, y, slot } of places.slice(1)) {
    const chosen = parent.choices.includes(selected) ? "chosen" : "";
    const end = slot - PILL / 2;
    svgElement(svg, "path", { class: chosen, d: `M${parent.x} ${parent.y + PILL / 2}L${x} ${end}` });
    if (y > slot) svgElement(svg, "path", { class: "leader", d: `M${x} ${end}V${y - PILL / 2}` });
  }
  const buttons = [];
  for (const place of places) {
    let left = place.x - place.own / 2;
    for (const label of place.labels) {
      const element = drawLabel(svg, label, left, place.y, selected);
      if (element !== svg) buttons.push({ ...label, element, place });
      left += label.width + 3;
    }
  }
  return buttons;
}

function drawLabel(svg, { pieces, width, choice, folded }, left, y, selected) {
  let parent = svg;
  if (choice || folded) {
    const kind = folded ? "folded" : choice === selected ? "choice selected" : "choice";
    parent = svgElement(svg, "g", { class: kind, role: "button", tabindex: 0 });
    svgElement(parent, "rect", { x: left, y: y - PILL / 2, width, height: PILL, rx: PILL / 2 });
    left += PAD;
  }
  for (const { kind, text, width } of pieces) {
    svgElement(parent, "text", { class: kind, x: left + width / 2, y: y + 5 }).textContent = text;
    left += width + 5;
  }
  return parent;
}
