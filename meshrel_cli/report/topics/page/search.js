// From a query to the papers and topics that it finds.
const ID_LABEL = /\S*(?:doi\.org|pubmed\.ncbi\.nlm\.nih\.gov|nih\.gov\/pubmed)\/|\[(?:pmid|uid|doi)\]|\b(?:pmids?|pmcid|doi)(?![a-z])[:=#-]?/g;
const ID = /^(?:\d+|pmc\d+|10\.\d+\/.+)$/;
const TOKEN = /["“”„]([^"“”„]*)(["“”]?)|[()]|[^\s()"“”„]+/g;
const OPERATORS = { AND: (a, b) => a && b, OR: (a, b) => a || b, NOT: (a, b) => a && !b };
const PLAIN_LETTERS = { ł: "l", ø: "o", đ: "d", ı: "i", ß: "ss", æ: "ae", œ: "oe" };

// Words between single spaces, without case or accents. Scripts that have no spaces get them.
function folded(text) {
  const spaced = ` ${text.toLowerCase()} `;
  if (!/[^ -~]/.test(text)) return spaced.replace(/[^a-z0-9]+/g, " "); // the usual case, and quicker
  return spaced.normalize("NFKD").replace(/[\u0300-\u036fłøđıßæœ]/g, (sign) => PLAIN_LETTERS[sign] ?? "")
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

// Return a query's parts as ids, and the papers that each names.
function idsIn(query) {
  const text = query.toLowerCase().trim().replace(/%[2-7][0-9a-f]/g, decodeURIComponent);
  const known = /\bpmids?(?![a-z])|pubmed/.test(text) && !/10\.\d+\/|pmc/.test(text) ? index.byPmid : index.byId;
  // An own id may hold spaces, and a DOI semicolons, so what is known is divided no further.
  const divided = (parts, divide) => parts.flatMap((part) => (known.has(part) ? part : divide(part)));
  let ids = divided([text], (part) => part.replace(ID_LABEL, " ").split(/[,;]\s/).map((id) => id.trim()));
  ids = divided(ids, (part) => part.split(/\s+/));
  ids = divided(ids, (part) => part.replace(/^["“]+|["”,;./]+$/g, ""));
  ids = divided(ids, (part) => part.split(/[,;]/)).filter((id) => id && id !== "or");
  return new Map(ids.map((id) => [id, known.get(id) ?? []]));
}

// Return a test of a folded text. It must have each word, if only as part of a longer one, and what
// is in quotes exactly. As in PubMed, AND, OR and NOT apply from left to right, and brackets group.
function matcher(tokens, isInBrackets = false) {
  let matches = null, operator = "AND";
  while (tokens.length) {
    const [word, phrase, closed] = tokens.shift();
    if (word === ")" && isInBrackets) break;
    if (Object.hasOwn(OPERATORS, word)) {
      operator = word;
      continue;
    }
    const part = closed ? folded(phrase) : phrase ? folded(phrase).trimEnd() : folded(word).trim();
    const has = word === "(" ? matcher(tokens, true) : part.trim() && ((text) => text.includes(part));
    if (!has) continue;
    const before = matches ?? (() => true), join = OPERATORS[matches || operator === "NOT" ? operator : "AND"];
    matches = (text) => join(before(text), has(text));
    operator = "AND";
  }
  return matches;
}

function find(query) {
  index ??= makeIndex();
  const ids = [...idsIn(query)], areIds = ids.every(([id, named]) => named.length || ID.test(id));
  // A number may be an id or a whole word, as 2019 may.
  const tokens = [...(areIds ? `"${query.replaceAll('"', "")}"` : query).matchAll(TOKEN)];
  const matches = matcher(tokens) ?? (() => false);
  const titled = everyone.filter((paper) => matches(index.titles[paper]));
  const isAList = areIds || (!titled.length && ids.some(([id, named]) => named.length && !/^\d{1,4}$/.test(id)));
  return {
    hits: [...new Set([...(isAList ? ids.flatMap(([, named]) => named) : []), ...titled])],
    named: topics.filter((topic) => matches(folded([topic.label, ...topic.terms].join(" ")))),
    missing: isAList && !titled.length ? ids.filter(([, named]) => !named.length).map(([id]) => id) : [],
  };
}
