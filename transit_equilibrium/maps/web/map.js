// The map: its three views with their legends, place names, and clicks.
const CLICK_PX = 14;
const NAME_ROOM_PX = [190, 55];
const LETTER_PX = 8;

function decoded(steps) {
  const points = [];
  for (let at = 0, x = 0, y = 0; at < steps.length; at += 2) {
    x += steps[at];
    y += steps[at + 1];
    points.push(L.latLng(y / data.grid, x / data.grid));
  }
  return points;
}

const shapes = {};
for (const kind of ["corridors", "stops", "zones"]) {
  shapes[kind] = (data[kind]?.shapes ?? []).map((paths) => paths.map(decoded));
}

// A line that lies to its side of travel by half its width, at any zoom.
const Band = L.Polyline.extend({
  _projectLatlngs(points, rings, bounds) {
    L.Polyline.prototype._projectLatlngs.call(this, points, rings, bounds);
    const ring = rings.at(-1);
    const by = (data.side * (this.options.weight + 0.5)) / 2;
    rings[rings.length - 1] = ring.map((point, at) => {
      const step = (ring[at + 1] ?? point).subtract(ring[at - 1] ?? point);
      const length = Math.hypot(step.x, step.y) || 1;
      return L.point(point.x - (by * step.y) / length, point.y + (by * step.x) / length);
    });
  },
});

const map = L.map("map", { preferCanvas: true, zoomSnap: 0.25, maxZoom: 19, attributionControl: false });
const [west, south, east, north] = data.frame ?? [];
const opening = data.frame ? [[south, west], [north, east]] : shapes.stops.flat(2);
map.fitBounds(L.latLngBounds(opening), { padding: [20, 20] });
L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
const quiet = { interactive: false, opacity: 1 };
L.polyline(data.streets.map(decoded), { ...quiet, color: "#e3e6e9", weight: 0.8 }).addTo(map);
const network = L.polyline(shapes.corridors.flat(), { ...quiet, color: "#b9bfc6", weight: 1 }).addTo(map);
const [drawn, names, marked] = [0, 1, 2].map(() => L.layerGroup().addTo(map));
let shown;

function symbol(kind, paths, colour, px) {
  if (!paths.length) return null;
  if (kind === "corridors") return new Band(paths[0], { ...quiet, color: colour, weight: px });
  const filled = { ...quiet, fillColor: colour, fillOpacity: 0.9, weight: 0.4 };
  if (paths[0].length > 1) return L.polygon(paths, { ...filled, color: "#fff" });
  return L.circleMarker(paths[0][0], { ...filled, color: "#22272e", stroke: px > 3, radius: px / 2 });
}

function legendOf(part) {
  const entry = (label, background, width, height) => {
    const swatch = element("i", {});
    const borderRadius = part.on === "stops" ? "50%" : "0";
    Object.assign(swatch.style, { background, width: `${width}px`, height: `${height}px`, borderRadius });
    return element("div", {}, swatch, label);
  };
  const round = part.on === "stops";
  return [
    element("b", {}, part.title),
    ...part.classes.map(([label, colour]) => entry(label, colour, round ? 11 : 22, round ? 11 : 7)),
    element("b", {}, part.sizeTitle),
    ...part.sizes.map(([label, px]) => entry(label, "#9aa3ab", round ? px : 22, px)),
  ];
}

function showMap(view) {
  shown = view;
  drawn.clearLayers();
  for (const part of view.parts) {
    for (const [row, kind, px] of part.marks) {
      symbol(part.on, shapes[part.on][row], part.classes[kind][1], px)?.addTo(drawn);
    }
    if (part.on === "zones") L.polyline(network.getLatLngs(), { ...quiet, color: "#fff", weight: 0.6 }).addTo(drawn);
  }
  document.querySelector("#legend div").replaceChildren(...view.parts.flatMap(legendOf));
  for (const button of document.querySelectorAll("#maps button")) {
    button.setAttribute("aria-pressed", button.textContent === view.name);
  }
}

function highlight(paths, moveThere) {
  marked.clearLayers();
  if (!paths.length) return;
  const isPoint = paths[0].length === 1;
  const style = { interactive: false, color: "#00c2a8", weight: isPoint ? 4 : 15, opacity: 0.6, fill: false };
  (isPoint ? L.circleMarker(paths[0][0], { ...style, radius: 13 }) : L.polyline(paths, style)).addTo(marked);
  if (!isPoint && shown.parts[0].on !== "zones") marked.invoke("bringToBack");
  if (moveThere) map.fitBounds(L.latLngBounds(paths.flat()), { padding: [30, 30], maxZoom: 16, animate: false });
}

// The busiest stops in view that have room for their names.
function namePlaces() {
  names.clearLayers();
  const [taken, view, busy] = [[], map.getBounds(), data.stops.facts[0][1]];
  const rows = [...busy.keys()].filter((row) => busy[row] > 0 && view.contains(shapes.stops[row][0][0]));
  for (const row of rows.sort((a, b) => busy[b] - busy[a])) {
    const place = shapes.stops[row][0][0];
    const at = map.latLngToLayerPoint(place);
    if (taken.some((it) => Math.abs(it.x - at.x) < NAME_ROOM_PX[0] && Math.abs(it.y - at.y) < NAME_ROOM_PX[1])) continue;
    if (map.latLngToContainerPoint(place).x + LETTER_PX * data.stops.names[row].length > map.getSize().x) continue;
    taken.push(at);
    const html = element("span", {}, data.stops.names[row]);
    const icon = L.divIcon({ className: "place", html, iconSize: null, iconAnchor: [-8, 16] });
    L.marker(place, { icon, interactive: false, keyboard: false }).addTo(names);
  }
}

function nearest(kind, click) {
  let best = { px: CLICK_PX };
  shapes[kind].forEach((paths, row) => {
    const points = (paths[0] ?? []).map((it) => map.latLngToLayerPoint(it));
    points.forEach((start, at) => {
      const end = points[at + 1] ?? start;
      if (at && end === start) return;
      // The two directions share a street, and the side of the click tells them apart.
      const side = data.side * ((end.x - start.x) * (click.y - start.y) - (end.y - start.y) * (click.x - start.x));
      const px = L.LineUtil.pointToSegmentDistance(click, start, end) + (side < 0 ? 3 : 0);
      if (px < best.px) best = { px, kind, row };
    });
  });
  return best;
}

function holding({ lat, lng }) {
  const crossings = (ring) =>
    ring.filter((a, at) => {
      const b = ring[at + 1] ?? ring[0];
      return a.lat > lat !== b.lat > lat && lng < a.lng + ((b.lng - a.lng) * (lat - a.lat)) / (b.lat - a.lat);
    }).length;
  const row = shapes.zones.findIndex((rings) => rings.reduce((sum, ring) => sum + crossings(ring), 0) % 2);
  return row < 0 ? {} : { kind: "zones", row };
}

map.on("click", ({ latlng, layerPoint }) => {
  const kind = shown.parts.at(-1).on;
  const found = [kind === "zones" ? holding(latlng) : {}, ...[kind, "corridors"].map((it) => nearest(it, layerPoint))];
  const hit = found.find((it) => it.kind);
  if (hit) showFeature(hit.kind, hit.row, false);
});
map.on("moveend", namePlaces);
document.getElementById("maps").append(...data.maps.map((view) => element("button", { onclick: () => showMap(view) }, view.name)));
document.getElementById("legend").open = innerWidth > 760;
showMap(data.maps[0]);
namePlaces();
showList();
