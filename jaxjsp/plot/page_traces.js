// The page's time axis, and the Plotly traces that its charts are made of. page_data.py describes `plan`.
"use strict";

const plan = JSON.parse(document.getElementById("plan").textContent);
const { bars, jobs, machines, colours } = plan;
const MOST_LABELS = 2000;
const MOST_NIGHTS = 400; // Plotly looks through them all for every point
const LETTER = 6.2; // pixels
const HALF_BAR = 0.38; // of a row's height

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

// The times at the ends of an axis, whose range Plotly gives as dates if it has dates.
function times(range) {
  if (!dated) return range;
  const parsed = (text) => Date.parse(text.length > 10 ? `${text.replace(" ", "T")}Z` : text);
  return range.map((edge) => ((typeof edge === "number" ? edge : parsed(edge)) - zero) / scale);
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
