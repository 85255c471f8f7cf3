// The map itself: drawing, zooming and pointing. Topic 0 is none.
const { papers, topics, grey } = JSON.parse(document.getElementById("data").textContent);
const $ = (selector) => document.querySelector(selector);
const everyone = papers.id.map((_, paper) => paper);
const members = [[], ...topics.map(() => [])];
everyone.forEach((paper) => members[papers.topic[paper]].push(paper));
const colourOf = (topic) => (topic ? topics[topic - 1].colour : grey);

const MOST_CIRCLES = 6000; // more are painted pixel by pixel, which is many times quicker
const canvas = $("canvas"), pen = canvas.getContext("2d");
const view = { x: 0, y: 0, scale: 1, whole: 1, width: 0, height: 0 };
const screenX = (x) => (x - view.x) * view.scale + view.width / 2;
const screenY = (y) => (view.y - y) * view.scale + view.height / 2;
let lit = null; // flags for the papers that stand out, or null for all
let labelBoxes = [], pixels = null, isDrawDue = false;

function redraw() {
  if (!isDrawDue) requestAnimationFrame(draw);
  isDrawDue = true;
}

// While a large map moves, its last picture is moved and scaled. It is drawn anew at rest.
const MILLISECONDS_TO_REST = 120;
const last = { picture: document.createElement("canvas"), view: null, timer: 0 };

function moved() {
  if (everyone.length <= MOST_CIRCLES || !last.view) return redraw();
  const { x, y, scale } = last.view, factor = view.scale / scale;
  const width = view.width * factor, height = view.height * factor;
  pen.clearRect(0, 0, view.width, view.height);
  pen.drawImage(last.picture, screenX(x) - width / 2, screenY(y) - height / 2, width, height);
  clearTimeout(last.timer);
  last.timer = setTimeout(redraw, MILLISECONDS_TO_REST);
}

function draw() {
  isDrawDue = false;
  const isVisible = (paper) => {
    const x = screenX(papers.x[paper]), y = screenY(papers.y[paper]);
    return x > -9 && y > -9 && x < view.width + 9 && y < view.height + 9;
  };
  const visible = everyone.filter(isVisible);
  const size = Math.min(6, Math.max(0.9, 175 / Math.sqrt(everyone.length)));
  const radius = Math.min(7, size * (view.scale / view.whole) ** 0.45);
  const strong = lit ? visible.filter((paper) => lit[paper]) : visible;
  const faint = lit ? visible.filter((paper) => !lit[paper]) : [];
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  if (visible.length > MOST_CIRCLES) {
    pixels.data.fill(255);
    paintPixels(faint, radius, 0.07);
    if (strong.length > MOST_CIRCLES) paintPixels(strong, radius, 0.6);
    pen.putImageData(pixels, 0, 0);
  } else {
    pen.clearRect(0, 0, view.width, view.height);
    drawCircles(faint, radius, 0.1);
  }
  if (strong.length <= MOST_CIRCLES) drawCircles(strong, lit ? Math.max(radius, 2.5) : radius, 0.72);
  drawLabels();
  Object.assign(last.picture, { width: canvas.width, height: canvas.height });
  last.picture.getContext("2d").drawImage(canvas, 0, 0);
  last.view = { ...view };
}

function drawCircles(shown, radius, opacity) {
  pen.globalAlpha = opacity;
  for (const paper of shown) {
    pen.fillStyle = colourOf(papers.topic[paper]);
    pen.beginPath();
    pen.arc(screenX(papers.x[paper]), screenY(papers.y[paper]), radius, 0, 7);
    pen.fill();
  }
  pen.globalAlpha = 1;
}

const channels = members.map((_, topic) => [1, 3, 5].map((at) => parseInt(colourOf(topic).substr(at, 2), 16)));

function paintPixels(shown, radius, opacity) {
  const { data, width, height } = pixels, reach = radius * devicePixelRatio + 0.5;
  for (const paper of shown) {
    const x = screenX(papers.x[paper]) * devicePixelRatio, y = screenY(papers.y[paper]) * devicePixelRatio;
    const colour = channels[papers.topic[paper]];
    for (let row = Math.max(0, Math.ceil(y - reach)); row < Math.min(height, y + reach); row++) {
      for (let column = Math.max(0, Math.ceil(x - reach)); column < Math.min(width, x + reach); column++) {
        const cover = opacity * Math.min(1, reach - Math.sqrt((column - x) ** 2 + (row - y) ** 2));
        const at = 4 * (row * width + column);
        for (let c = 0; cover > 0 && c < 3; c++) data[at + c] += (colour[c] - data[at + c]) * cover;
      }
    }
  }
}

