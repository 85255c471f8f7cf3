// The side panel, and what clicks and keys do. Users' text is only ever set as text.
const MOST_LISTED = 100;
const number = (count) => count.toLocaleString("en");
const titleOf = (paper) => papers.title[paper] ?? papers.id[paper];

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function item(text, aside, topic, onclick) {
  const button = Object.assign(element("button", element("span", text), element("small", aside)), { onclick });
  button.style.setProperty("--colour", colourOf(topic));
  return element("li", button);
}

const paperItem = (paper) => item(titleOf(paper), papers.year[paper] ?? "", papers.topic[paper], () => {
  Object.assign(view, { x: papers.x[paper], y: papers.y[paper], scale: Math.max(view.scale, 4 * view.whole) });
  redraw();
  showTip(paper);
});

function showPanel(name) {
  for (const section of document.querySelectorAll("aside > section")) section.hidden = section.id !== name;
  showTip(-1);
}

function showTip(paper) {
  const tip = $("#tip");
  tip.hidden = paper < 0;
  if (paper < 0) return;
  const facts = [papers.id[paper], papers.year[paper], topics[papers.topic[paper] - 1]?.label ?? "no neighbour"];
  tip.replaceChildren(titleOf(paper), element("small", facts.filter(Boolean).join(" · ")));
  tip.style.setProperty("--colour", colourOf(papers.topic[paper]));
  tip.style.left = `${Math.max(0, Math.min(screenX(papers.x[paper]) + 10, view.width - tip.offsetWidth - 6))}px`;
  tip.style.top = `${Math.max(0, Math.min(screenY(papers.y[paper]) + 10, view.height - tip.offsetHeight - 6))}px`;
}

function showTopic(chosen) {
  $("input").value = "";
  showPanel(chosen ? "topic" : "topics");
  light(chosen ? members[chosen] : null);
  if (!chosen) return;
  const topic = topics[chosen - 1], own = members[chosen];
  $("#topic").style.setProperty("--colour", topic.colour);
  $("#topic h2").textContent = topic.label;
  $("#size").textContent = `Topic ${chosen} · ${number(own.length)} publications`;
  $("#terms").replaceChildren(...topic.terms.map((term, place) => {
    const share = `${Math.round(100 * topic.shares[place])}%`;
    const row = element("li", element("span", term), element("small", share));
    row.style.setProperty("--share", share);
    return row;
  }));
  $("#typical").replaceChildren(...topic.typical.map((id) => paperItem(papers.id.indexOf(id))));
  showYears(own);
}

// Every topic has the years of the whole map, so that they can be compared.
const knownYears = [...new Set(papers.year)].filter(Boolean);
const firstYear = Math.min(...knownYears), lastYear = Math.max(...knownYears);

function showYears(own) {
  const counts = Array(Math.max(0, lastYear - firstYear + 1)).fill(0);
  const dated = own.filter((paper) => papers.year[paper]);
  dated.forEach((paper) => counts[papers.year[paper] - firstYear]++);
  const most = Math.max(1, ...counts);
  $("#years").replaceChildren(...counts.map((count, place) => {
    const bar = Object.assign(element("div"), { title: `${firstYear + place}: ${number(count)}` });
    bar.style.height = `${(100 * count) / most}%`;
    return bar;
  }));
  const undated = dated.length < own.length ? `; ${number(own.length - dated.length)} have no year` : "";
  const axis = dated.length ? [firstYear, `up to ${number(most)} a year${undated}`, lastYear] : ["No year is known."];
  $("#span").replaceChildren(...axis.map((text) => element("small", text)));
}

let searchable = null;

function search(query) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  if (!words.length) return showTopic(0);
  const hasAll = (text) => words.every((word) => text.includes(word));
  searchable ??= everyone.map((paper) => `${papers.id[paper]} ${papers.title[paper] ?? ""}`.toLowerCase());
  const found = everyone.filter((paper) => hasAll(searchable[paper]));
  const named = topics.filter((topic) => hasAll(topic.terms.join(" ").toLowerCase()));
  const cut = found.length > MOST_LISTED ? `, the first ${MOST_LISTED} listed` : "";
  $("#found output").textContent = `Topics: ${named.length}. Publications: ${number(found.length)}${cut}.`;
  $("#found ul").replaceChildren(...named.map(topicItem), ...found.slice(0, MOST_LISTED).map(paperItem));
  showPanel("found");
  light(found);
}

function topicItem(topic) {
  return item(topic.label, number(topic.publications), topic.topic, () => {
    showTopic(topic.topic);
    frame(members[topic.topic], 3 * view.whole);
  });
}

let dragged = null; // how far, while a button is down
canvas.onpointerdown = (event) => {
  dragged = { x: event.clientX, y: event.clientY, distance: 0 };
  canvas.setPointerCapture(event.pointerId);
};
canvas.onpointermove = (event) => {
  showTip(dragged ? -1 : paperAt(event.offsetX, event.offsetY));
  if (!dragged) return;
  const across = event.clientX - dragged.x, down = event.clientY - dragged.y;
  dragged = { x: event.clientX, y: event.clientY, distance: dragged.distance + Math.hypot(across, down) };
  view.x -= across / view.scale;
  view.y += down / view.scale;
  moved();
};
canvas.onpointerup = (event) => {
  if (dragged?.distance < 4) showTopic(topicAt(event.offsetX, event.offsetY));
  dragged = null;
};
canvas.onpointercancel = () => (dragged = null);
canvas.onpointerleave = () => showTip(-1);
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  showTip(-1);
  zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
}, { passive: false });
$("#closer").onclick = () => zoom(1.6);
$("#further").onclick = () => zoom(1 / 1.6);
$("#whole").onclick = () => frame(everyone);
$("#back").onclick = () => (showTopic(0), frame(everyone));
$("input").oninput = (event) => search(event.target.value);
document.addEventListener("keydown", (event) => event.key === "Escape" && showTopic(0));
$("#topics ul").replaceChildren(...topics.map(topicItem));
