"use strict";
const graph = document.getElementById("graph");
const slider = document.getElementById("level");
const menu = document.getElementById("variable");
const LEVELS = ["firm edges and sure links", "those and the likely edges", "all edges, the tentative too"];
let chosen = "";

function show() {
  document.body.dataset.level = slider.value;
  document.getElementById("level-name").textContent = LEVELS[slider.value];
  for (const part of document.querySelectorAll(".chosen, .near")) part.classList.remove("chosen", "near");
  graph.classList.toggle("focused", chosen !== "");
  menu.value = chosen.startsWith("variable") ? chosen : "";
  if (!chosen) return;
  const item = graph.querySelector(`[href="#${chosen}"]`);
  document.getElementById(chosen).classList.add("chosen");
  item.classList.add("chosen", "near");
  for (const arrow of graph.querySelectorAll(".arrow")) {
    const ends = arrow.dataset.ends.split(" ");
    if (getComputedStyle(arrow).display === "none") continue;
    if (arrow !== item && !ends.includes(item.dataset.number)) continue;
    arrow.classList.add("near");
    for (const end of ends) graph.querySelector(`[data-number="${end}"]`).classList.add("near");
  }
}

function choose(id) {
  chosen = id;
  show();
}

document.querySelector(".explorer").addEventListener("click", (event) => {
  const link = event.target.closest("a");
  if (link) event.preventDefault();
  if (link || graph.contains(event.target)) choose(link ? link.getAttribute("href").slice(1) : "");
});
document.addEventListener("keydown", (event) => event.key === "Escape" && choose(""));
menu.addEventListener("change", () => {
  choose(menu.value);
  graph.querySelector(".chosen")?.scrollIntoView({ block: "nearest" });
});
slider.addEventListener("input", show);
document.querySelector(".controls").hidden = false;
choose(document.getElementById(location.hash.slice(1))?.matches(".card") ? location.hash.slice(1) : "");
