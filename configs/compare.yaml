# Every measure at its defaults, with the baselines that reviewers ask for.
# Run `meshrel download cohen2006` first, or copy this file and name another dataset.
dataset: cohen2006
ranking: {seeds: [1, 5], iterations: 30}
reference: {measure: soft_cosine, top: 20, sample: 1000}
measures:
  - salton(ic=false,qualifiers=false,w=1)
  - jaccard
  - salton
  - soft_cosine: {similarity: [path, lin, resnik, wu_palmer]}
  - mts: {similarity: [path, lin, resnik, wu_palmer]}
  - lineage_cosine
  - tfidf
  - bm25
  - pmra
  - hybrid
