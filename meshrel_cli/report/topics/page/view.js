// Which part of the map is on the screen. `whole` is the scale at which all of it fits.
const view = { x: 0, y: 0, scale: 1, whole: 1, width: 0, height: 0 };
const screenX = (x) => (x - view.x) * view.scale + view.width / 2;
const screenY = (y) => (view.y - y) * view.scale + view.height / 2;
const placeOf = (paper) => [screenX(papers.x[paper]), screenY(papers.y[paper])];
const CLOSEST = 500; // times the whole
const BUTTONS = 50; // the pixels that they take at the bottom

function isInView(paper, margin = 0) {
  const x = screenX(papers.x[paper]), y = screenY(papers.y[paper]);
  return x > margin && y > margin && x < view.width - margin && y < view.height - margin;
}

// Return the centre and the scale at which some papers fill the screen.
function fitted(shown) {
  const [[left, right], [bottom, top]] = [papers.x, papers.y].map((values) => [
    shown.reduce((least, paper) => Math.min(least, values[paper]), Infinity),
    shown.reduce((most, paper) => Math.max(most, values[paper]), -Infinity),
  ]);
  const height = Math.max(1, view.height - BUTTONS);
  const scale = 0.86 * Math.min(view.width / (right - left || 1e-3), height / (top - bottom || 1e-3));
  return { x: (left + right) / 2, y: (bottom + top) / 2, scale };
}

function frame(shown, closest = 8 * view.whole) {
  Object.assign(view, fitted(shown));
  view.scale = Math.min(view.scale, closest);
  pan(0, -BUTTONS / 2);
}

// Bring a paper and its neighbours into view, far enough apart to see, with the least movement.
function reveal(paper, others) {
  const apart = others.map((other) => Math.hypot(papers.x[other] - papers.x[paper], papers.y[other] - papers.y[paper]));
  const spread = view.scale * (apart.sort((a, b) => a - b)[apart.length >> 1] || Infinity);
  zoom(Math.max(1, Math.min(40 / spread, (40 * view.whole) / view.scale)), ...placeOf(paper));
  const isClear = (each) => isInView(each, 15) && placeOf(each)[1] < view.height - BUTTONS - 10;
  if (![paper, ...others].every(isClear)) frame([paper, ...others], view.scale);
}

function zoom(factor, x = view.width / 2, y = view.height / 2) {
  const scale = Math.min(CLOSEST * view.whole, Math.max(view.whole / 2, view.scale * factor));
  view.x += (x - view.width / 2) * (1 / view.scale - 1 / scale);
  view.y -= (y - view.height / 2) * (1 / view.scale - 1 / scale);
  view.scale = scale;
}

function pan(across, down) {
  view.x -= across / view.scale;
  view.y += down / view.scale;
}

// The same place stays in the centre, and as much enlarged.
function resize(width, height) {
  const enlarged = view.scale / view.whole;
  Object.assign(view, { width, height });
  view.whole = fitted(everyone).scale;
  view.scale = enlarged * view.whole;
}
