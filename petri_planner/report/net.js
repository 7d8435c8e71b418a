// The part of the Petri net that a proof rests on: places on the left, transitions on the right.

const NET = { width: 900, placeX: 290, transitionX: 610, placeGap: 46, transitionGap: 28 };

function netSection(conflicts) {
  const proved = conflicts.map((conflict, index) => [conflict.net, index]).filter(([net]) => net?.places.length);
  if (!proved.length) return null;
  const view = html("div", {});
  const tabs = proved.map(([net, index], tab) => html("button", { class: "tab", onclick: () => show(tab) }, `C${index + 1}`));
  function show(tab) {
    tabs.forEach((button, index) => button.setAttribute("aria-pressed", index === tab));
    view.replaceChildren(netFigure(proved[tab][0]));
  }
  show(0);
  return section("net", "The part of the net that the proof rests on", "an excerpt, where the proof is large",
    tabs.length > 1 && html("div", { class: "tabs" }, tabs), view);
}

function netFigure({ method, places, transitions, arcs }) {
  const arcsAt = transitions.map((_, transition) => arcs.filter((arc) => arc[1] === transition).sort((a, b) => a[0] - b[0]));
  // Each transition stands level with the middle of its places, so that few arcs cross.
  const centre = (transition) => arcsAt[transition].reduce((sum, [place]) => sum + place, 0) / arcsAt[transition].length;
  const order = [...transitions.keys()].sort((a, b) => centre(a) - centre(b));
  const height = Math.max(places.length * NET.placeGap, transitions.length * NET.transitionGap) + 8;
  const placeY = (place) => ((place + 0.5) * height) / places.length;
  const transitionY = (transition) => ((order.indexOf(transition) + 0.5) * height) / order.length;
  const drawing = svg("svg", { viewBox: `0 0 ${NET.width} ${height}`, role: "img", "aria-label": "Petri net" },
    arcsAt.map((siblings) => siblings.map(([place, transition, label], rank) =>
      arcShape(placeY(place), transitionY(transition), label, rank, siblings.length))),
    places.map(([name, note], place) => placeShape(name, note, placeY(place))),
    transitions.map((name, transition) => transitionShape(name, transitionY(transition))));
  const key = html("small", { class: "key" }, ["takes", "gives", "needs"].map((kind) => html("span", { class: kind }, kind)));
  return html("figure", {}, html("figcaption", {}, `Proved by ${method}`, key), drawing);
}

function arcShape(placeY, transitionY, label, rank, siblings) {
  const kind = label === "needs" ? "needs" : label.startsWith("-") ? "takes" : "gives";
  const spread = (rank - (siblings - 1) / 2) * Math.min(8, 18 / siblings);
  const [x0, y0, x1, y1] = [NET.placeX + 15, placeY + (kind === "gives" ? 4 : -4), NET.transitionX - 5, transitionY + spread];
  const middle = (x0 + x1) / 2;
  const t = 0.88 - (rank % 3) * 0.1;
  const bend = 3 * t * t - 2 * t ** 3;
  const at = { x: (1 - t) ** 3 * x0 + 3 * t * (1 - t) * middle + t ** 3 * x1, y: y0 + bend * (y1 - y0) + 4 };
  const head = kind === "gives" ? `M${x0} ${y0}l8 -4v8z` : `M${x1} ${y1}l-8 -4v8z`;
  return svg("g", { class: `arc ${kind}` },
    svg("path", { class: "line", d: `M${x0} ${y0}C${middle} ${y0} ${middle} ${y1} ${x1} ${y1}` }),
    kind !== "needs" && svg("path", { class: "head", d: head }),
    // As in any Petri net, an arc without a number has weight 1.
    !/^(needs|[-+]?1)$/.test(label) && svg("text", { class: "middle", ...at }, shortened(label, 14)));
}

function placeShape(name, note, y) {
  return svg("g", { class: "place" }, svg("title", {}, `${name} ${note}`),
    svg("circle", { cx: NET.placeX, cy: y, r: 14 }),
    svg("text", { class: "name end", x: NET.placeX - 24, y: y + (note ? -2 : 4) }, shortened(name, 34)),
    svg("text", { class: "axis end", x: NET.placeX - 24, y: y + 13 }, shortened(note, 44)));
}

function transitionShape(name, y) {
  return svg("g", { class: "transition" }, svg("title", {}, name),
    svg("rect", { x: NET.transitionX - 4, y: y - 11, width: 9, height: 22, rx: 1.5 }),
    svg("text", { class: "name", x: NET.transitionX + 14, y: y + 4 }, shortened(name, 36)));
}
