// Each rule's load along the line, and each variant's output.
const COMMON_VARIANTS = 24;

const path = (className, d) => shape("path", { class: className, d });

// At most one bar for every two pixels, so that a single overload among many slots still shows.
function barsOver(from, to, width) {
  const size = Math.max(1, Math.ceil((to - from) / (width / 2)));
  return Array.from({ length: Math.ceil((to - from) / size) }, (_, bar) => [
    from + bar * size,
    Math.min(to, from + (bar + 1) * size),
  ]);
}

function slotLabels(from, to, x, y, width) {
  const rough = Math.max(1, (to - from) / Math.max(2, width / 80));
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const labels = [];
  for (let slot = Math.ceil((figures.first + from) / step) * step; slot < figures.first + to; slot += step) {
    const share = (100 * x(slot - figures.first + 0.5)) / width;
    const anchor = share > 97 ? "end" : "middle";
    labels.push(shape("text", { x: `${share}%`, y, "text-anchor": anchor }, number(slot)));
  }
  return labels;
}

// The plot is stretched to its box and the labels are not, so the chart also fits a printed page.
function loadChart(rule, side, width) {
  const [from, to] = shownRange();
  const { load, violations } = rule[side];
  const windowed = rule.most.length > 0;
  const telling = windowed || rule.selects.includes(0);
  const height = rule.pace !== null ? 72 : windowed ? 46 : telling ? 26 : 10;
  const top = [rule.planned.load, rule.arrived.load, rule.most, rule.least].flat().reduce((a, b) => Math.max(a, b ?? 0), 1);
  const x = (place) => (width * (place - from)) / (to - from);
  // Work that fits into the cycle is no news, so a chart with a pace begins at half of it.
  const bottom = (rule.pace ?? 0) / 2;
  const y = (value) => height - ((height - 8) * Math.max(0, value - bottom)) / (top - bottom);
  const lag = (place) => Math.max(0, Math.min(load[place], rule.most[place] ?? 0) - rule.pace);
  const box = (start, end, upper, lower) => `M${x(start)},${upper}H${x(end)}V${lower}H${x(start)}z`;
  const broken = new Set(violations.map(([slot]) => slot - figures.first));
  let [peaks, means, excess, marks] = ["", "", "", ""];
  for (const [start, end] of barsOver(from, to, width)) {
    const loads = load.slice(start, end);
    if (!loads.length) continue;
    peaks += box(start, end, y(Math.max(...loads)), height);
    means += box(start, end, y(loads.reduce((a, b) => a + b) / loads.length), height);
    loads.forEach((value, offset) => {
      const limit = rule.most[start + offset] ?? Infinity;
      if (value > limit) excess += box(start, end, y(value), y(limit));
      else if (broken.has(start + offset)) marks += `M${x((start + end) / 2)},0l3,6h-6z`;
    });
  }
  const limitLine = (limits) => limits.slice(from, to).map((limit, offset) =>
    limit === null ? "" : `M${x(from + offset)},${y(limit)}H${x(from + offset + 1)}`).join("");
  const plot = shape("svg", { viewBox: `0 0 ${width} ${height}`, height, preserveAspectRatio: "none" },
    ...(telling ? [path("load peak", peaks), path("load", means)] : []), path("excess", excess + marks),
    path("axis", `M0,${height}H${width}`), path("limit", limitLine(rule.most) + limitLine(rule.least)),
    ...(rule.pace === null ? [] : [path("axis", `M0,${y(rule.pace)}H${width}`)]));
  const label = `${rule.name}, ${side}: ${counted(rule[side].total, "violation")}`;
  const limit = rule.most.slice(from, to).find((value) => value !== null);
  const scale = limit === undefined ? [] : [shape("text", { x: -4, y: y(limit) + 3, "text-anchor": "end" }, limit)];
  const chart = shape("svg", { height: height + 15, role: "img", "aria-label": label },
    plot, ...scale, ...slotLabels(from, to, x, height + 12, width));
  onHover(chart, (event) => {
    const frame = chart.getBoundingClientRect();
    const place = from + Math.floor(((event.clientX - frame.left) / frame.width) * (to - from));
    if (load[place] === undefined) return hideTip();
    showTip(event, `Slot ${number(figures.first + place)}`, [
      ["order", figures.units[figures[side][place]]?.order ?? "none"],
      ["load", windowed && (rule.measure === "units" ? counted(load[place], "unit") : `${load[place]} ${rule.measure}`)],
      ["lag", rule.pace !== null && `${number(lag(place), 1)} ${rule.measure}`],
      ["at most", rule.most[place]?.toString()],
      ["at least", rule.least[place]?.toString()],
      ...violations.filter(([slot]) => slot === figures.first + place).map(([, cause]) => ["▲", cause]),
    ]);
  });
  return chart;
}

function drawStations() {
  for (const figure of document.querySelectorAll("#stations figure")) {
    const rule = figures.rules[figure.parentElement.dataset.rule];
    figure.querySelector("svg")?.remove();
    figure.append(loadChart(rule, figure.dataset.side, figure.clientWidth || 480));
  }
}

function placesByVariant(side) {
  const places = figures.variants.map(() => []);
  figures[side].forEach((index, place) => index !== null && places[figures.units[index].variant].push(place));
  return places;
}

function outputChart(variant, places) {
  const count = places.planned.length;
  const stairs = (side) => `M0,${count}` + places[side].map((place) =>
    `H${(place + 0.5) / figures[side].length}v-1`).join("") + "H1";
  const largestGap = (side) => places[side].reduce((largest, place, rank) => {
    const ideal = (count * (place + 0.5)) / figures[side].length;
    return Math.max(largest, ideal - rank, rank + 1 - ideal);
  }, 0);
  const options = variant.options.join(", ") || "no option";
  const [planned, arrived] = ["planned", "arrived"].map((side) => number(largestGap(side), 1));
  const chart = element("figure", "",
    element("h3", "", variant.name || "unnamed"), element("p", "", options),
    shape("svg", { viewBox: `0 0 1 ${count}`, preserveAspectRatio: "none", "aria-hidden": true },
      path("axis", `M0,0V${count}H1`), path("arrived", stairs("arrived")),
      path("planned", stairs("planned")), path("ideal", `M0,${count}L1,0`)),
    element("p", "", `${counted(count, "unit")} · ±${planned}, was ±${arrived}`));
  onHover(chart, (event) => showTip(event, variant.name, [
    ["options", options],
    ["units", number(count)],
    ["planned", `at most ${planned} units from the ideal`],
    ["as arrived", `at most ${arrived} units from the ideal`],
  ]));
  return chart;
}

function drawOutput() {
  const [planned, arrived] = ["planned", "arrived"].map(placesByVariant);
  figures.variants.forEach((variant, index) => {
    const chart = outputChart(variant, { planned: planned[index], arrived: arrived[index] });
    chart.classList.toggle("rare", index >= COMMON_VARIANTS);
    byId("variants").append(chart);
  });
  const button = byId("all-variants");
  button.hidden = figures.variants.length <= COMMON_VARIANTS;
  button.textContent = `Show all ${counted(figures.variants.length, "variant")}`;
  button.onclick = () => {
    byId("variants").classList.add("all");
    button.hidden = true;
  };
}
