// The side panel: findings, search, and one line, stop or zone. All text is set as text.
const data = JSON.parse(document.getElementById("content").textContent);
const details = document.getElementById("details");
const search = document.getElementById("search");
const MOST_LISTED = 30;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function figure(value) {
  if (value === null || value === undefined) return "–";
  return value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) < 100 ? 1 : 0 });
}

function whole(value) {
  return value == null ? null : Math.round(value);
}

function choices(entries) {
  const item = ([name, note, onclick]) =>
    element("li", {}, element("button", { onclick }, name, element("span", { className: "muted" }, note)));
  return element("ul", {}, ...entries.map(item));
}

function lineChoice(line, note) {
  const full = line.capacity ? `${line.fullest}% full` : "removed";
  return [line.name, note ?? full, () => showLine(line)];
}

function open(title, ...parts) {
  const onclick = () => {
    showList();
    search.focus();
  };
  const back = element("button", { className: "back", onclick }, "← Back");
  details.replaceChildren(back, element("h2", {}, title), ...parts);
  details.focus({ preventScroll: true });
  back.scrollIntoView({ block: "nearest" });
  details.children[1].scrollIntoView({ block: "nearest" });
}

function showList() {
  highlight([]);
  const words = plain(search.value).split(" ").filter(Boolean);
  if (!words.length) {
    const findings = data.findings.map((text) => element("p", {}, text));
    if (data.warnings.length) {
      const title = element("summary", {}, `Warnings (${data.warnings.length})`);
      findings.push(element("details", {}, title, ...data.warnings.map((text) => element("p", {}, text))));
    }
    const lines = choices(data.lines.slice(0, 8).map((line) => lineChoice(line)));
    const heading = data.lines.length ? [element("h2", {}, data.linesTitle)] : [];
    return details.replaceChildren(element("h2", {}, "Findings"), ...findings, ...heading, lines);
  }
  const fits = (name) => words.every((word) => plain(name).includes(word));
  const found = data.lines.filter((line) => fits(line.name)).map((line) => lineChoice(line));
  for (const [kind, note] of [["stops", "stop"], ["zones", "zone"]]) {
    data[kind]?.names.forEach((name, row) => {
      if (fits(name)) found.push([name, note, () => showFeature(kind, row, true)]);
    });
  }
  const count = found.length > MOST_LISTED ? `The first ${MOST_LISTED} of ${found.length}` : found.length;
  details.replaceChildren(element("p", { className: "muted" }, `${count} found`), choices(found.slice(0, MOST_LISTED)));
}

function plain(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

function showFeature(kind, row, moveThere) {
  const fact = ([title, values]) =>
    element("tr", {}, element("th", { scope: "row" }, title), element("td", {}, figure(values[row])));
  const lines = data.lines.flatMap((line) => {
    const place = { stops: line.stops, corridors: line.hops, zones: [] }[kind].indexOf(row);
    const wait = kind === "stops" && line.waits?.[place];
    return place < 0 ? [] : [lineChoice(line, wait ? `wait ${figure(wait)} min` : undefined)];
  });
  if (kind === "corridors" && lines.length === 1) return lines[0][2]();
  const heading = lines.length ? [element("h2", {}, "Lines here")] : [];
  open(data[kind].names[row], element("table", {}, ...data[kind].facts.map(fact)), ...heading, choices(lines));
  highlight(shapes[kind][row], moveThere);
}

// The load profile is a table, so that a screen reader and a phone can both follow it.
function showLine(line) {
  const most = Math.max(line.capacity, ...line.loads, ...(line.before ?? [])) || 1;
  const bar = (className, value, background = "") => {
    const made = element("div", { className });
    Object.assign(made.style, { width: `${(72 * value) / most}%`, background });
    return made;
  };
  const rows = line.stops.map((stop, hop) => {
    const cells = [];
    if (hop < line.loads.length) {
      const load = line.loads[hop];
      const colour = data.loadColours[data.loadBreaks.filter((limit) => load >= limit * line.capacity).length];
      const bars = [bar("", load, colour), bar("places", line.capacity)];
      if (line.before?.[hop] != null) bars.push(bar("before", line.before[hop]));
      cells.push(element("td", { className: "load" }, ...bars, figure(whole(load))));
      cells.push(element("td", {}, figure(line.waits ? line.waits[hop] : whole(line.before[hop]))));
    }
    return element("tr", {}, element("th", { scope: "row" }, data.stops.names[stop]), ...cells);
  });
  const titles = ["Leaving", "On board an hour", line.waits ? "Wait (min)" : "Before"];
  const head = element("thead", {}, element("tr", {}, ...titles.map((it) => element("th", { scope: "col" }, it))));
  const key = `The dashes mark its ${figure(line.capacity)} places an hour.${line.before ? " A blue stroke marks the load before." : ""}`;
  const table = element("table", { id: "profile" }, head, element("tbody", {}, ...rows));
  open(line.name, element("p", {}, line.text), element("p", { className: "muted" }, key), table);
  highlight(line.hops.flatMap((row) => shapes.corridors[row] ?? []), true);
}

search.oninput = showList;
search.onkeydown = (event) => {
  const first = details.querySelector("li button");
  if (event.key === "Enter" && search.value) {
    event.preventDefault();
    first?.click();
  }
  if (event.key === "ArrowDown") first?.focus();
};
details.onkeydown = (event) => {
  if (event.key === "Escape") details.querySelector(".back")?.click();
};
document.getElementById("period").textContent = data.period;
document.getElementById("credit").textContent = data.credit;
document.getElementById("caveats").append(...data.caveats.map((text) => element("p", {}, text)));
