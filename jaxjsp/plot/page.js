// Draws the page's two Gantt charts and runs its search. page_data.py describes `plan`.
"use strict";

const plan = JSON.parse(document.getElementById("plan").textContent);
const { bars, jobs, machines, colours } = plan;
const ORDERS_ON_A_PAGE = 30;
const MOST_LABELS = 2000;
const MOST_NIGHTS = 400; // Plotly looks through them all for every point
const LETTER = 6.2; // pixels
const FAINT = "24"; // the opacity of a bar that the search has not found, in hexadecimal
const HALF_BAR = 0.38; // of a row's height
const CONFIG = {
  displaylogo: false,
  responsive: true,
  displayModeBar: true,
  doubleClick: "autosize",
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d"]],
};

const element = (id) => document.getElementById(id);
const indices = (list) => [...list.keys()];
const everyBar = indices(bars.job);
const barsOfJob = jobs.map(() => []);
everyBar.forEach((bar) => barsOfJob[bars.job[bar]].push(bar));

// Times. Dates are wall-clock time, so they are computed in UTC, where the reader's time zone cannot shift them.

const dated = plan.timeZero !== null;
const zero = dated ? Date.parse(`${plan.timeZero}Z`) : 0;
const scale = dated ? plan.millisecondsPerUnit : 1;
const date = (time) => new Date(zero + Math.round(time * scale));
const iso = (time) => date(time).toISOString().slice(0, -1);

// The index of the first of some [start, end] intervals, in order, that ends after a time.
function firstAfter(intervals, time) {
  let first = 0;
  for (let last = intervals.length; first < last; ) {
    const middle = (first + last) >> 1;
    if (intervals[middle][1] <= time) first = middle + 1;
    else last = middle;
  }
  return first;
}

// The axis skips the nights, all but their first hour. Plotly draws nothing in a skipped time.
const HOUR = 3.6e6 / scale;
const skipped = plan.nights.length > MOST_NIGHTS ? [] : plan.nights.map(([from, to]) => [from + HOUR, to]);

function x(time) {
  const [from, to] = skipped[firstAfter(skipped, time)] ?? [Infinity];
  return dated ? iso(time < from ? time : to) : time;
}

function drawnLength(left, right) {
  return skipped.reduce((rest, [from, to]) => rest - Math.max(0, Math.min(to, right) - Math.max(from, left)), right - left);
}

function when(time) {
  if (!dated) return String(Number(time.toPrecision(12)));
  return date(time).toUTCString().replace(",", "").replace(/(:00)? GMT$/, "");
}

// Plotly draws some tags, so the user's text is escaped.
const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

// What both charts are made of.

function pauses(bar) {
  const closed = plan.closed[machines[bars.row[bar]].calendar];
  const inside = [];
  for (let i = firstAfter(closed, bars.start[bar]); closed[i]?.[0] < bars.end[bar]; i++) inside.push(closed[i]);
  return inside;
}

function hoverText(bar) {
  const job = jobs[bars.job[bar]];
  const lines = [
    `Machine ${machines[bars.row[bar]].name}`,
    `${when(bars.start[bar])} to ${when(bars.end[bar])}`,
    ...bars.about[bar],
    ...job.about,
  ];
  return [`<b>Job ${escaped(job.name)}</b>, step ${escaped(bars.label[bar])}`, ...lines.map(escaped)].join("<br>");
}

function barTrace(shown, rowOf, colourOf) {
  return {
    type: "bar",
    orientation: "h",
    base: shown.map((bar) => x(bars.start[bar])),
    x: shown.map((bar) => (bars.end[bar] - bars.start[bar]) * scale),
    y: shown.map(rowOf),
    width: 2 * HALF_BAR,
    customdata: shown.map((bar) => bars.job[bar]),
    marker: { color: shown.map(colourOf), line: { color: "white", width: shown.length > MOST_LABELS ? 0 : 0.5 } },
    hoverinfo: "text",
    hovertext: shown.map(hoverText),
  };
}

