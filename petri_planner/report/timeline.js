// One bar an answer: its colour is the status, and its height the solve time on a logarithmic scale.

function timeline(entries, choose) {
  const [height, top, bottom, left] = [112, 8, 88, 54];
  const longest = entries.reduce((most, entry) => Math.max(most, entry.seconds ?? 0), 0.01);
  const [lowPower, highPower] = [-4, Math.ceil(Math.log10(longest))];
  const y = (seconds) => {
    const share = (Math.log10(Math.max(seconds ?? 0, 2e-4)) - lowPower) / (highPower - lowPower);
    return bottom - share * (bottom - top);
  };
  const marker = svg("rect", { class: "marker", y: 1, height: bottom + 3, rx: 3 });
  const chart = svg("svg", { height, role: "img", "aria-label": "Status and solve time of each revision" });
  const caption = html("small", {});
  let [slot, selected] = [1, 0];

  function grid(width) {
    const powers = Array.from({ length: highPower - lowPower }, (_, index) => lowPower + 1 + index);
    return powers.map((power) => [
      svg("line", { class: "grid", x1: left, x2: width, y1: y(10 ** power), y2: y(10 ** power) }),
      svg("text", { class: "axis end", x: left - 8, y: y(10 ** power) + 4 },
        power < 0 ? `${10 ** (power + 3)} ms` : `${10 ** power} s`),
    ]);
  }

  function bar(entry, index) {
    const gap = slot > 4 ? Math.max(slot / 6, (slot - 40) / 2) : 0;
    const shape = { x: left + index * slot + gap, width: Math.max(1, slot - 2 * gap), rx: slot > 8 ? 2 : 0 };
    return svg("rect", { class: `bar ${entry.status}`, ...shape, y: y(entry.seconds), height: bottom - y(entry.seconds) });
  }

  function draw() {
    const width = chart.getBoundingClientRect().width;
    slot = Math.min(110, (width - left - 12) / entries.length);
    const every = [1, 2, 5, 10, 20, 50, 100, 200, 500].find((step) => step * slot >= 44) ?? Math.ceil(0.1 / slot) * 500;
    const labels = entries.map((entry, index) => entry.revision % every === 0 && entries[index - 1]?.revision !== entry.revision &&
      svg("text", { class: "axis middle", x: left + (index + 0.5) * slot, y: height - 6 }, entry.revision));
    // Where bars share a pixel, the rare statuses are drawn last so that they show.
    const bars = entries.map(bar).sort((a, b) => b.classList.contains("solved") - a.classList.contains("solved"));
    const flags = entries.map((entry, index) => slot < 4 && entry.status !== "solved" &&
      svg("circle", { class: `flag ${entry.status}`, cx: left + (index + 0.5) * slot, cy: bottom + 5, r: 2.5 }));
    chart.replaceChildren();
    fill(chart, {}, [grid(width), marker, bars, flags, labels]);
    mark(selected);
  }

  function mark(index) {
    selected = index;
    const width = Math.max(slot, 7);
    fill(marker, { x: left + (index + 0.5) * slot - width / 2, width }, []);
  }

  function indexAt(event) {
    const index = Math.floor((event.clientX - chart.getBoundingClientRect().left - left) / slot);
    return Math.max(0, Math.min(entries.length - 1, index));
  }

  const describe = (entry) => `revision ${entry.revision} · ${entry.status} ${secondsText(entry.seconds)}`;
  fill(chart, {
    onclick: (event) => choose(indexAt(event)),
    onmousemove: (event) => (caption.textContent = describe(entries[indexAt(event)])),
    onmouseleave: () => (caption.textContent = ""),
  }, []);
  const node = html("section", { class: "card timeline" }, html("h3", {}, "Solve time by revision", caption), chart);
  return { node, draw, mark };
}
