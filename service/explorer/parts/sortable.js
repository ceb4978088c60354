// A table that sorts by any column, and downloads as it is sorted.
import { saveFile } from "../lib/api.js";
import { button, fill, h } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { remember } from "../lib/routes.js";

const PAGE = 100;
const TEXTS = new Intl.Collator("en", { numeric: true });

/** Rows with no value go last, in either direction. */
function sorted(rows, column, sign) {
  return rows.toSorted((first, second) => {
    const [a, b] = [column.value(first), column.value(second)];
    if (a == null || b == null) return (a == null) - (b == null);
    return sign * (typeof a === "string" ? TEXTS.compare(a, b) : a - b);
  });
}

/** As in the service's own CSV files, text that a spreadsheet would take for a formula gets a ' in front. */
function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  const text = /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function cellOf(column, row) {
  const value = column.value(row);
  return h("td", column.cell?.(row) ?? (typeof value === "number" ? number(value) : value));
}

/**
 * A column has a `key`, a `label`, a row's `value`, and perhaps a `cell` to show in its place. `order` is a key, with a
 * minus in front for the largest first. Without one, the rows keep their order.
 */
export function sortableTable(columns, rows, order, isChosen) {
  const [head, body, more] = [h("tr"), h("tbody"), button("Show more", () => ((limit += 5 * PAGE), draw()))];
  let limit = PAGE;
  let ordered = rows;

  function sortBy({ key }) {
    order = order === key ? `-${key}` : key;
    remember({ order });
    draw();
  }

  function draw() {
    const isDescending = order?.startsWith("-");
    const column = columns.find(({ key }) => key === order?.replace("-", ""));
    ordered = column ? sorted(rows, column, isDescending ? -1 : 1) : rows;
    columns.forEach((headed, index) => {
      head.children[index].ariaSort = headed === column ? (isDescending ? "descending" : "ascending") : null;
    });
    const listed = ordered.filter((row, index) => index < limit || isChosen(row));
    fill(
      body,
      listed.map((row) =>
        h(
          "tr",
          { "aria-current": isChosen(row) && "true" },
          columns.map((shown) => cellOf(shown, row)),
        ),
      ),
    );
    more.hidden = limit >= rows.length;
  }

  function save(fileName) {
    const lines = [columns.map(({ label }) => label), ...ordered.map((row) => columns.map(({ value }) => value(row)))];
    const text = lines.map((cells) => `${cells.map(csvCell).join(",")}\r\n`).join("");
    saveFile(fileName, new Blob(["\ufeff", text], { type: "text/csv" }));
  }

  fill(
    head,
    columns.map((column) =>
      h(
        "th",
        { scope: "col" },
        button(column.label, () => sortBy(column)),
      ),
    ),
  );
  draw();
  return { element: [h("div", { class: "sortable" }, h("table", h("thead", head), body)), more], save };
}
