"""What we write with an apostrophe, to guard spreadsheets, is read back without it."""

from itertools import pairwise

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from prcd.commands.question_file import QUESTIONS, earlier_answers, questions_text
from prcd.data.notes import Notes
from prcd.data.reading.graph_files import read_edges
from prcd.data.tables.formulas import guarded, unguarded
from prcd.evaluate.tables import to_csv

NAMES = ["+z", "+Z", "'+z", "-x", "=a+b", "@home", "'tis", "plain"]
PAIRS = pd.DataFrame(pairwise(NAMES), columns=["cause", "effect"])


@given(st.text("'+-=@ \t1a", max_size=4))
def test_the_guard_can_be_undone(text):
    assert unguarded(guarded(text)) == text


def test_a_list_of_edges_names_the_same_variables(tmp_path):
    path = tmp_path / "edges.csv"
    path.write_text(to_csv(PAIRS.assign(sign="-")))
    read = read_edges(path, NAMES, Notes())
    assert [(edge.cause, edge.effect) for edge in read] == list(pairwise(NAMES))


def test_an_answered_question_is_kept_and_not_asked_again(tmp_path):
    questions = PAIRS.assign(question="Does it?")
    answered = pd.concat([questions[:5], questions[:1]]).assign(answer="yes", remark="- I think")
    path = tmp_path / QUESTIONS
    path.write_text(to_csv(answered.rename(columns={"cause": "Cause"})))
    for _ in range(2):
        path.write_text(questions_text(earlier_answers(tmp_path), questions))
        assert path.read_text() == to_csv(pd.concat([answered, questions[5:]]))