// Where a label may stand, from its topic's centre, nearest first. Labels are wide, so a step
// sideways counts for less.
const steps = (size, count) => Array.from({ length: 2 * count + 1 }, (_, step) => size * (step - count));
const SHIFTS = steps(20, 7).flatMap((x) => steps(8, 12).map((y) => [x, y]))
  .sort(([ax, ay], [bx, by]) => Math.hypot(ax, 1.5 * ay) - Math.hypot(bx, 1.5 * by));

// Larger topics first. Once a label finds no free place, it and all smaller ones wait for a zoom.
function drawLabels() {
  labelBoxes = [];
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
  for (const topic of topics) {
    const centreX = screenX(topic.x), centreY = screenY(topic.y);
    if (centreX < 0 || centreY < 0 || centreX > view.width || centreY > view.height) continue;
    if (lit && !members[topic.topic].some((paper) => lit[paper])) continue;
    const size = Math.round(11 + 4 * Math.sqrt(topic.publications / topics[0].publications));
    const lines = (topic.terms.length ? topic.terms.slice(0, 2) : [topic.label])
      .map((line) => (line.length > 28 ? line.slice(0, 27) + "…" : line));
    pen.font = `600 ${size}px system-ui, sans-serif`;
    const across = Math.max(...lines.map((line) => pen.measureText(line).width)) / 2 + 4;
    const down = 0.6 * size * lines.length + 2;
    const isFree = ([x, y]) => x >= across && x <= view.width - across && y >= down && y <= view.height - down
      && labelBoxes.every((box) => Math.abs(box.x - x) > box.across + across || Math.abs(box.y - y) > box.down + down);
    const shift = SHIFTS.find(([x, y]) => isFree([centreX + x, centreY + y]));
    if (!shift) break;
    const x = centreX + shift[0], y = centreY + shift[1];
    const colour = `rgb(${channels[topic.topic].map((channel) => 0.55 * channel)})`;
    labelBoxes.push({ x, y, across, down, topic: topic.topic, lines, size, font: pen.font, colour });
    // A label that stands clear of its topic's centre gets a line to it.
    const inside = Math.min(across / Math.abs(shift[0]), down / Math.abs(shift[1]));
    if (inside < 1) {
      Object.assign(pen, { strokeStyle: colour, lineWidth: 1 });
      pen.beginPath();
      pen.moveTo(centreX, centreY);
      pen.lineTo(x - inside * shift[0], y - inside * shift[1]);
      pen.stroke();
    }
  }
  for (const { x, y, lines, size, font, colour } of labelBoxes) {
    Object.assign(pen, { font, fillStyle: colour, strokeStyle: "#ffffffd9", lineWidth: 4 });
    lines.forEach((line, number) => {
      const place = [line, x, y + 1.15 * size * (number - (lines.length - 1) / 2)];
      pen.strokeText(...place);
      pen.fillText(...place);
    });
  }
}

function frame(shown, closest = Infinity) {
  const [[left, right], [bottom, top]] = [papers.x, papers.y].map((values) => {
    const sorted = Float64Array.from(shown, (paper) => values[paper]).sort();
    return [sorted[0], sorted.at(-1)];
  });
  const fit = 0.86 * Math.min(view.width / (right - left || 1), view.height / (top - bottom || 1));
  Object.assign(view, { x: (left + right) / 2, y: (bottom + top) / 2, scale: Math.min(fit, closest) });
  redraw();
}

function zoom(factor, x = view.width / 2, y = view.height / 2) {
  const scale = Math.min(500 * view.whole, Math.max(view.whole / 2, view.scale * factor));
  view.x += (x - view.width / 2) * (1 / view.scale - 1 / scale);
  view.y -= (y - view.height / 2) * (1 / view.scale - 1 / scale);
  view.scale = scale;
  moved();
}

function paperAt(x, y) {
  let nearest = -1, least = 10 ** 2;
  for (const paper of everyone) {
    const square = (screenX(papers.x[paper]) - x) ** 2 + (screenY(papers.y[paper]) - y) ** 2;
    const handicapped = lit && !lit[paper] ? square + 50 : square;
    if (handicapped < least) [nearest, least] = [paper, handicapped];
  }
  return nearest;
}

function topicAt(x, y) {
  const label = labelBoxes.find((box) => Math.abs(box.x - x) < box.across && Math.abs(box.y - y) < box.down);
  return label?.topic ?? papers.topic[paperAt(x, y)] ?? 0;
}

function light(shown) {
  lit = shown && new Uint8Array(everyone.length);
  shown?.forEach((paper) => (lit[paper] = 1));
  redraw();
}

new ResizeObserver(() => {
  Object.assign(view, { width: canvas.clientWidth || 1, height: canvas.clientHeight || 1 });
  canvas.width = Math.ceil(view.width * devicePixelRatio);
  canvas.height = Math.ceil(view.height * devicePixelRatio);
  pixels = pen.createImageData(canvas.width, canvas.height);
  frame(everyone);
  view.whole = view.scale;
}).observe(canvas);
