// From a query to the papers and topics that it finds.
const ID_LABEL = /\b(?:https?:\/\/)?(?:(?:dx\.)?doi\.org|pubmed\.ncbi\.nlm\.nih\.gov)\/|\[(?:pmid|uid|doi)\]|\b(?:pmids?|pmcid|doi)(?![a-z])[:=#]?/g;
const ID = /^(?:\d+|pmc\d+|10\.\d+\/.+)$/;

// Words between single spaces, without case or accents. Scripts that have no spaces get them.
function folded(text) {
  const spaced = ` ${text.toLowerCase()} `;
  if (!/[^ -~]/.test(text)) return spaced.replace(/[^a-z0-9]+/g, " "); // the usual case, and quicker
  return spaced.normalize("NFKD").replace(/[\u0300-\u036f]/g, "")
    .replace(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]/gu, " $& ")
    .replace(/[^\p{L}\p{N}\p{M}]+/gu, " ");
}

let index = null;

function makeIndex() {
  const byId = new Map(), byPmid = new Map();
  const add = (map, id, paper) => map.get(id)?.push(paper) ?? map.set(id, [paper]);
  for (const paper of everyone) {
    const id = papers.id[paper].toLowerCase(), pmid = papers.pmid[paper], doi = papers.doi[paper];
    add(byId, id, paper);
    if (pmid) add(byPmid, pmid, paper);
    for (const other of [pmid, doi]) if (other && other !== id) add(byId, other, paper);
  }
  return { byId, byPmid, titles: everyone.map((paper) => folded(titleOf(paper))) };
}

// Return the papers that a list of ids names, and the ids that name none. Other text gives null.
function findIds(query) {
  const text = query.toLowerCase().trim();
  const known = /\bpmids?(?![a-z])|pubmed/.test(text) && !/10\.\d+\/|pmc/.test(text) ? index.byPmid : index.byId;
  // An own id may hold spaces, and a DOI semicolons.
  const words = known.has(text) ? [text] : text.replace(ID_LABEL, " ").split(/\s+/);
  const ids = words.map((word) => (known.has(word) ? word : word.replace(/^["“]+|["”,;./]+$/g, "")))
    .flatMap((word) => (known.has(word) ? word : word.split(/[,;]/)))
    .filter((id) => id && id !== "or");
  if (!ids.length || !ids.every((id) => known.has(id) || ID.test(id))) return null;
  return { hits: ids.flatMap((id) => known.get(id) ?? []), missing: ids.filter((id) => !known.has(id)) };
}

// A text must have every word, if only as part of a longer one, and what is in quotes exactly.
function matcher(query) {
  const parts = [...query.matchAll(/["“”„]([^"“”„]*)(["“”]?)|[^\s"“”„]+/g)]
    .map(([word, phrase, closed]) => (closed ? folded(phrase) : phrase ? folded(phrase).trimEnd() : folded(word).trim()))
    .filter((part) => part.trim());
  return (text) => parts.length > 0 && parts.every((part) => text.includes(part));
}

function find(query) {
  index ??= makeIndex();
  const ids = findIds(query);
  // A number may be an id or a word, as 2019 may.
  const matches = matcher(ids ? `"${query}"` : query);
  const titled = everyone.filter((paper) => matches(index.titles[paper]));
  return {
    hits: [...new Set([...(ids?.hits ?? []), ...titled])],
    named: topics.filter((topic) => matches(folded([topic.label, ...topic.terms].join(" ")))),
    missing: ids && !titled.length ? [...new Set(ids.missing)] : [],
  };
}
