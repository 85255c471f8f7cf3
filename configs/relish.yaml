# RELISH (Brown, the RELISH Consortium and Zhou 2019): scientists judged the candidates for seed
# articles of their own field. Run `meshrel download relish` first.
dataset: relish
min_relevant_share: 0
measures:
  - salton(ic=false,qualifiers=false,w=1)
  - soft_cosine
  - mts
  - lineage_cosine
  - tfidf
  - bm25
  - pmra
  - hybrid
