// Building blocks. Strings become text nodes, so nothing that a user wrote is ever parsed as markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "style") for (const [key, setting] of Object.entries(value)) node.style.setProperty(key, setting);
    else if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) node.append(child);
  return node;
}

const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const code = (text) => html("code", {}, text);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const shortened = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);

function numberText(value) {
  const size = Math.abs(value);
  return size >= 1e10 || (size > 0 && size < 1e-4) ? value.toExponential(2) : String(Number(value.toPrecision(10)));
}

function secondsText(seconds) {
  if (seconds === null) return "";
  return seconds < 0.9995 ? `${(seconds * 1000).toFixed(seconds < 0.01 ? 1 : 0)} ms` : `${seconds.toFixed(2)} s`;
}

// Round values from low to high, at most `count` steps apart in all.
function ticks(low, high, count) {
  const rough = (high - low) / count;
  if (!(rough > 0)) return [low];
  const step = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(rough))).find((s) => s >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: count + 1 }, (_, index) => (first + index) * step).filter((value) => value <= high);
}

function section(name, title, aside, ...body) {
  return html("section", { class: `card ${name}` }, html("h3", {}, title, aside && html("small", {}, aside)), body);
}

// Draws the first `limit` items, and the others when they are asked for.
function folded(items, limit, noun, draw) {
  const box = html("div", {}, items.slice(0, limit).map((item, index) => draw(item, index)));
  if (items.length <= limit) return box;
  const onclick = () => box.replaceWith(folded(items, limit * 10, noun, draw));
  const label = items.length <= limit * 10 ? `Show all ${counted(items.length, noun)}` : `Show more ${noun}s`;
  return fill(box, {}, [html("button", { class: "more", onclick }, label)]);
}
