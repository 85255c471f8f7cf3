// What mice, fingers and keys do.
const pressed = new Map(); // the last place of each pointer that is down
let travelled = 0;
const reachOf = (event) => (event.pointerType === "mouse" ? 9 : 20);

function move(change) {
  change();
  showTip();
  moved();
}

// The middle of the pointers that are down, and how far the first is from it.
function grip() {
  const places = [...pressed.values()];
  const [x, y] = [0, 1].map((axis) => places.reduce((sum, place) => sum + place[axis], 0) / places.length);
  return { x, y, spread: Math.hypot(places[0][0] - x, places[0][1] - y) };
}

canvas.onpointerdown = (event) => {
  if (event.button) return;
  travelled = pressed.size ? Infinity : 0;
  pressed.set(event.pointerId, [event.offsetX, event.offsetY]);
  canvas.setPointerCapture(event.pointerId);
};
canvas.onpointermove = (event) => {
  if (!pressed.has(event.pointerId)) {
    const { paper, topic } = foundAt(event.offsetX, event.offsetY, reachOf(event));
    canvas.style.cursor = topic || paper !== undefined ? "pointer" : "";
    return showTip(paper);
  }
  const before = grip();
  pressed.set(event.pointerId, [event.offsetX, event.offsetY]);
  const { x, y, spread } = grip();
  travelled += Math.hypot(x - before.x, y - before.y);
  move(() => {
    pan(x - before.x, y - before.y);
    if (spread && before.spread) zoom(spread / before.spread, x, y);
  });
};
canvas.onpointerup = (event) => {
  if (!pressed.delete(event.pointerId) || travelled > reachOf(event) / 2) return;
  const { paper, topic } = foundAt(event.offsetX, event.offsetY, reachOf(event));
  if (topic) showTopic(topic);
  else if (paper !== undefined) showPaper(paper);
};
canvas.onpointercancel = (event) => pressed.delete(event.pointerId);
canvas.onpointerleave = () => showTip();
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  // A pinch on a touchpad comes as small steps with Ctrl.
  const rate = event.deltaMode ? 0.05 : event.ctrlKey ? 0.01 : 0.002;
  move(() => zoom(Math.exp(-event.deltaY * rate), event.offsetX, event.offsetY));
}, { passive: false });

const MAP_KEYS = {
  ArrowLeft: () => pan(60, 0),
  ArrowRight: () => pan(-60, 0),
  ArrowUp: () => pan(0, 60),
  ArrowDown: () => pan(0, -60),
  "+": () => zoom(1.6),
  "=": () => zoom(1.6),
  "-": () => zoom(1 / 1.6),
};
$("main").addEventListener("keydown", (event) => {
  if (!MAP_KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  move(MAP_KEYS[event.key]);
});
document.addEventListener("keydown", (event) => event.key === "Escape" && !event.isComposing && showWhole());
$("#closer").onclick = () => move(MAP_KEYS["+"]);
$("#further").onclick = () => move(MAP_KEYS["-"]);
$("#whole").onclick = $("#back").onclick = showWhole;
$("#return").onclick = returnToList;

searchBox.oninput = () => {
  clearTimeout(searchTimer);
  if (everyone.length <= MOST_CIRCLES) return showSearch();
  searchTimer = setTimeout(showSearch, 150); // a large map is searched once the typing pauses
};
searchBox.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.isComposing || !searchBox.value.trim()) return;
  event.preventDefault();
  showSearch();
  $("#found").focus(); // which also puts a phone's keyboard away
  if (emphasis.marked.length === 1) showPaper(emphasis.marked[0]);
});

$("#topics ul").append(...topics.map(topicItem));
fitCanvas();
showWhole();
new ResizeObserver(() => {
  if (canvas.clientWidth === view.width && canvas.clientHeight === view.height) return;
  fitCanvas();
  showTip();
  draw();
}).observe(canvas);
