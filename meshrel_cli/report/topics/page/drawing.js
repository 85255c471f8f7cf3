// The picture, from the bottom up: faded dots, lit dots, labels, and marked dots.
const MOST_CIRCLES = 6000; // more are painted pixel by pixel, which is many times quicker
const INK = "#1d2330";
const canvas = $("canvas"), pen = canvas.getContext("2d");
let emphasis = null, pixels = null, isDrawDue = false;

// Fade all but some topics and some marked papers. The panel may have one of those topics `open`,
// or one of those papers `chosen`, which gets a line to each of the others.
function emphasise({ named = [], marked = [], open = null, chosen = null } = {}) {
  const shown = [...named.flatMap((topic) => topic.members), ...marked];
  const lit = new Uint8Array(everyone.length).fill(shown.length ? 0 : 1);
  for (const paper of shown) lit[paper] = 1;
  const labelled = topics.filter((topic) => topic.members.some((paper) => lit[paper]));
  emphasis = { lit, marked, open, chosen, labelled: [...new Set([...named, ...labelled])] };
  redraw();
}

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
  const { lit, chosen, labelled } = emphasis;
  const visible = everyone.filter((paper) => isInView(paper, -9));
  const strong = visible.filter((paper) => lit[paper]), faint = visible.filter((paper) => !lit[paper]);
  const marked = markedInView();
  const size = Math.min(6, Math.max(0.9, (0.2 * Math.min(view.width, view.height, 875)) / Math.sqrt(everyone.length)));
  const radius = Math.min(7, size * (view.scale / view.whole) ** 0.45);
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  if (visible.length > MOST_CIRCLES) {
    pixels.data.fill(255);
    paintPixels(faint, radius, 0.07);
    paintPixels(strong, radius, 0.6);
    pen.putImageData(pixels, 0, 0);
  } else {
    pen.clearRect(0, 0, view.width, view.height);
    drawCircles(faint, radius, 0.13);
    drawCircles(strong, radius, 0.72);
  }
  placeLabels(pen, labelled, marked);
  if (chosen === null) drawPointers(pen); // they would pass for lines to neighbours
  drawLabels(pen);
  if (chosen !== null) for (const other of emphasis.marked) drawLine(pen, placeOf(chosen), placeOf(other), `${INK}66`);
  const markSize = Math.max(radius, marked.length > 100 ? 3 : 5);
  drawCircles(marked, markSize, 1, marked.length > 1000 ? null : INK, 0.7);
  if (chosen !== null) drawCircles([chosen], markSize + 4, 1, INK, 3);
  Object.assign(last.picture, { width: canvas.width, height: canvas.height });
  last.picture.getContext("2d").drawImage(canvas, 0, 0);
  last.view = { ...view };
}

// More marks than can be drawn quickly are merely lit, as no label can hide so many.
function markedInView() {
  const marked = emphasis.marked.filter((paper) => isInView(paper, -9));
  return marked.length > MOST_CIRCLES ? [] : marked;
}

function drawCircles(shown, radius, opacity, outline = null, lineWidth = 1) {
  Object.assign(pen, { globalAlpha: opacity, strokeStyle: outline ?? INK, lineWidth });
  for (const paper of shown) {
    pen.fillStyle = colourOf(paper);
    pen.beginPath();
    pen.arc(...placeOf(paper), radius, 0, 7);
    pen.fill();
    if (outline) pen.stroke();
  }
  pen.globalAlpha = 1;
}

const channels = [grey, ...topics.map((topic) => topic.colour)].map(channelsOf);

function paintPixels(shown, radius, opacity) {
  const { data, width, height } = pixels, ratio = devicePixelRatio, reach = radius * ratio + 0.5;
  for (const paper of shown) {
    const x = screenX(papers.x[paper]) * ratio, y = screenY(papers.y[paper]) * ratio;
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

function fitCanvas() {
  resize(canvas.clientWidth || 1, canvas.clientHeight || 1);
  canvas.width = Math.ceil(view.width * devicePixelRatio);
  canvas.height = Math.ceil(view.height * devicePixelRatio);
  pixels = pen.createImageData(canvas.width, canvas.height);
}

// Return the topic or the paper that is on top at a place, within so many pixels.
function foundAt(x, y, reach) {
  function nearestOf(shown) {
    let paper, least = reach ** 2;
    for (const each of shown) {
      const square = (screenX(papers.x[each]) - x) ** 2 + (screenY(papers.y[each]) - y) ** 2;
      const handicapped = emphasis.lit[each] ? square : square + 20;
      if (handicapped < least) [paper, least] = [each, handicapped];
    }
    return paper;
  }
  const paper = nearestOf(markedInView()), topic = labelAt(x, y);
  if (paper !== undefined) return { paper };
  return topic && topic !== emphasis.open ? { topic } : { paper: nearestOf(everyone) };
}
