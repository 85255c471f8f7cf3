// The long tables can be filtered and sorted.
for (const section of document.querySelectorAll(".searchable")) {
  const body = section.querySelector("tbody");
  const rows = [...body.rows];
  const input = section.querySelector("input");

  function filter() {
    const words = input.value.toLowerCase().split(/\s+/).filter(Boolean);
    for (const row of rows) {
      const text = [...row.querySelectorAll(".text")].map(cell => cell.textContent).join(" ").toLowerCase();
      // "w=1" is a whole setting, and must not find w=10.
      const settings = text.split(/[(), ]/);
      row.hidden = !words.every(word => /^\w+=[\d.]+$/.test(word) ? settings.includes(word) : text.includes(word));
    }
    section.querySelector("output").value = `${rows.filter(row => !row.hidden).length} of ${rows.length} rows`;
  }

  function sort(header) {
    const isText = header.classList.contains("text");
    const descending = header.ariaSort ? header.ariaSort === "ascending" : !isText;
    for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
    header.ariaSort = descending ? "descending" : "ascending";
    const collator = new Intl.Collator("en", { numeric: true });
    const sign = descending ? -1 : 1;
    body.append(...[...rows].sort((first, second) => {
      const [a, b] = [first, second].map(row => row.cells[header.cellIndex].textContent);
      // What is undefined goes last either way.
      return isText ? sign * collator.compare(a, b) : isNaN(a) - isNaN(b) || sign * (a - b) || 0;
    }));
    section.querySelector(".scroll").scrollTop = 0;
  }

  input.addEventListener("input", filter);
  for (const header of section.querySelectorAll("th")) {
    const button = document.createElement("button");
    button.append(...header.childNodes);
    header.append(button);
    header.addEventListener("click", () => sort(header));
  }
  filter();
}
