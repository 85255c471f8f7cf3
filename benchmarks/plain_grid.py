"""The paper's grid written plainly with NumPy, SciPy and igraph, one variant at a time.

This is the peer that `grid_speed.py` times. It borrows meshrel's readers, information content
and R sampler, computes each graph's distances once, and shares nothing else between variants.
"""

import sys

import igraph
import numpy as np
from scipy import sparse, stats

from meshrel_cli.evaluation.benchmark import load_dataset
from meshrel_cli.evaluation.grid import read_grid
from meshrel_cli.evaluation.topics import gather_topics, screen
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.model.needs import NEEDS_HEADINGS
from meshrel_cli.terms.space import Background


def cosine(corpus, terms, distances, ic, settings):
    bags = corpus.headings
    weights = np.where(bags.major, settings["w"], 1.0) * (
        ic[bags.features] if settings["ic"] else 1
    )
    vectors = bags.matrix(weights, len(ic))[:, terms]
    if settings.get("qualifiers"):
        pairs = corpus.qualified
        ones = pairs.matrix(np.ones(len(pairs.codes)), pairs.features.max() + 1)
        vectors = sparse.hstack([vectors, ones], format="csr")
    if distances is None:
        products = (vectors @ vectors.T).toarray()
    else:
        products = vectors @ (vectors @ np.exp(-distances / settings["lambda"])).T
    norms = np.sqrt(products.diagonal())
    return products / np.outer(norms, norms)


def maximum_similarities(corpus, terms, distances, ic, settings):
    bags, w, decay = corpus.headings, settings["w"], settings["lambda"]
    similarity = -distances if decay == "distance" else np.exp(-distances / decay)
    lowest = -np.inf if decay == "distance" else 0.0
    weights = bags.major * 1.0 if w == "slim" else np.where(bags.major, w, 1.0)
    vectors = bags.matrix(weights, len(ic))[:, terms]
    vectors.eliminate_zeros()
    own_terms = np.split(vectors.indices, vectors.indptr[1:-1])
    closest = np.array([similarity[own].max(axis=0, initial=lowest) for own in own_terms])
    sums, totals = vectors @ closest.T, vectors.sum(axis=1)
    both = totals[:, None] + totals
    return np.divide(sums + sums.T, both, out=np.full(both.shape, lowest), where=both > 0)


def confusion(scores, relevant, samples):
    truth = np.arange(len(scores)) < relevant
    counts = np.zeros(4)
    for positives, negatives in zip(*samples, strict=True):
        guess = scores[positives].max(axis=0) > scores[negatives].max(axis=0)
        counts += np.bincount(
            np.delete(2 * truth + guess, np.r_[positives, negatives]), minlength=4
        )
    return counts


def main(config):
    grid = read_grid(config)
    dataset, collection = load_dataset(grid, Sources(offline=True))
    corpus, vocabulary = collection.corpus, collection.corpus.vocabulary
    background = Background(vocabulary, collection.frequencies.counts)
    judgements, _ = screen(dataset.judgements, grid.min_relevant_share)
    topics, _ = gather_topics(judgements, corpus, grid.sampling, NEEDS_HEADINGS)
    draw = grid.sampling.draw
    samples = [(draw(t.relevant), t.relevant + draw(t.not_relevant)) for t in topics]
    topic_terms = [np.unique(topic.corpus.headings.features) for topic in topics]

    used = np.unique(np.concatenate(topic_terms))
    places = [np.searchsorted(used, terms) for terms in topic_terms]
    distances = {None: [None] * len(topics)}
    for graph, weights in (("unit", None), ("delta_ic", "length")):
        own = background.graph(graph)
        network = igraph.Graph(own.node_count, own.edges, edge_attrs={"length": own.lengths})
        whole = np.array(network.distances(used, used, weights=weights))
        distances[graph] = [whole[np.ix_(place, place)] for place in places]

    print("measure\tcliffs_delta\tphi\tmean_separate\tskew_separate\tmean_same\tskew_same")
    for variant in grid.variants:
        measure = maximum_similarities if variant.measure.name == "mts" else cosine
        same, separate, counts = [], [], np.zeros(4)
        among = distances[variant.settings.get("graph")]
        for topic, terms, between, drawn in zip(topics, topic_terms, among, samples, strict=True):
            scores = measure(topic.corpus, terms, between, background.ic, variant.settings).round(
                12
            )
            same.append(scores[np.triu_indices(topic.relevant, 1)])
            separate.append(scores[: topic.relevant, topic.relevant :].ravel())
            counts += confusion(scores, topic.relevant, drawn)
        same, separate = np.sort(np.concatenate(same)), np.sort(np.concatenate(separate))
        ranks = np.searchsorted(separate, same, "left") + np.searchsorted(separate, same, "right")
        tn, fp, fn, tp = counts
        phi = (tp * tn - fp * fn) / np.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn))
        finite = [scores[np.isfinite(scores)] for scores in (separate, same)]
        shapes = [value for scores in finite for value in (scores.mean(), stats.skew(scores))]
        print(variant.name, ranks.mean() / len(separate) - 1, phi, *shapes, sep="\t")


if __name__ == "__main__":
    main(sys.argv[1])
