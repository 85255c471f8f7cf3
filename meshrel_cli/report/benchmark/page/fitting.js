// Tables and figures that are wider than the screen scroll, and on paper tables come in parts.
function fitToScreen() {
  for (const box of document.querySelectorAll(".scroll")) {
    box.classList.toggle("is-wide", box.scrollWidth > box.clientWidth + 1);
    box.style.setProperty("--first-column", `${box.querySelector("th")?.getBoundingClientRect().width}px`);
  }
}
for (const change of ["load", "resize", "input", "click"]) addEventListener(change, fitToScreen);

// Widths on A4, in digits.
const PAGE = 102, NAME = 19, LONGEST_WORD = 21, GAP = 1.3;

// Group a table's columns of numbers, so that each group fits on a page beside the names.
function printedGroups(table) {
  const headers = [...table.rows[0].cells];
  const room = PAGE - NAME * headers.filter(header => header.matches(".text")).length;
  const groups = [[]];
  let used = 0;
  for (const { cellIndex } of headers.filter(header => !header.matches(".text"))) {
    const words = [...table.rows].flatMap(row => row.cells[cellIndex].textContent.split(/\s/));
    const width = GAP + Math.min(LONGEST_WORD, words.reduce((most, word) => Math.max(most, word.length), 0));
    if (used && used + width > room) {
      groups.push([]);
      used = 0;
    }
    groups.at(-1).push(cellIndex);
    used += width;
  }
  return groups;
}

function divideForPrint() {
  for (const earlier of document.querySelectorAll(".printed")) earlier.remove();
  for (const table of document.querySelectorAll(".scroll > table")) {
    const groups = printedGroups(table);
    if (groups.length === 1) continue;
    const printed = Object.assign(document.createElement("div"), { className: "printed" });
    for (const group of groups) {
      const others = groups.flat().filter(column => !group.includes(column)).reverse();
      for (const row of printed.appendChild(table.cloneNode(true)).rows) others.forEach(column => row.deleteCell(column));
    }
    table.parentElement.after(printed);
  }
}
addEventListener("beforeprint", divideForPrint);
matchMedia("print").addEventListener("change", event => event.matches && divideForPrint());
