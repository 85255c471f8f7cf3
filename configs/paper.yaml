# The 482 variants of the paper, on TREC 2006 Genomics. Run `meshrel download` first.
# Headings are counted in the whole collection, as they are by default in a benchmark.
dataset: trec2006
vocabulary: mesh2024  # or the bundled copy of that edition, if NLM could not be reached
min_relevant_share: 0.1
classification: {iterations: 50, sample_size: 10, seed: 1}
measures:
  - salton: {ic: [false, true], qualifiers: false, w: 1..10}
  - salton: {ic: true, qualifiers: true, w: 1..10}
  - soft_cosine: {ic: [false, true], graph: [unit, delta_ic], w: 1..10, lambda: 1..5}
  - mts: {graph: [unit, delta_ic], w: [slim, 1..20], lambda: [distance, 1..5]}
