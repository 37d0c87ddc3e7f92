// The sequence as rows of slots, and the search in it.
const SLOTS_IN_A_ROW = 50;
const COMMON_VALUES = 16;
const schemes = colourSchemes();

function cell(look) {
  const made = element("b", "cell", look.code);
  Object.assign(made.style, look.style);
  return made;
}

const zoneOf = (slot) => (slot <= figures.started ? "started" : slot <= figures.frozen ? "frozen" : "");

function violationsBySlot(view) {
  const found = new Map();
  for (const rule of figures.rules) {
    for (const [slot, cause] of rule[view].violations) {
      found.set(slot, [...(found.get(slot) ?? []), [`▲ ${rule.name}`, cause, rule.priority]]);
    }
  }
  return found;
}

function describeSlot(event, view, place, violations) {
  const slot = figures.first + place;
  const index = figures[view][place];
  const title = [`Slot ${number(slot)}`, view === "planned" && zoneOf(slot), index === null && "idle"];
  const unit = figures.units[index];
  const rows = !unit ? [] : [
    ["order", unit.unit > 1 ? `${unit.order}, unit ${unit.unit}` : unit.order],
    ["variant", figures.variants[unit.variant].name],
    ["options", unit.options.join(", ")],
    ...unit.attributes,
    ["due", unit.due],
    ["planned", view === "arrived" && `slot ${number(figures.first + figures.planned.indexOf(index))}`],
    ...Object.entries(unit.marks),
    ["change", unit.change?.words],
  ];
  const ofSlot = view !== "planned" ? [] : [["starts", figures.starts[slot]], ["in place of", figures.deviations[slot]]];
  showTip(event, title.filter(Boolean).join(" · "), [...ofSlot, ...rows, ...(violations.get(slot) ?? [])]);
}

function drawStrip() {
  const view = byId("view").value;
  const [schemeName, valueOf] = schemes[byId("colour").selectedIndex];
  const looks = looksFor(valueOf);
  const violations = violationsBySlot(view);
  const [from, to] = shownRange();
  const strip = byId("strip");
  strip.replaceChildren();
  strip.style.setProperty("--gutter", `${number(figures.first + to).length * 7 + 10}px`);
  let row;
  for (let place = from; place < Math.min(to, figures[view].length); place++) {
    const slot = figures.first + place;
    const column = (slot - 1) % SLOTS_IN_A_ROW;
    if (!row || column === 0) {
      row = element("div", "slots", ...Array.from({ length: column }, () => element("span")));
      strip.append(element("div", "row", element("small", "", number(slot - column)), row));
    }
    const index = figures[view][place];
    const drawn = index === null ? element("b", "cell idle") : cell(looks.get(valueOf(index)));
    const change = view === "planned" && figures.units[index]?.change;
    for (const kind of Object.keys(figures.units[index]?.marks ?? {})) drawn.append(element("i", `mark ${kind}`));
    if (change) drawn.classList.add(change.kind);
    if (view === "planned" && slot in figures.deviations) drawn.classList.add("deviated");
    for (const [, , priority] of violations.get(slot) ?? []) drawn.classList.add(priority ? "missed" : "broken");
    const holder = element("span", `slot ${view === "planned" ? zoneOf(slot) : ""}`, drawn);
    holder.dataset.slot = slot;
    row.append(holder);
  }
  onHover(strip, (event) => {
    const holder = event.target.closest(".slot");
    if (holder) describeSlot(event, view, holder.dataset.slot - figures.first, violations);
    else hideTip();
  });
  byId("shown").textContent = `${byId("view").selectedOptions[0].text}, coloured by ${schemeName}`;
  for (const mark of ["broken", "missed"]) byId(`${mark}-mark`).hidden = !strip.querySelector(`.${mark}`);
  drawLegend(looks);
  markHits();
}

function drawLegend(looks) {
  const entries = [...looks].map(([value, look]) => {
    const label = element("span", "", value || "none", element("small", "", ` ×${number(look.count)}`));
    return element("li", "", cell(look), label);
  });
  const rare = entries.splice(COMMON_VALUES);
  byId("legend").replaceChildren(...entries);
  byId("rare").hidden = rare.length === 0;
  byId("rare").querySelector("summary").textContent = `Codes of the other ${number(rare.length)}`;
  byId("rare").querySelector("ul").replaceChildren(...rare);
}

// An exact id wins over ids that merely contain the text.
function placesFound() {
  const wanted = byId("find").value.trim().toLowerCase();
  if (!wanted) return [];
  const orders = figures[byId("view").value].map((index) => figures.units[index]?.order.toLowerCase());
  const matches = orders.includes(wanted) ? (id) => id === wanted : (id) => id?.includes(wanted);
  return orders.flatMap((id, place) => (matches(id) ? [place] : []));
}

function markHits() {
  const slots = placesFound().map((place) => figures.first + place);
  const hits = new Set(slots);
  byId("strip").classList.toggle("searching", hits.size > 0);
  for (const holder of byId("strip").querySelectorAll(".slot")) {
    holder.classList.toggle("hit", hits.has(Number(holder.dataset.slot)));
  }
  const listed = slots.slice(0, 6).map((slot) => number(slot)).join(", ");
  const more = slots.length > 6 ? ` and ${number(slots.length - 6)} more` : "";
  const none = byId("find").value.trim() ? "No such order in these slots" : "";
  byId("found").textContent = slots.length ? `${slots.length > 1 ? "Slots" : "Slot"} ${listed}${more}` : none;
}