// Many [start, end, row, last row] rectangles as one path, which is far quicker to draw than a shape for each.
function boxTrace(name, boxes, top, bottom, fillcolor, outline = 0) {
  return {
    name,
    type: "scatter",
    mode: "lines",
    x: boxes.flatMap(([start, end]) => [x(start), x(end), x(end), x(start), x(start), null]),
    y: boxes.flatMap(([, , row, last = row]) => [row + top, row + top, last + bottom, last + bottom, row + top, null]),
    fill: "toself",
    fillcolor,
    line: { color: colours.ink, width: outline, simplify: false },
    hoverinfo: "skip",
  };
}

function criticalTrace(shown, rowOf) {
  const boxes = shown.filter((bar) => bars.critical[bar]).map((bar) => [bars.start[bar], bars.end[bar], rowOf(bar)]);
  return boxTrace("critical", boxes, -HALF_BAR, HALF_BAR, "rgba(0,0,0,0)", 1.5);
}

// The longest label that fits each bar's longest stretch of work, at the present zoom.
function labelTrace(shown, rowOf, labelsOf, [left, right], pixels) {
  const trace = { name: "labels", type: "scatter", mode: "text", x: [], y: [], text: [], hoverinfo: "skip" };
  const lettersPerUnit = pixels / drawnLength(left, right) / LETTER;
  for (const bar of shown) {
    if ((bars.end[bar] - bars.start[bar]) * lettersPerUnit < plan.labelLengths[0]) continue;
    const edges = [bars.start[bar], ...pauses(bar).flat(), bars.end[bar]];
    let [start, end] = [0, 0];
    for (let i = 0; i < edges.length; i += 2) {
      const [from, to] = [Math.max(edges[i], left), Math.min(edges[i + 1], right)];
      if (to - from > end - start) [start, end] = [from, to];
    }
    const letters = (end - start) * lettersPerUnit;
    const text = labelsOf(bar)[plan.labelLengths.findLastIndex((length) => length <= letters)];
    if (text === undefined) continue;
    trace.x.push(x((start + end) / 2));
    trace.y.push(rowOf(bar));
    if (trace.text.push(escaped(text)) === MOST_LABELS) break;
  }
  return { ...trace, textfont: { size: 10, color: colours.ink } };
}

function layout(rowNames, [left, right]) {
  const whole = [x(left), x(right + 0.005 * drawnLength(left, right))];
  const rowHeight = rowNames.length <= 10 ? 42 : 26;
  return {
    height: 90 + rowHeight * rowNames.length,
    margin: { l: 24 + 7.5 * Math.max(2, ...rowNames.map((name) => name.length)), r: 20, t: 80, b: 10 },
    font: { family: "system-ui, sans-serif", color: colours.ink },
    barmode: "overlay",
    showlegend: false,
    hovermode: "closest",
    hoverlabel: { bgcolor: "white", bordercolor: colours.ink, align: "left", font: { color: colours.ink } },
    xaxis: {
      type: dated ? "date" : "linear",
      side: "top",
      title: { text: dated ? "" : plan.axisTitle, standoff: 8 },
      range: whole,
      autorangeoptions: { minallowed: whole[0], maxallowed: whole[1] },
      rangebreaks: skipped.map((night) => ({ bounds: night.map(iso) })),
      exponentformat: "none",
      showgrid: true,
      zeroline: false,
      tickformatstops: !dated ? [] : [
        { dtickrange: [null, 59e3], value: "%H:%M:%S\n%a %-d %b" },
        { dtickrange: [59e3, 80e6], value: "%H:%M\n%a %-d %b" },
        { dtickrange: [80e6, null], value: "%a %-d %b\n%Y" },
      ],
    },
    yaxis: {
      tickvals: indices(rowNames),
      ticktext: rowNames.map(escaped),
      range: [rowNames.length - 0.5, -0.5],
      ticklabelstandoff: 6,
      showgrid: false,
      zeroline: false,
      fixedrange: true,
    },
  };
}

