"""The definitions in docs/measures.md as plain loops, sharing no code with the package."""

import heapq
import math
from collections import Counter, defaultdict
from functools import cache


class Naive:
    def __init__(self, trees, records):
        self.trees = trees
        self.counts = Counter(h.descriptor for record in records for h in record.headings)
        self.totals = {
            t: self.counts[t] + sum(self.counts[d] for d in self.below(t)) for t in trees
        }
        everything = sum(self.totals.values())

        owner = {number: term for term, numbers in trees.items() for number in numbers}
        self.links = {
            (term, owner[number.rpartition(".")[0]] if "." in number else number[0])
            for number, term in owner.items()
        }
        for child, parent in self.links:
            if parent not in trees:
                self.totals[parent] = self.totals.get(parent, 0) + self.totals[child]
        self.ic = {t: -math.log(total / everything) for t, total in self.totals.items() if total}
        for name in ("distances", "below", "above", "steps_up", "wu_palmer"):
            setattr(self, name, cache(getattr(self, name)))

    def below(self, term):
        prefixes = tuple(f"{number}." for number in self.trees[term])
        return {t for t, ns in self.trees.items() if any(n.startswith(prefixes) for n in ns)} - {
            term
        }

    def distances(self, graph, source):
        neighbours = defaultdict(list)
        for a, b in self.links:
            if graph == "unit" or (a in self.ic and b in self.ic):
                length = 1 if graph == "unit" else abs(self.ic[a] - self.ic[b])
                neighbours[a].append((b, length))
                neighbours[b].append((a, length))
        found, queue = {}, [(0, source)]
        while queue:
            distance, node = heapq.heappop(queue)
            if node not in found:
                found[node] = distance
                for other, length in neighbours[node]:
                    heapq.heappush(queue, (distance + length, other))
        return found

    def above(self, term):
        return {term} | {t for t in self.trees if term in self.below(t)}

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
        return self.shared_ic(s, t) / max(ic for term, ic in self.ic.items() if term in self.trees)

    def wu_palmer(self, s, t):
        def through(c):
            depth = 1 + min(
                steps for node, steps in self.steps_up(c).items() if node not in self.trees
            )
            return 2 * depth / (2 * depth + self.steps_up(s)[c] + self.steps_up(t)[c])

        return max(map(through, self.steps_up(s).keys() & self.steps_up(t).keys()), default=0)

    def similarity(self, s, t, settings):
        if settings["similarity"] != "path":
            return getattr(self, settings["similarity"])(s, t)
        distance = self.distances(settings["graph"], s).get(t, math.inf)
        decay = settings["lambda"]
        return -distance if decay == "distance" else math.exp(-distance / decay)

    def vector(self, record, settings):
        vector = {}
        for h in record.headings:
            weight = self.ic[h.descriptor] if settings["ic"] else 1
            vector[h.descriptor] = weight * (settings["w"] if h.major else 1)
            if settings.get("qualifiers"):
                vector |= {(h.descriptor, q): 1 for q in h.qualifiers.split("|") if q}
        return vector

    def cosine(self, a, b, similarity):
        def product(x, y):
            return sum(x[s] * y[t] * similarity(s, t) for s in x for t in y)

        return product(a, b) / math.sqrt(product(a, a) * product(b, b))

    def salton(self, a, b, settings):
        return self.cosine(self.vector(a, settings), self.vector(b, settings), lambda s, t: s == t)

    def soft_cosine(self, a, b, settings):
        vectors = self.vector(a, settings), self.vector(b, settings)
        return self.cosine(*vectors, lambda s, t: self.similarity(s, t, settings))

    def mts(self, a, b, settings):
        w = settings["w"]
        if w == "slim":
            a, b = ({h.descriptor: 1 for h in r.headings if h.major} for r in (a, b))
        else:
            a, b = ({h.descriptor: w if h.major else 1 for h in r.headings} for r in (a, b))
        if not a or not b:
            return -math.inf if settings.get("lambda") == "distance" else 0
        total = sum(
            own[s] * max(self.similarity(s, t, settings) for t in other)
            for own, other in ((a, b), (b, a))
            for s in own
        )
        return total / (sum(a.values()) + sum(b.values()))

    def jaccard(self, a, b, settings):
        a, b = ({h.descriptor for h in record.headings} for record in (a, b))
        return len(a & b) / len(a | b)

    def lineage_vector(self, record, settings):
        vector = {}
        for h in sorted(record.headings, key=lambda h: h.major):
            vector["term", h.descriptor] = 1
            vector |= {("qualifier", q): 1 for q in h.qualifiers.split("|") if q}
            for c in self.above(h.descriptor):
                gain = self.ic[c] - max(self.ic.get(p, 0) for child, p in self.links if child == c)
                weight = settings["ancestors"] * math.sqrt(max(gain, 0))
                vector["lineage", c] = weight * (settings["w"] if h.major else 1)
        return vector

    def lineage_cosine(self, a, b, settings):
        vectors = self.lineage_vector(a, settings), self.lineage_vector(b, settings)
        return self.cosine(*vectors, lambda s, t: s == t)

    def matrix(self, variant, records):
        measure = getattr(self, variant.measure.name)
        return [[measure(a, b, variant.settings) for b in records] for a in records]
