# Runs offline on the bundled records. Ten journals stand in for topics, so the labels come
# from a rule and not from assessors. This is not the paper's benchmark.
dataset: demo
measures:
  - salton: {ic: [false, true], qualifiers: false, w: 1..4}
  - soft_cosine: {ic: [false, true], graph: [unit, delta_ic], w: 1..4, lambda: 1..3}
  - mts: {graph: [unit, delta_ic], w: [slim, 1, 4, 16], lambda: [distance, 1..3]}