// A chart that draws only what is in view, so that its labels follow the zoom. A click on a bar chooses its job.
class Chart {
  constructor(id) {
    this.node = element(id);
  }

  // `tracesIn` takes the times in view and their width in pixels.
  async draw(layout, tracesIn) {
    const isNew = !this.tracesIn;
    this.tracesIn = tracesIn;
    if (layout.height) this.node.style.height = `${layout.height}px`; // or the chart would collapse when the window is resized
    await this.redraw(layout);
    if (!isNew) return;
    this.node.on("plotly_relayout", () => this.redraw(this.node.layout));
    this.node.on("plotly_click", (event) => choose(event.points[0].customdata));
  }

  redraw(layout) {
    const pixels = this.node.clientWidth - layout.margin.l - layout.margin.r;
    return Plotly.react(this.node, this.tracesIn(times(layout.xaxis.range), pixels), layout, CONFIG);
  }
}

function times(range) {
  if (!dated) return range;
  const parsed = (text) => Date.parse(text.length > 10 ? `${text.replace(" ", "T")}Z` : text);
  return range.map((edge) => ((typeof edge === "number" ? edge : parsed(edge)) - zero) / scale);
}

// The two charts. `found` holds the jobs and the bars that the search has found.

const byMachine = new Chart("machine-chart");
const byOrder = new Chart("order-chart");
let found = { jobs: plan.order, bars: everyBar };
let chosen = null;
let page = 0;

function machineTraces([left, right], pixels) {
  const rowOf = (bar) => bars.row[bar];
  const inView = (bar) => bars.end[bar] > left && bars.setupStart[bar] < right;
  const shown = found.bars.filter(inView);
  const bright = new Set(shown);
  const colourOf = (bar) => jobs[bars.job[bar]].colour + (bright.has(bar) ? "" : FAINT);
  const late = shown.filter((bar) => jobs[bars.job[bar]].late);
  const setUp = shown.filter((bar) => bars.setupStart[bar] < bars.start[bar]);
  const closed = plan.closed.map((intervals) => intervals.filter(([from, to]) => to > left && from < right));
  return [
    barTrace(everyBar.filter(inView), rowOf, colourOf),
    boxTrace("late", late.map((bar) => [bars.start[bar], bars.end[bar], rowOf(bar)]), 0.27, HALF_BAR, colours.late),
    boxTrace("setups", setUp.map((bar) => [bars.setupStart[bar], bars.start[bar], rowOf(bar)]), -0.2, 0.2, colours.setup),
    boxTrace("closed", closedBoxes(closed), -0.5, 0.5, colours.closed),
    criticalTrace(shown, rowOf),
    labelTrace(shown, rowOf, (bar) => jobs[bars.job[bar]].labels, [left, right], pixels),
  ];
}

// Neighbouring machines with one calendar share their boxes.
function closedBoxes(closed) {
  const calendars = machines.map((machine) => machine.calendar);
  const firstRows = indices(calendars).filter((row) => calendars[row] !== calendars[row - 1]);
  return firstRows.flatMap((row, i) => {
    const lastRow = (firstRows[i + 1] ?? calendars.length) - 1;
    return closed[calendars[row]].map(([from, to]) => [from, to, row, lastRow]);
  });
}

function drawMachines() {
  const asZoomed = byMachine.node.layout;
  return byMachine.draw(asZoomed ?? layout(machines.map((machine) => machine.short), plan.extent), machineTraces);
}

