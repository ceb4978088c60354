// A GraphQL answer as rows: each field is a column, and a list of objects gives a row for each.
const isObject = (value) => value?.constructor === Object;

function rowsOf(value, path) {
  if (Array.isArray(value) && value.some(isObject)) return value.flatMap((item) => rowsOf(item, path));
  if (!isObject(value)) return [new Map([[path.join("."), value]])];
  let rows = [new Map()];
  for (const [name, inner] of Object.entries(value)) {
    const more = rowsOf(inner, ["nodes", "edges", "node"].includes(name) ? path : [...path, name]);
    // Two lists go one after the other, for their product would mean nothing.
    if (rows.length > 1 && more.length > 1) rows = [...rows, ...more];
    else rows = rows.flatMap((row) => more.map((cells) => new Map([...row, ...cells])));
  }
  return rows;
}

/** The columns and rows of one top-level field. */
export function tabulate(value) {
  const rows = rowsOf(value, []);
  const names = [...new Set(rows.flatMap((row) => [...row.keys()]))];
  const columns = names.filter(
    (name) => !names.some((other) => other !== name && (!name || other.startsWith(`${name}.`))),
  );
  return { columns, rows: rows.map((row) => columns.map((name) => row.get(name))) };
}
