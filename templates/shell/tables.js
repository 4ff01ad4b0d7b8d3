// Sorting and searching. A table with data-rows shows that many until the reader asks for all.
"use strict";

function sortKey(cell) {
  const text = cell.dataset.value ?? (cell.firstChild?.textContent.trim() || cell.textContent.trim());
  if (text === "" || text === "–") return null;
  const number = Number(text.replace(/[,%<]/g, ""));
  return Number.isNaN(number) ? text : number;
}

function sortTable(table, heading) {
  const body = table.tBodies[0];
  const keyed = [...body.rows].map((row) => [sortKey(row.cells[heading.cellIndex]), row]);
  const before = heading.getAttribute("aria-sort");
  const ascending = before ? before === "descending" : keyed.some(([key]) => typeof key === "string");
  const words = new Intl.Collator("en", { numeric: true });
  keyed.sort(([a], [b]) => {
    if (a === null || b === null) return (a === null) - (b === null); // absent figures stay last
    const order = typeof a === "number" && typeof b === "number" ? a - b : words.compare(a, b);
    return ascending ? order : -order;
  });
  body.replaceChildren();
  for (const [, row] of keyed) body.append(row);
  table.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
}

function makeSortable(table) {
  const search = table.id && document.querySelector(`input[data-filters="${table.id}"]`);
  const more = Object.assign(document.createElement("button"), { className: "more" });
  const tally = Object.assign(document.createElement("p"), { className: "note", ariaLive: "polite" });
  let most = Number(table.dataset.rows ?? Infinity);
  table.parentElement.after(tally, more);

  function show() {
    const wanted = (search?.value ?? "").toLowerCase().split(/\s+/);
    const rows = table.tBodies[0].rows;
    let found = 0;
    for (const row of rows) {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !wanted.every((word) => text.includes(word)) || ++found > most;
    }
    const shown = Math.min(found, most);
    tally.hidden = shown === rows.length;
    tally.textContent = found ? `Showing ${shown.toLocaleString("en")} of ${rows.length.toLocaleString("en")}.` : "Nothing matches.";
    more.hidden = found <= most;
    more.textContent = `Show all ${found.toLocaleString("en")}`;
  }

  for (const heading of table.tHead.rows[table.tHead.rows.length - 1].cells) {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => { sortTable(table, heading); show(); });
  }
  more.addEventListener("click", () => { most = Infinity; show(); });
  if (search) search.addEventListener("input", show);
  show();
}

function wireTables(within) {
  within.querySelectorAll("table.sortable").forEach(makeSortable);
}

wireTables(document);