function drawOrders() {
  const first = page * ORDERS_ON_A_PAGE;
  const listed = found.jobs.slice(first, first + ORDERS_ON_A_PAGE);
  element("pager").hidden = found.jobs.length <= ORDERS_ON_A_PAGE;
  element("place").textContent = `${first + 1} to ${first + listed.length} of ${found.jobs.length}`;
  element("earlier").disabled = page === 0;
  element("later").disabled = first + listed.length >= found.jobs.length;
  byOrder.node.hidden = !listed.length;
  if (!listed.length) return undefined;

  const shown = listed.flatMap((job) => barsOfJob[job]);
  const rowOf = (bar) => listed.indexOf(bars.job[bar]);
  const rows = listed.map((job, row) => ({ ...jobs[job], row }));
  const withDue = rows.filter((job) => job.due !== null && job.due >= plan.extent[0] && job.due <= plan.extent[1]);
  const left = Math.min(...rows.map((job) => job.start), ...withDue.map((job) => job.due));
  const right = Math.max(...rows.map((job) => job.finish), ...withDue.map((job) => job.due));
  const late = rows.filter((job) => job.late).map((job) => [Math.max(job.due, left), job.finish, job.row]);
  const paused = shown.flatMap((bar) => pauses(bar).map((time) => [...time, rowOf(bar)]));
  const traces = [
    barTrace(shown, rowOf, (bar) => machines[bars.row[bar]].colour),
    boxTrace("closed", paused, -HALF_BAR, HALF_BAR, colours.closed),
    boxTrace("late", late, 0.3, 0.42, colours.late),
    criticalTrace(shown, rowOf),
    {
      name: "due",
      type: "scatter",
      mode: "markers",
      x: withDue.map((job) => x(job.due)),
      y: withDue.map((job) => job.row),
      customdata: withDue.map((job) => listed[job.row]),
      marker: { symbol: "diamond", size: 9, color: colours.ink },
      hoverinfo: "text",
      hovertext: withDue.map((job) => `<b>${escaped(job.name)}</b><br>${job.about.at(-1)}`),
    },
  ];
  const labelsOf = (bar) => machines[bars.row[bar]].labels;
  const frame = layout(rows.map((job) => job.short), [left, right > left ? right : left + 1]);
  return byOrder.draw(frame, (...view) => [...traces, labelTrace(shown, rowOf, labelsOf, ...view)]);
}

// Search. A job is found if one of its steps, with what is known of the job, holds every word.

const lowered = (parts) => parts.join(" ").toLowerCase();
const jobWords = jobs.map((job) => lowered([job.name, ...job.words]));
const barWords = everyBar.map((bar) => lowered([jobWords[bars.job[bar]], machines[bars.row[bar]].name, ...bars.words[bar]]));

function find(query) {
  const phrase = query.trim().toLowerCase();
  const named = chosen ?? jobs.findIndex((job) => job.name.toLowerCase() === phrase);
  if (phrase && named >= 0) return { jobs: [named], bars: barsOfJob[named] };
  const onMachine = everyBar.filter((bar) => machines[bars.row[bar]].name.toLowerCase() === phrase);
  const matches = (text) => phrase.split(/\s+/).every((word) => text.includes(word));
  const hits = onMachine.length ? onMachine : everyBar.filter((bar) => matches(barWords[bar]));
  const owners = new Set(hits.map((bar) => bars.job[bar]));
  return { jobs: plan.order.filter((job) => owners.has(job) || matches(jobWords[job])), bars: hits };
}

async function show() {
  document.body.setAttribute("aria-busy", true);
  const query = element("search").value;
  found = find(query);
  page = 0;
  const listed = new Set(found.jobs);
  document.querySelectorAll("tr[data-job]").forEach((row) => (row.hidden = !listed.has(Number(row.dataset.job))));
  element("found").textContent = query.trim() ? `${found.jobs.length} of ${jobs.length} orders` : "";
  await Promise.all([drawMachines(), drawOrders()]);
  document.body.setAttribute("aria-busy", false);
}

function choose(job) {
  chosen = job === chosen ? null : job;
  element("search").value = chosen === null ? "" : jobs[job].name;
  show();
}

function turn(pages) {
  page += pages;
  drawOrders();
}

let typing;
element("search").addEventListener("input", () => {
  chosen = null;
  clearTimeout(typing);
  typing = setTimeout(show, 200);
});
element("earlier").addEventListener("click", () => turn(-1));
element("later").addEventListener("click", () => turn(1));
document.addEventListener("click", ({ target }) => {
  if (target.matches("td button")) choose(Number(target.closest("tr").dataset.job));
});
show();
