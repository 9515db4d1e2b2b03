// The page's two Gantt charts and its search. It follows page_traces.js in the same script.

const ORDERS_ON_A_PAGE = 30;
const FAINT = "24"; // the opacity of a bar that the search has not found, in hexadecimal
const CONFIG = {
  displaylogo: false,
  responsive: true,
  displayModeBar: true,
  doubleClick: "autosize",
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d"]],
};

const element = (id) => document.getElementById(id);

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
