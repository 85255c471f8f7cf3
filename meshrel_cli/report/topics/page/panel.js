// The four things that the page can show: all topics, one topic, a search's hits, and one paper.
const panel = $("#panel"), searchBox = $("input");
let lastList = null; // what a paper was opened from, and how that looked
let searchTimer = 0;

function showSection(name, emphasised) {
  clearTimeout(searchTimer);
  const hadFocus = panel.contains(document.activeElement);
  for (const section of panel.querySelectorAll("section")) section.hidden = section.id !== name;
  if (hadFocus) $(`#${name}`).focus({ preventScroll: true });
  panel.scrollTop = 0;
  showTip();
  emphasise(emphasised);
  if (name !== "paper") lastList = { name, emphasised };
}

function showWhole() {
  searchBox.value = "";
  showSection("topics");
  frame(everyone);
}

function showTopic(topic) {
  searchBox.value = "";
  showSection("topic", { named: [topic], open: topic });
  frame(topic.members);
  $("#topic").style.setProperty("--colour", topic.colour);
  $("#topic h2").textContent = topic.label;
  $("#size").textContent = `Topic ${topic.topic} · ${number(topic.publications)} publications`;
  $("#terms").replaceChildren(...topic.terms.map((term, place) => {
    const share = `${Math.round(100 * topic.shares[place])}%`;
    const row = element("li", {}, element("span", {}, term), element("small", {}, share));
    row.style.setProperty("--share", share);
    return row;
  }));
  showYears(topic.members);
  listPapers($("#topic .papers"), topic.members, `topic-${topic.topic}.txt`);
}

// Every topic has the years of the whole map, so that they can be compared.
const knownYears = [...new Set(papers.year)].filter(Boolean);
const firstYear = Math.min(...knownYears), lastYear = Math.max(...knownYears);

function showYears(own) {
  const counts = Array(Math.max(0, lastYear - firstYear + 1)).fill(0);
  const dated = own.filter((paper) => papers.year[paper]);
  dated.forEach((paper) => counts[papers.year[paper] - firstYear]++);
  const most = Math.max(1, ...counts);
  $("#years").hidden = !dated.length;
  $("#years").replaceChildren(...counts.map((count, place) => {
    const bar = element("div", { title: `${firstYear + place}: ${number(count)}` });
    bar.style.height = `${(100 * count) / most}%`;
    return bar;
  }));
  const undated = dated.length < own.length ? `; ${number(own.length - dated.length)} have no year` : "";
  const axis = dated.length ? [firstYear, `up to ${number(most)} a year${undated}`, lastYear] : ["No year is known."];
  $("#span").replaceChildren(...axis.map((text) => element("small", {}, text)));
}

function showSearch() {
  if (!searchBox.value.trim()) return showWhole();
  const { hits, named, missing } = find(searchBox.value);
  showSection("found", { named, marked: hits });
  const shown = [...hits, ...named.flatMap((topic) => topic.members)];
  frame(shown.length ? shown : everyone);
  const absent = missing.length ? `\nNot on this map: ${missing.join(", ")}` : "";
  $("#found output").textContent = `Topics: ${number(named.length)}. Publications: ${number(hits.length)}.${absent}`;
  $("#found .named").replaceChildren(...named.map(topicItem));
  listPapers($("#found .papers"), hits, "search.txt");
}

const WAYS_BACK = { topics: "← Back to the map", topic: "← Back to the topic", found: "← Back to the search" };

function showPaper(paper) {
  if ($("#paper").hidden) Object.assign(lastList, { view: { ...view }, top: panel.scrollTop, focus: document.activeElement });
  const { others, scores } = nearestTo(paper);
  showSection("paper", { marked: [paper, ...others], chosen: paper });
  reveal(paper, others);
  const [id, pmid, doi] = [papers.id[paper], papers.pmid[paper], papers.doi[paper]];
  const link = (text, href) => element("a", { href, target: "_blank", rel: "noreferrer" }, text);
  const none = (text) => element("li", {}, element("small", {}, text));
  $("#return").textContent = WAYS_BACK[lastList.name];
  $("#paper h2").textContent = titleOf(paper);
  $("#facts").textContent = [papers.journal[paper], papers.year[paper], id !== pmid && id, pmid && `PMID ${pmid}`]
    .filter(Boolean).join(" · ");
  $("#links").replaceChildren(
    pmid ? link("Open in PubMed", `https://pubmed.ncbi.nlm.nih.gov/${encodeURIComponent(pmid)}/`) : "",
    doi ? link("Open its DOI", `https://doi.org/${encodeURIComponent(doi).replaceAll("%2F", "/")}`) : "",
  );
  $("#paper .named").replaceChildren(topicOf(paper) ? topicItem(topicOf(paper)) : none("None."));
  const items = others.map((other, place) => paperItem(other, scores[place]));
  $("#nearest").replaceChildren(...(items.length ? items : [none("It has nothing in common with any other.")]));
}

function returnToList() {
  const { name, emphasised, view: { x, y, scale, whole }, top, focus } = lastList;
  showSection(name, emphasised);
  Object.assign(view, { x, y, scale: (scale / whole) * view.whole });
  if (panel.contains(focus)) focus.focus({ preventScroll: true });
  panel.scrollTop = top;
}
