// Sorts a board's tables by any column, and filters their rows. Without it, the page is whole but still.
for (const section of document.querySelectorAll("section.board")) {
  const tables = [...section.querySelectorAll("table")];
  const column = (table, name) => [...table.tHead.rows[0].cells].findIndex(cell => cell.textContent === name);
  const text = (row, index) => row.cells[index]?.textContent.trim() ?? "";
  const sizes = { k: 1e3, M: 1e6, G: 1e9, min: 60, h: 3600, d: 86400 };
  const number = words => {
    const [first, unit] = words.replaceAll(",", "").split(" ");
    return parseFloat(first) * (sizes[unit] ?? 1);
  };

  for (const table of tables) {
    const headings = [...table.tHead.rows[0].cells];
    headings.forEach((heading, index) => {
      const button = Object.assign(document.createElement("button"), { textContent: heading.textContent });
      heading.replaceChildren(button);
      button.onclick = () => {
        const sign = heading.ariaSort === "ascending" ? -1 : 1, numeric = heading.matches(".number");
        for (const other of headings) other.removeAttribute("aria-sort");
        heading.ariaSort = sign > 0 ? "ascending" : "descending";
        const blank = words => (numeric ? Number.isNaN(number(words)) : !words);
        const order = (a, b) => blank(a) - blank(b) || sign * (numeric ? number(a) - number(b) : a.localeCompare(b));
        const rows = [...table.tBodies[0].rows].sort((a, b) => order(text(a, index), text(b, index)) || 0);
        table.tBodies[0].append(...rows);
      };
    });
  }

  const [main] = tables, form = section.querySelector(".filters"), search = form.querySelector("input");
  const choices = [...form.querySelectorAll("select")];
  const chosen = (row, choice) => text(row, column(main, choice.name)).replace(" †", "");
  for (const choice of choices) {
    const values = new Set([...main.tBodies[0].rows].map(row => chosen(row, choice)).filter(Boolean));
    choice.append(...[...values].sort().map(value => new Option(value)));
  }
  form.hidden = false;
  form.oninput = () => {
    const name = row => text(row, column(row.closest("table"), "model"));
    const fits = row => name(row).toLowerCase().includes(search.value.trim().toLowerCase())
      && choices.every(choice => !choice.value || chosen(row, choice) === choice.value);
    const kept = new Set([...main.tBodies[0].rows].filter(fits).map(name));
    for (const table of tables.filter(table => column(table, "model") >= 0)) {
      for (const row of table.tBodies[0].rows) row.hidden = !kept.has(name(row));
    }
    form.querySelector("output").value = `${kept.size} of ${main.tBodies[0].rows.length} rows`;
  };
}
