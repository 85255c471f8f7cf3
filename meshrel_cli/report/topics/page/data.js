// What the page knows. A paper is its place in the columns of `papers`, and topic 0 is none.
const $ = (selector) => document.querySelector(selector);
const { papers, topics, nearest, grey } = JSON.parse($("#data").textContent);
const everyone = papers.id.map((_, paper) => paper);

papers.topic = new Uint32Array(everyone.length);
for (const { topic, members } of topics) for (const paper of members) papers.topic[paper] = topic;

const topicOf = (paper) => topics[papers.topic[paper] - 1];
const colourOf = (paper) => topicOf(paper)?.colour ?? grey;
const channelsOf = (colour) => [1, 3, 5].map((at) => parseInt(colour.substr(at, 2), 16));
const titleOf = (paper) => papers.title[paper] || papers.id[paper];
const number = (count) => count.toLocaleString("en");

function nearestTo(paper) {
  const own = (values) => values.slice(nearest.starts[paper], nearest.starts[paper + 1]);
  return { others: own(nearest.papers), scores: own(nearest.scores).map((score) => score.toFixed(nearest.decimals)) };
}
