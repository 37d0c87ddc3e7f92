// How far each part's use is ahead of an even pace, or behind it.
const PARTS_AT_FIRST = 24;

// After each slot, with a leading 0.
function distances(part, side) {
  const use = (index) => part.uses?.[index] ?? +figures.units[index].options.includes(part.name);
  let used = 0;
  const totals = [0, ...figures[side].map((index) => (used += index === null ? 0 : use(index)))];
  return totals.map((total, slots) => total - (slots * used) / (totals.length - 1));
}

function partChart(part, width) {
  const [from, to] = shownRange();
  const height = 64;
  const lines = { planned: distances(part, "planned"), arrived: distances(part, "arrived") };
  const top = Math.max(part.planned.largest, part.arrived.largest, part.uses ? 1e-9 : 1);
  const x = (place) => (width * (place - from)) / (to - from);
  const y = (distance) => ((height / 2) * (1 - distance / top)).toFixed(1);
  const line = (side) => path(side, lines[side].slice(from, to + 1).map((distance, offset) =>
    `${offset ? "L" : "M"}${x(from + offset).toFixed(1)},${y(distance)}`).join(""));
  const plot = shape("svg", { viewBox: `0 0 ${width} ${height}`, height, preserveAspectRatio: "none" },
    path("axis", `M0,0H${width}M0,${height}H${width}`), line("arrived"), line("planned"),
    path("ideal", `M0,${y(0)}H${width}`));
  const [planned, arrived] = [part.planned, part.arrived].map((own) => number(own.largest, 1));
  const summary = `±${planned}, was ±${arrived}`;
  const chart = shape("svg", { height: height + 15, role: "img", "aria-label": `${part.name}: ${summary}` },
    plot, ...slotLabels(from, to, x, height + 12, width));
  onHover(chart, (event) => {
    const frame = chart.getBoundingClientRect();
    const place = from + Math.floor(((event.clientX - frame.left) / frame.width) * (to - from));
    const words = (distance) => distance !== undefined && `${number(Math.abs(distance), 1)} ${distance < 0 ? "behind" : "ahead"}`;
    showTip(event, `${part.name} after slot ${number(figures.first + place)}`, [
      ["planned", words(lines.planned[place + 1])],
      ["as arrived", words(lines.arrived[place + 1])],
      ["root mean square", `${number(part.planned.rms, 2)}, was ${number(part.arrived.rms, 2)}`],
    ]);
  });
  const weight = part.weight === 1 ? "" : ` · weight ${part.weight}`;
  const total = number(part.total, Number.isInteger(part.total) ? 0 : 1);
  return element("figure", "", element("h3", "", part.name), element("p", "", `${total} used · ${summary}${weight}`), chart);
}

function drawParts() {
  const button = byId("all-parts");
  if (!button) return;
  const shown = figures.parts.slice(0, button.hidden ? Infinity : PARTS_AT_FIRST);
  byId("part-charts").replaceChildren(...shown.map((part) => partChart(part, 300)));
  button.hidden = shown.length === figures.parts.length;
  button.textContent = `Show all ${counted(figures.parts.length, "part")}`;
  button.onclick = showAllParts;
}

function showAllParts() {
  byId("all-parts")?.toggleAttribute("hidden", true);
  drawParts();
}
