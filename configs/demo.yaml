# Runs offline on the bundled records. Ten journals stand in for topics, so the labels come
# from a rule and not from assessors. This is not the paper's benchmark.
dataset: demo
ranking: {seeds: 5, iterations: 10}
reference: {measure: soft_cosine, top: 20, sample: 100}
measures:
  - salton: {ic: [false, true], qualifiers: false, w: 1..4}
  - soft_cosine: {ic: [false, true], graph: [unit, delta_ic], w: 1..4, lambda: 1..3}
  - mts: {graph: [unit, delta_ic], w: [slim, 1, 4, 16], lambda: [distance, 1..3]}
  - lineage_cosine
  - tfidf  # of the titles, as the bundled records have no abstracts
  - hybrid
