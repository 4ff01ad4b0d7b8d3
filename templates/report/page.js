// Shows the history of the symbol that the address names (#symbol=...), or else the day's report.
"use strict";

const dayView = document.getElementById("day");
const historyView = document.getElementById("history");
let dayPosition = 0;

function askedSymbol() {
  const asked = location.hash.match(/^#symbol=(.*)/);
  return asked && decodeURIComponent(asked[1]);
}

function fetchDetails(symbol) {
  const file = Object.keys(detailFiles).find((name) => detailFiles[name].includes(symbol));
  return new Promise((done) => {
    if (details.has(symbol) || !file) return done();
    // A script, unlike fetch(), may be loaded by a page that was opened from disk.
    document.head.append(Object.assign(document.createElement("script"), { src: file, onload: done, onerror: done }));
  });
}

async function route() {
  const symbol = askedSymbol();
  const returning = dayView.hidden;
  if (symbol) await fetchDetails(symbol);
  if (symbol !== askedSymbol()) return;
  if (symbol && !returning) dayPosition = scrollY;
  dayView.hidden = Boolean(symbol);
  historyView.hidden = !symbol;
  if (symbol) {
    const article = historyView.querySelector("article");
    article.innerHTML = details.get(symbol) ?? document.getElementById("gone").innerHTML;
    drawCharts(article);
    wireTables(article);
    scrollTo(0, 0);
  } else if (returning) {
    redrawCharts();
    scrollTo(0, dayPosition);
  }
}

addEventListener("hashchange", route);
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((one) => (one.open = true)));
route();
