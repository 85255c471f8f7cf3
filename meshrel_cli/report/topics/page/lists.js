// The panel's lists of topics and papers. Users' text is only ever set as text.
const LISTED_AT_ONCE = 1000;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function item(text, aside, colour, onclick) {
  const button = element("button", { onclick }, element("span", {}, text), element("small", {}, aside));
  button.style.setProperty("--colour", colour);
  return element("li", {}, button);
}

const topicItem = (topic) => item(topic.label, number(topic.publications), topic.colour, () => showTopic(topic));

function paperItem(paper, aside = papers.year[paper] ?? "") {
  const made = item(titleOf(paper), aside, colourOf(paper), () => showPaper(paper));
  made.onpointermove = (event) => event.pointerType === "mouse" && showTip(paper);
  made.onpointerleave = () => showTip();
  return made;
}

// A long list grows as its end comes into view.
const ends = new IntersectionObserver((seen) => seen.forEach((end) => end.isIntersecting && end.target.click()), {
  root: $("#panel"),
  rootMargin: "600px",
});

function listPapers(container, listed, fileName) {
  const list = element("ul", {}), more = element("button", { className: "link more", onclick: grow });
  function grow() {
    const start = list.childElementCount;
    list.append(...listed.slice(start, start + LISTED_AT_ONCE).map((paper) => paperItem(paper)));
    if (document.activeElement === more) list.children[start].firstChild.focus();
    more.textContent = `${number(listed.length - list.childElementCount)} more`;
    more.hidden = list.childElementCount === listed.length;
  }
  grow();
  container.replaceChildren(...(listed.length ? saveButton(listed, fileName) : []), list, more);
  ends.disconnect();
  ends.observe(more);
}

// In a list a bare number is a PMID, so a table's own number gives way to that if there is one.
function saveButton(listed, fileName) {
  const ids = listed.map((paper) => (/^\d+$/.test(papers.id[paper]) && papers.pmid[paper]) || papers.id[paper]);
  const hasOwn = listed.some((paper, place) => ids[place] !== papers.pmid[paper] && !/^(10\.\d+\/|PMC\d)/.test(ids[place]));
  const advice = "Some ids are those of your own files, so give those files as --records.";
  function save() {
    const lines = hasOwn ? [`# ${advice}`, ...ids] : ids;
    const href = URL.createObjectURL(new Blob([lines.join("\n"), "\n"], { type: "text/plain" }));
    element("a", { href, download: fileName }).click();
  }
  const label = ids.length === 1 ? "Save its id" : `Save these ${number(ids.length)} ids`;
  const button = element("button", { className: "link", onclick: save }, label);
  return hasOwn ? [button, element("p", {}, element("small", {}, advice))] : [button];
}

function showTip(paper) {
  const tip = $("#tip");
  tip.hidden = paper === undefined || !isInView(paper);
  if (tip.hidden) return;
  const facts = [papers.id[paper], papers.year[paper], topicOf(paper)?.label ?? "no neighbour"], [x, y] = placeOf(paper);
  tip.replaceChildren(titleOf(paper), element("small", {}, facts.filter(Boolean).join(" · ")));
  tip.style.setProperty("--colour", colourOf(paper));
  const fitsBelow = y + 10 + tip.offsetHeight < view.height;
  tip.style.left = `${Math.max(0, Math.min(x + 10, view.width - tip.offsetWidth - 6))}px`;
  tip.style.top = `${fitsBelow ? y + 10 : Math.max(0, y - 10 - tip.offsetHeight)}px`;
}
