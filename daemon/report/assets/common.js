// What the strip and the charts share. Text reaches the page as text nodes only, never as markup.
"use strict";

const byId = (id) => document.getElementById(id);
const figures = JSON.parse(byId("figures").textContent);
const number = (value, digits = 0) =>
  value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// The places on show, counted from the report's first slot; the end is exclusive.
const shownRange = () => byId("range").value.split(",").map(Number);

function showTip(event, title, rows) {
  const tip = byId("tip");
  const given = rows.filter(([, value]) => value);
  const details = given.flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]);
  tip.replaceChildren(element("b", "", title), element("dl", "", ...details));
  tip.hidden = false;
  const beside = (pointer, size, room) =>
    `${Math.max(4, pointer + size + 30 < room ? pointer + 14 : pointer - size - 14)}px`;
  tip.style.left = "0";
  tip.style.top = beside(event.clientY, tip.offsetHeight, innerHeight);
  tip.style.left = beside(event.clientX, tip.offsetWidth, innerWidth);
}

function hideTip() {
  byId("tip").hidden = true;
}

function onHover(target, describe) {
  target.onpointermove = target.onpointerdown = describe;
  target.onmouseleave = hideTip;
}
