"use strict";

// Users' text reaches the page only through textContent.
const { replays, colours, team } = JSON.parse(document.getElementById("replay-data").textContent);
const control = (name) => document.getElementById(`replay-${name}`);
const slider = control("time");

// With more open orders than this, their names would hide the floor.
const MOST_NAMED = 12;
// With more items than this, each place gets one dot.
const MOST_DOTS = 150;

let sides = [];
let clock = 0;
let lastFrame = null;
let pendingFrame = null;

function add(parent, tag, attributes) {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return parent.appendChild(element);
}

function trailUntil(path, time) {
  const next = path.findIndex((corner) => corner[0] > time);
  if (next < 0) return path.map(([, x, y]) => [x, y]);
  const [start, x0, y0] = path[Math.max(next - 1, 0)];
  const [end, x1, y1] = path[next];
  const share = end > start ? (time - start) / (end - start) : 0;
  const walked = path.slice(0, next).map(([, x, y]) => [x, y]);
  return [...walked, [x0 + share * (x1 - x0), y0 + share * (y1 - y0)]];
}

// The warehouse's clock, or without one the seconds since the start.
function clockText({ startsAt }, time) {
  if (startsAt === null) return `${Math.round(time).toLocaleString("en")} s`;
  return new Date(1000 * Math.round(startsAt + time)).toISOString().slice(11, 19);
}

const isOverdue = (order, time) => order.due !== null && order.due < time;

// One schedule on its floor plan. SVG's y runs downwards, so every y is negated.
class Side {
  constructor(root, replay, run, title, end) {
    Object.assign(this, { replay, run, status: root.querySelector(".status") });
    this.seesAhead = run === replay.optimum;
    root.querySelector("h3").textContent = title;
    this.drawFloor(root.querySelector(".floor"));
    this.drawStrip(root.querySelector(".strip"), end);
  }

  drawFloor(svg) {
    const [left, bottom, right, top] = this.replay.box;
    const unit = (this.unit = Math.max(right - left, top - bottom) / 100);
    svg.replaceChildren();
    svg.setAttribute("viewBox", `${left} ${-top} ${right - left} ${top - bottom}`);
    for (const [x0, y0, x1, y1] of this.replay.racks) {
      add(svg, "rect", { class: "rack", x: x0, y: -y1, width: x1 - x0, height: y1 - y0 });
    }
    for (const [x, y, way] of this.replay.arrows) {
      const [side, tip] = [0.8 * unit, 1.2 * unit * way];
      add(svg, "polygon", { class: "arrow", points: `${x - side},${tip - y} ${x + side},${tip - y} ${x},${-tip - y}` });
    }
    const [x, y] = this.replay.depot;
    const half = 1.8 * unit;
    add(svg, "rect", { class: "depot", x: x - half, y: -y - half, width: 2 * half, height: 2 * half });
    const count = this.run.lanes.length;
    const colour = (picker) => (count > 1 ? { color: team[picker % team.length] } : {});
    const each = (make) => this.run.lanes.map((_, picker) => make(picker));
    this.trails = each((picker) => add(svg, "polyline", { class: count > 4 ? "trail thin" : "trail", ...colour(picker) }));
    this.items = add(svg, "g", { "font-size": 3.2 * unit });
    this.pickers = each((picker) => {
      const dot = add(svg, "circle", { class: count > 1 ? "picker of-team" : "picker", r: (count > 4 ? 1.4 : 2.2) * unit, ...colour(picker) });
      add(dot, "title", {}).textContent = `picker ${picker}`;
      return dot;
    });
  }

