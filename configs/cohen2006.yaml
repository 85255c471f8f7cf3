# The 482 variants of the paper, on the drug-class reviews of Cohen et al. (2006).
# Run `meshrel download cohen2006` first.
dataset: cohen2006
measures:
  - salton: {ic: [false, true], qualifiers: false, w: 1..10}
  - salton: {ic: true, qualifiers: true, w: 1..10}
  - soft_cosine: {ic: [false, true], graph: [unit, delta_ic], w: 1..10, lambda: 1..5}
  - mts: {graph: [unit, delta_ic], w: [slim, 1..20], lambda: [distance, 1..5]}
