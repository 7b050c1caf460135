// Uses the page as a person would, and replaces it by a report on what it showed.
{
  const all = (selector) => [...document.querySelectorAll(selector)];
  const click = (element) => element.dispatchEvent(new MouseEvent("click", { bubbles: true }));
  const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));

  function brackets(place) {
    if (place.depth > 100) return "…";
    const [{ kind, text }] = place.labels[0].pieces;
    const children = place.children.map(brackets).filter((child) => child !== "ε");
    if (kind === "tally") return children[0];
    return kind === "symbol" ? `(${[text, ...children].join(" ")})` : text;
  }

  const look = () => ({
    tree: brackets(places[0]),
    words: all("text.word").map((text) => text.textContent).sort(),
    ...Object.fromEntries(
      ["sentence", "total", "reading", "rule", "line"].map((id) => [id, byId(id).textContent]),
    ),
  });

  const report = { errors: [], first: look(), elements: all("script, img, b").length };
  window.onerror = (message) => report.errors.push(message);
  click(all(".choice")[0]);
  report.clicked = look();
  press("ArrowLeft");
  report.back = look();

  const reached = new Set();
  for (let seed = 1, clicks = CLICKS; clicks--; ) {
    seed = (seed * 48271) % 2147483647;
    if (seed % 3 === 0) ["ArrowDown", "ArrowRight"].forEach(press);
    else click(all(".choice")[(seed >> 8) % all(".choice").length]);
    reached.add(look().tree);
  }
  report.reached = [...reached].sort();
  click(byId("reset"));
  report.reset = look();

  const escape = (c) => "\\u" + c.charCodeAt(0).toString(16).padStart(4, "0");
  document.documentElement.textContent = `REPORT${JSON.stringify(report).replace(/[^ -~]|[<>&]/g, escape)}`;
}
