# Does the paper's result hold elsewhere? The nine rows of its Table 1, and hybrid, on three
# collections. Run `meshrel download trec2006 cohen2006 clef2019 mesh2024` first.
datasets:
  trec2006: trec2006
  cohen2006: cohen2006
  clef2019: {name: clef2019, min_relevant_share: 0}  # 2% of its judgements are relevant
vocabulary: mesh2024  # or the bundled copy of that edition, if NLM could not be reached
measures:
  - salton(ic=false,qualifiers=false,w=1)
  - salton(ic=false,qualifiers=false,w=3)
  - salton(ic=true,qualifiers=false,w=2)
  - soft_cosine(ic=false,graph=unit,w=4,lambda=1)
  - soft_cosine(ic=false,graph=delta_ic,w=4,lambda=1)
  - soft_cosine(ic=true,graph=unit,w=3,lambda=1)
  - soft_cosine(ic=true,graph=delta_ic,w=3,lambda=1)
  - mts(graph=unit,w=16,lambda=1)
  - mts(graph=delta_ic,w=16,lambda=2)
  - hybrid
