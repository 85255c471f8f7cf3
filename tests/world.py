"""A small hierarchy and its records, scored by the plain equations and by loops beyond them."""

import math
from collections import Counter
from functools import cache

import numpy as np
from scipy import sparse

from meshrel_cli import equations


class World(equations.Measures):
    """It reads the tree numbers itself, and adds the measures that are not the paper's."""

    def __init__(self, trees, records):
        owner = {number: term for term, numbers in trees.items() for number in numbers}
        self.links = {
            (term, owner[number.rpartition(".")[0]] if "." in number else number[0])
            for number, term in owner.items()
        }
        self.below = {
            term: {t for n, t in owner.items() if n.startswith(tuple(f"{own}." for own in numbers))}
            - {term}
            for term, numbers in trees.items()
        }
        counts = Counter(h.descriptor for record in records for h in record.headings)
        super().__init__(self.links, self.below, {term: counts[term] for term in trees}, trees)
        self.publications = [
            [(h.descriptor, h.major, set(h.qualifiers.split("|")) - {""}) for h in record.headings]
            for record in records
        ]
        self.indexing = equations.Indexing.of(self.publications)
        self.above, self.steps_up = cache(self.above), cache(self.steps_up)

    def matrix(self, variant):
        if hasattr(self, variant.measure.name):
            return getattr(self, variant.measure.name)(variant.settings)
        return self.scores(variant.measure.name, variant.settings, self.indexing)

    def similarity(self, settings, terms):
        if settings["similarity"] == "path":
            return super().similarity(settings, terms)
        of_two = getattr(self, settings["similarity"])
        return np.array([[of_two(s, t) for t in terms] for s in terms])

    def above(self, term):
        return {term} | {t for t, below in self.below.items() if term in below}

    def steps_up(self, node):
        steps, queue = {node: 0}, [node]
        for child in queue:
            for parent in (p for c, p in self.links if c == child and p not in steps):
                steps[parent] = steps[child] + 1
                queue.append(parent)
        return steps

    def shared_ic(self, s, t):
        common = max((self.ic[c] for c in self.above(s) & self.above(t)), default=0)
        return min(common, self.ic[s], self.ic[t])

    def lin(self, s, t):
        return 2 * self.shared_ic(s, t) / (self.ic[s] + self.ic[t])

    def resnik(self, s, t):
        return self.shared_ic(s, t) / max(ic for term, ic in self.ic.items() if term in self.below)

    def wu_palmer(self, s, t):
        def through(c):
            depth = 1 + min(n for node, n in self.steps_up(c).items() if node not in self.below)
            return 2 * depth / (2 * depth + self.steps_up(s)[c] + self.steps_up(t)[c])

        return max(map(through, self.steps_up(s).keys() & self.steps_up(t).keys()), default=0)

    def jaccard(self, settings):
        sets = [{term for term, _, _ in own} for own in self.publications]
        return np.array([[len(a & b) / len(a | b) for b in sets] for a in sets])

    def lineage_cosine(self, settings):
        vectors = [self.lineage_vector(own, settings) for own in self.publications]
        features = sorted(set().union(*vectors))
        rows = [[vector.get(feature, 0.0) for feature in features] for vector in vectors]
        return equations.salton_cosine(sparse.csr_array(rows))

    def lineage_vector(self, headings, settings):
        vector = {}
        for term, is_major, qualifiers in sorted(headings, key=lambda heading: heading[1]):
            vector["term", term] = 1
            vector |= {("qualifier", qualifier): 1 for qualifier in qualifiers}
            for c in self.above(term):
                gain = self.ic[c] - max(self.ic.get(p, 0) for child, p in self.links if child == c)
                weight = settings["ancestors"] * math.sqrt(max(gain, 0))
                vector["lineage", c] = weight * (settings["w"] if is_major else 1)
        return vector