  drawStrip(svg, end) {
    const { lanes } = this.run;
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${end} ${8 * lanes.length + 2}`);
    svg.style.height = `${Math.min(0.4 + 0.7 * lanes.length, 8)}rem`;
    lanes.forEach((lane, picker) => {
      for (const [start, stop, kind] of lane) {
        const box = { x: start, y: 8 * picker + 2, width: stop - start, height: 6 };
        add(svg, "rect", { ...box, fill: colours[kind] });
      }
    });
    this.cursor = add(svg, "line", { class: "cursor", y1: 0, y2: 8 * lanes.length + 2 });
  }

  // Puts each picker in place, and returns the tours that are under way.
  movePickers(unfinished, time) {
    return this.pickers.flatMap((dot, picker) => {
      const tour = unfinished.find((one) => one.picker === picker && one.path.length);
      const trail = tour ? trailUntil(tour.path, time) : [this.replay.depot];
      this.trails[picker].setAttribute("points", trail.map(([x, y]) => `${x},${-y}`).join(" "));
      dot.setAttribute("cx", trail.at(-1)[0]);
      dot.setAttribute("cy", -trail.at(-1)[1]);
      return tour ?? [];
    });
  }

  doing(time) {
    const { lanes, tours } = this.run;
    if (tours.every(({ end }) => end <= time)) return "finished";
    const kinds = lanes.map((lane) => lane.findLast(([start, stop]) => start <= time && stop > time)?.[2]);
    if (kinds.length === 1) return kinds[0] ?? "idle";
    const busy = kinds.filter((kind) => kind && !["idle", "waiting", "on a break"].includes(kind)).length;
    const resting = kinds.filter((kind) => kind === "on a break").length;
    return `${busy} of ${kinds.length} pickers busy${resting ? `, ${resting} on a break` : ""}`;
  }

  show(time) {
    const unfinished = this.run.tours.filter(({ end }) => end > time);
    const underWay = this.movePickers(unfinished, time);
    for (const name of ["x1", "x2"]) this.cursor.setAttribute(name, time);

    const { orders } = this.replay;
    const undelivered = unfinished.flatMap(({ picks }) => picks);
    const released = undelivered.filter(([order]) => orders[order].release <= time);
    const open = new Set(released.map(([order]) => order));
    // The optimum also sees the items that its tours head for before their release.
    const ahead = this.seesAhead ? underWay.flatMap(({ picks }) => picks) : [];
    const items = new Set([...released, ...ahead]);
    if (items.size > MOST_DOTS) this.drawCrowd(items, time);
    else this.drawItems(items, time, open.size <= MOST_NAMED);

    const delivered = orders.length - new Set(undelivered.map(([order]) => order)).size;
    const overdue = [...open].filter((order) => isOverdue(orders[order], time)).length;
    const counts = `${open.size} open, ${overdue ? `${overdue} overdue, ` : ""}${delivered}`;
    this.status.textContent = `${this.doing(time)}\n${counts} of ${orders.length} delivered`;
  }

  // One dot for the items to pick in each stretch of an aisle, and one for the overdue among them.
  drawCrowd(picks, time) {
    const step = 3 * this.unit;
    const cells = new Map();
    for (const [number, item, done] of picks) {
      const order = this.replay.orders[number];
      if (done <= time || order.release > time) continue;
      const [x, y] = order.items[item];
      const key = `${this.replay.toScale ? x : Math.floor(x / step)} ${Math.floor(y / step)}`;
      if (!cells.has(key)) cells.set(key, { x, sum: 0, open: 0, overdue: 0 });
      const cell = cells.get(key);
      cell.sum += y;
      cell.open += 1;
      cell.overdue += isOverdue(order, time);
    }
    this.items.replaceChildren();
    for (const cell of cells.values()) {
      for (const state of ["open", "overdue"].filter((state) => cell[state])) {
        const r = Math.min(0.24 * Math.sqrt(cell[state]), 1.1) * this.unit;
        add(this.items, "circle", { class: state, opacity: 0.7, cx: cell.x, cy: -cell.sum / cell.open, r });
      }
    }
  }

  drawItems(picks, time, named) {
    const [left, , right] = this.replay.box;
    this.items.replaceChildren();
    for (const [number, item, done] of picks) {
      const order = this.replay.orders[number];
      const [x, y] = order.items[item];
      const waiting = isOverdue(order, time) ? "overdue" : "open";
      const state = done <= time ? "carried" : order.release <= time ? waiting : "future";
      const dot = add(this.items, "circle", { class: state, cx: x, cy: -y, r: (named ? 1.4 : 0.8) * this.unit });
      add(dot, "title", {}).textContent = order.id;
      if (!named) continue;
      const leftwards = x > (left + right) / 2;
      add(this.items, "text", {
        x: x + (leftwards ? -2.6 : 2.6) * this.unit,
        y: -y + this.unit,
        "text-anchor": leftwards ? "end" : "start",
      }).textContent = order.id;
    }
  }
}

function show(time) {
  clock = Math.min(time, Number(slider.max));
  slider.value = clock;
  control("clock").textContent = clockText(sides[0].replay, clock);
  for (const side of sides) side.show(clock);
}

function fill(select, names, selected) {
  select.replaceChildren(...names.map((name, index) => new Option(name, index)));
  select.selectedIndex = selected;
}

const runsOf = ({ policies, optimum }) => [...policies, optimum];

function chooseInstance() {
  const replay = replays[control("instance").value];
  const names = runsOf(replay).map(({ name }) => name);
  const defaults = { policy: [replay.preferred, "reopt-star", names[0]], beside: [replay.beside, names.at(-1)] };
  for (const [side, others] of Object.entries(defaults)) {
    const wanted = [control(side).selectedOptions[0]?.textContent, ...others];
    fill(control(side), names, names.indexOf(wanted.find((name) => names.includes(name))));
  }
  clock = 0;
  choosePolicy();
}

function title(replay, run) {
  if (run.caption) return `${run.name}: ${run.caption}`;
  const { value } = replay.optimum;
  const [gap, unit] = replay.gapInSeconds ? [run.value - value, " s"] : [100 * (run.value / value - 1), "%"];
  const hasGap = run !== replay.optimum && Number.isFinite(gap);
  const suffix = hasGap ? ` (${gap < -0.05 ? "−" : "+"}${Math.abs(gap).toFixed(1)}${unit})` : "";
  return `${run.name}: ${replay.objective} ${run.value.toFixed(1)} s${suffix}`;
}

function choosePolicy() {
  const replay = replays[control("instance").value];
  const runs = ["policy", "beside"].map((side) => runsOf(replay)[control(side).value]);
  const ends = runs.flatMap(({ tours }) => tours).map(({ end }) => end);
  const end = Math.max(replay.until === null ? Math.ceil(Math.max(...ends)) : Math.floor(replay.until), 1);
  const roots = document.querySelectorAll(".side");
  sides = runs.map((run, index) => new Side(roots[index], replay, run, title(replay, run), end));
  const kinds = new Set(runs.flatMap(({ lanes }) => lanes.flat()).map(([, , kind]) => kind));
  for (const entry of document.querySelectorAll("[data-kind]")) entry.hidden = !kinds.has(entry.dataset.kind);
  control("future").hidden = !runs.includes(replay.optimum);
  control("crowded").hidden = replay.orders.flatMap(({ items }) => items).length <= MOST_DOTS;
  slider.max = end;
  control("scale").hidden = replay.toScale;
  control("cut").hidden = replay.until === null;
  control("overdue").hidden = replay.orders.every(({ due }) => due === null);
  show(clock);
}

function advance(now) {
  show(clock + ((now - (lastFrame ?? now)) / 1000) * control("speed").value);
  lastFrame = now;
  if (clock < Number(slider.max)) pendingFrame = requestAnimationFrame(advance);
  else pause();
}

function pause() {
  cancelAnimationFrame(pendingFrame);
  pendingFrame = lastFrame = null;
  control("play").textContent = "Play";
}

function play() {
  if (clock >= Number(slider.max)) clock = 0;
  pendingFrame = requestAnimationFrame(advance);
  control("play").textContent = "Pause";
}

control("instance").addEventListener("change", chooseInstance);
control("policy").addEventListener("change", choosePolicy);
control("beside").addEventListener("change", choosePolicy);
control("play").addEventListener("click", () => (pendingFrame === null ? play() : pause()));
slider.addEventListener("input", () => show(Number(slider.value)));
fill(control("instance"), replays.map(({ name, objective }) => `${name}, ${objective}`), 0);
chooseInstance();
