"""A short seeded run of the fuzz target, which needs no atheris."""

from random import Random

import pytest
from fuzz_readers import SEEDS, mutated, try_input


@pytest.mark.parametrize("kind", SEEDS)
def test_damaged_input_is_refused_or_reads_back_the_same(kind):
    random, seed = Random(kind), SEEDS[kind].encode()
    assert try_input(kind, seed)
    accepted = [try_input(kind, mutated(seed, random)) for _ in range(200)]
    assert any(accepted)
