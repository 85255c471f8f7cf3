// The topics' labels on the map.
let labelBoxes = [], buttons = null;

// Where a label may stand, from its topic's centre, nearest first. Labels are wide, so a step
// sideways counts for less.
const steps = (size, count) => Array.from({ length: 2 * count + 1 }, (_, step) => size * (step - count));
const SHIFTS = steps(20, 7).flatMap((x) => steps(8, 12).map((y) => [x, y]))
  .sort(([ax, ay], [bx, by]) => Math.hypot(ax, 1.5 * ay) - Math.hypot(bx, 1.5 * by));

// Return a test of whether a box is clear of some dots, on a coarse grid so that it is quick.
function clearOf(dots) {
  const cell = (place) => Math.floor(place / 10);
  const taken = new Set(dots.map(placeOf).map(([x, y]) => 1e4 * cell(x) + cell(y)));
  return ({ x, y, across, down }) => {
    for (let column = cell(x - across - 3); taken.size && column <= cell(x + across + 3); column++) {
      for (let row = cell(y - down - 3); row <= cell(y + down + 3); row++) if (taken.has(1e4 * column + row)) return false;
    }
    return true;
  };
}

const isFree = ({ x, y, across, down }) => x >= across && x <= view.width - across && y >= down && y <= view.height - down
  && (x - across > buttons.right || y + down < buttons.top)
  && labelBoxes.every((box) => Math.abs(box.x - x) > box.across + across || Math.abs(box.y - y) > box.down + down);

// Larger topics first, off the marked dots if possible. Once a label finds no free place, it and
// all smaller ones wait for a zoom.
function placeLabels(pen, labelled, marked) {
  labelBoxes = [];
  buttons = $("nav").getBoundingClientRect();
  const isClear = clearOf(marked);
  for (const topic of labelled) {
    const centreX = screenX(topic.x), centreY = screenY(topic.y);
    if (centreX < 0 || centreY < 0 || centreX > view.width || centreY > view.height) continue;
    const size = Math.round(11 + Math.min(4, view.width / 200) * Math.sqrt(topic.publications / topics[0].publications));
    const lines = (topic.terms.length ? topic.terms.slice(0, 2) : [topic.label])
      .map((line) => (line.length > 28 ? line.slice(0, 27) + "…" : line));
    pen.font = `600 ${size}px system-ui, sans-serif`;
    const widths = lines.map((line) => pen.measureText(line).width);
    const across = Math.max(...widths) / 2 + 4, down = 0.6 * size * lines.length + 2;
    const boxes = SHIFTS.map(([x, y]) => ({ x: centreX + x, y: centreY + y, across, down }));
    const box = boxes.find((box) => isFree(box) && isClear(box)) ?? boxes.find(isFree);
    if (!box) break;
    labelBoxes.push({ ...box, topic, lines, widths, size, font: pen.font, ink: `rgb(${channelsOf(topic.colour).map((channel) => 0.55 * channel)})` });
  }
}

// A label that stands clear of its topic's centre gets a line to it.
function drawPointers(pen) {
  for (const { x, y, across, down, topic, ink } of labelBoxes) {
    const centreX = screenX(topic.x), centreY = screenY(topic.y);
    const inside = Math.min(across / Math.abs(x - centreX), down / Math.abs(y - centreY));
    if (inside < 1) drawLine(pen, [centreX, centreY], [x - inside * (x - centreX), y - inside * (y - centreY)], ink);
  }
}

function drawLabels(pen) {
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
  for (const { x, y, lines, size, font, ink } of labelBoxes) {
    Object.assign(pen, { font, fillStyle: ink, strokeStyle: "#ffffffd9", lineWidth: 4 });
    lines.forEach((line, number) => {
      const place = [line, x, y + 1.15 * size * (number - (lines.length - 1) / 2)];
      pen.strokeText(...place);
      pen.fillText(...place);
    });
  }
}

function drawLine(pen, from, to, colour) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: 1 });
  pen.beginPath();
  pen.moveTo(...from);
  pen.lineTo(...to);
  pen.stroke();
}

const labelAt = (x, y) => labelBoxes.find((box) => Math.abs(box.y - y) < box.size * box.lines.length / 2
  && Math.abs(box.x - x) < box.widths.at(y < box.y ? 0 : -1) / 2)?.topic;
