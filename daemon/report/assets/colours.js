// Colour never stands alone: each value has a short code too, for print and colour-blind readers.

// The colour-blind-safe palette of Okabe and Ito, ordered so that neighbours differ in lightness.
const PALETTE = ["#56b4e9", "#e69f00", "#0072b2", "#f0e442", "#009e73", "#cc79a7", "#d55e00", "#30363d"];
const NEUTRAL = "#eceff3";
// A "red" drawn in blue would mislead.
const PAINTS = new Map(Object.entries({
  white: "#ffffff", black: "#23272d", silver: "#cdd2d8", grey: "#8b929b", gray: "#8b929b",
  red: "#c8372d", blue: "#2166b3", green: "#2e7d4f", yellow: "#f3d93b", orange: "#f0962d",
  brown: "#7d5434", beige: "#e6d7b8", purple: "#7a4a9e", gold: "#cfa936", pink: "#f0aac4",
}));

// Each scheme is a title and a function from a unit's index to its value, or to "" for none.
function colourSchemes() {
  const { units, variants, rules } = figures;
  const attributes = new Set(units.flatMap((unit) => unit.attributes.map(([name]) => name)));
  const names = new Set(variants.map((variant) => variant.name));
  const variantOf = (index) => variants[units[index].variant];
  return [
    ["variant", (index) => variantOf(index).name],
    ...(names.size < variants.length
      ? [["variant and options", (index) => [variantOf(index).name, ...variantOf(index).options].join(" + ")]]
      : []),
    ...[...attributes].sort().map((name) => [name, (index) => new Map(units[index].attributes).get(name) ?? ""]),
    ...rules.map((rule) => [`rule: ${rule.name}`, (index) => (rule.selects[index] ? rule.name : "")]),
  ];
}

function codesFor(values) {
  const letters = values.map((value) => [...value.replace(/\s/g, "")]);
  const candidates = [
    letters.map((all) => (all.length <= 2 || /^\d{3}$/.test(all.join("")) ? all.join("") : "")),
    letters.map((all) => all.slice(0, 2).join("")),
    letters.map((all) => all.slice(0, 3).join("")),
  ];
  const distinct = (codes) => !codes.includes("") && new Set(codes).size === values.length;
  return candidates.find(distinct) ?? values.map((_, rank) => String(rank + 1));
}

function inkOn(colour) {
  const [red, green, blue] = [1, 3, 5].map((at) => (parseInt(colour.slice(at, at + 2), 16) / 255) ** 2.2);
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue < 0.18 ? "#fff" : "#000";
}

// The look of each value, commonest first. Past the palette's end come ever paler tints of it.
function looksFor(valueOf) {
  const counts = new Map();
  figures.units.forEach((_, index) => counts.set(valueOf(index), (counts.get(valueOf(index)) ?? 0) + 1));
  const values = [...counts.keys()].filter(Boolean).sort((a, b) => counts.get(b) - counts.get(a));
  const codes = codesFor(values);
  const painted = values.every((value) => PAINTS.has(value.toLowerCase()));
  const looks = new Map();
  values.forEach((value, rank) => {
    const colour = painted ? PAINTS.get(value.toLowerCase()) : PALETTE[rank % PALETTE.length];
    const opacity = painted ? "" : ["", "66", "30"][Math.floor(rank / PALETTE.length)];
    const background = opacity === undefined ? NEUTRAL : colour + opacity;
    const color = opacity === "" ? inkOn(colour) : "#000";
    looks.set(value, { code: codes[rank], count: counts.get(value), style: { background, color } });
  });
  if (counts.has("")) looks.set("", { code: "", count: counts.get(""), style: { background: NEUTRAL } });
  return looks;
}
