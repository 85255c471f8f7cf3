from types import SimpleNamespace

import numpy as np

from meshrel_cli.search.approximate.tuning import least_effort


def test_a_first_effort_that_suffices_is_tried_only_once():
    tried = []

    def shares_found(effort):
        tried.append(effort)
        return np.ones(100)

    effort = least_effort(shares_found, 10, SimpleNamespace(entries=100_000, size=10_000))
    assert tried == [effort]
