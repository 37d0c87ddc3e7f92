// Wire the controls and draw the page.
const MOST_SLOTS_AT_ONCE = 5000;

function offerRanges() {
  const length = figures.planned.length;
  const offer = (text, from, to) => byId("range").append(new Option(text, `${from},${to}`));
  if (length <= MOST_SLOTS_AT_ONCE) offer("all", 0, length);
  const step = length > MOST_SLOTS_AT_ONCE ? 2000 : length > 600 ? 200 : 100;
  for (let from = 0; length > step && from < length; from += step) {
    const to = Math.min(length, from + step);
    offer(`${number(figures.first + from)}–${number(figures.first + to - 1)}`, from, to);
  }
}

function drawRange() {
  drawStrip();
  drawStations();
  drawParts();
}

function findOrder() {
  const [place] = placesFound();
  const holds = (option) => {
    const [from, to] = option.value.split(",").map(Number);
    return from <= place && place < to;
  };
  if (place !== undefined && !holds(byId("range"))) {
    byId("range").value = [...byId("range").options].find(holds).value;
    drawRange();
  }
  markHits();
  document.querySelector(".slot.hit")?.scrollIntoView({ block: "nearest" });
}

for (const [name] of schemes) byId("colour").append(new Option(name));
offerRanges();
byId("controls").onsubmit = (event) => event.preventDefault();
byId("colour").onchange = byId("view").onchange = drawStrip;
byId("range").onchange = drawRange;
byId("find").oninput = findOrder;
addEventListener("resize", drawStations);
addEventListener("beforeprint", () => (byId("rare").open = true));
addEventListener("beforeprint", showAllParts);
addEventListener("scroll", hideTip);
drawRange();
drawOutput();
