const all = (selector) => document.querySelectorAll(selector);

const picker = document.getElementById("outage");
if (picker) {
  const figure = document.getElementById("map");
  const map = figure && new FeederMap(figure);
  const show = () => {
    for (const part of all(".outage")) part.toggleAttribute("hidden", part.dataset.outage !== picker.value);
    for (const button of all("button[data-outage]")) {
      if (button.dataset.outage === picker.value) button.setAttribute("aria-current", "true");
      else button.removeAttribute("aria-current");
    }
    map?.show(picker.value);
  };
  picker.addEventListener("change", show);
  for (const button of all("button[data-step]")) {
    button.addEventListener("click", () => {
      picker.selectedIndex = (picker.selectedIndex + Number(button.dataset.step) + picker.length) % picker.length;
      show();
    });
  }
  for (const button of all("button[data-outage]")) {
    button.addEventListener("click", () => {
      picker.value = button.dataset.outage;
      show();
      picker.focus({ preventScroll: true });
      picker.scrollIntoView();
    });
  }
  const printAll = document.getElementById("print-all");
  printAll.addEventListener("change", () => document.body.classList.toggle("print-all", printAll.checked));
  show();
}

// Numbers sort the largest first, and texts from A; a second click turns that round. Empty cells come last.
function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const isNumeric = heading.classList.contains("n");
  const isDescending = heading.ariaSort ? heading.ariaSort === "ascending" : isNumeric;
  for (const other of heading.parentElement.children) other.ariaSort = null;
  heading.ariaSort = isDescending ? "descending" : "ascending";

  const collator = new Intl.Collator("en", { numeric: true });
  const number = (text) => Number(text.replaceAll(",", ""));
  const compare = (a, b) => (isNumeric ? number(a) - number(b) : collator.compare(a, b));
  const rows = [...body.rows].map((row) => ({ row, text: row.cells[heading.cellIndex].textContent.trim() }));
  rows.sort((a, b) => (a.text === "") - (b.text === "") || (isDescending ? -1 : 1) * compare(a.text, b.text));
  body.append(...rows.map(({ row }) => row));
}
for (const heading of all(".sortable th")) heading.addEventListener("click", () => sortBy(heading));

// Paper cannot be unfolded.
addEventListener("beforeprint", () => {
  for (const details of all("details")) details.open = true;
});
