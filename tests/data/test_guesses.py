import pytest

from tests.data.guesses import SEEDS, clean_table, guesses


@pytest.mark.slow
def test_a_meaning_is_seldom_guessed_in_a_clean_table():
    tables = [clean_table(seed, ordinary) for seed in SEEDS for ordinary in (False, True)]
    assert sum(bool(guesses(table)) for table in tables) <= 0.01 * len(tables)
