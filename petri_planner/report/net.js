// The part of the Petri net that a proof rests on: places on the left, transitions on the right.

const NET = { width: 900, placeX: 290, transitionX: 610, placeGap: 46, transitionGap: 28, fewPlaces: 8, fewTransitions: 10 };

function netSection(conflicts) {
  const proved = conflicts.map((conflict, index) => [conflict.net, index]).filter(([net]) => net?.places.length);
  if (!proved.length) return null;
  const view = html("div", {});
  const tabs = proved.map(([net, index], tab) => html("button", { class: "tab", onclick: () => show(tab) }, `C${index + 1}`));
  function show(tab) {
    tabs.forEach((button, index) => button.setAttribute("aria-pressed", index === tab));
    view.replaceChildren(netFigure(proved[tab][0], NET.fewPlaces, NET.fewTransitions));
  }
  show(0);
  return section("net", "The part of the net that the proof rests on", "", tabs.length > 1 && html("div", { class: "tabs" }, tabs), view);
}

function netFigure(net, placeLimit, transitionLimit) {
  const places = net.places.slice(0, placeLimit);
  const near = net.arcs.filter(([place]) => place < places.length);
  const transitions = chosenTransitions(near, transitionLimit);
  const arcs = near.filter(([, transition]) => transitions.includes(transition)).sort((a, b) => a[0] - b[0]);
  const height = Math.max(places.length * NET.placeGap, transitions.length * NET.transitionGap) + 8;
  const placeY = (place) => ((place + 0.5) * height) / places.length;
  const transitionY = (transition) => ((transitions.indexOf(transition) + 0.5) * height) / transitions.length;
  const drawing = svg("svg", { viewBox: `0 0 ${NET.width} ${height}`, role: "img", "aria-label": "Petri net" },
    arcs.map((arc) => {
      const siblings = arcs.filter(([, transition]) => transition === arc[1]);
      return arcShape(placeY(arc[0]), transitionY(arc[1]), arc[2], siblings.indexOf(arc), siblings.length);
    }),
    places.map(([name, note], place) => placeShape(name, note, placeY(place))),
    transitions.map((transition) => transitionShape(net.transitions[transition], transitionY(transition))));
  const part = (shown, all, noun) => (shown < all ? `${shown} of ` : "") + counted(all, noun);
  const sizes = `${part(places.length, net.placeCount, "place")}, ${part(transitions.length, net.transitionCount, "transition")}`;
  const hidesSome = places.length < net.places.length || transitions.length < net.transitions.length;
  const onclick = () => figure.replaceWith(netFigure(net, Infinity, Infinity));
  const figure = html("figure", {},
    html("figcaption", {}, html("span", {}, `Proof: ${net.method}`), html("small", {}, sizes),
      html("small", { class: "key" }, ["takes", "gives", "needs"].map((kind) => html("span", { class: kind }, kind)))),
    drawing, hidesSome && html("button", { class: "more", onclick }, "Show more of the net"));
  return figure;
}

// Places take turns to name a transition, so that each keeps some. They are then ordered to make few arcs cross.
function chosenTransitions(arcs, limit) {
  const turns = new Map();
  const ranked = arcs.map(([place, transition]) => [turns.set(place, (turns.get(place) ?? 0) + 1).get(place), transition]);
  const chosen = [...new Set(ranked.sort((a, b) => a[0] - b[0]).map(([, transition]) => transition))].slice(0, limit);
  const centre = (transition) => {
    const ends = arcs.filter((arc) => arc[1] === transition);
    return ends.reduce((sum, [place]) => sum + place, 0) / ends.length;
  };
  return chosen.map((transition) => [centre(transition), transition]).sort((a, b) => a[0] - b[0]).map(([, t]) => t);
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
