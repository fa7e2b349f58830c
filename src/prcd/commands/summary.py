"""What `prcd fit` prints when it is done."""

from pathlib import Path

from prcd.commands.console import say, show_table
from prcd.effects.beside_graph.target import TargetCauses
from prcd.report.fit import statements
from prcd.report.fit.account import FitAccount
from prcd.report.fit.panels import series_statement
from prcd.report.fit.returns import other_statements, target_statements
from prcd.report.fit.tables import (
    AFTER_A_SHOCK,
    between_variables,
    readable,
    readable_causes,
    runners_up,
    undirected_table,
)
from prcd.report.fit.trust import trust_statements

_ROWS_PRINTED = 10


def print_answer(account: FitAccount) -> None:
    """The causes of the target, or else the graph. The report has both, and what was modelled."""
    if account.target:
        say("\n".join(target_statements(account)))
        _print_causes(account, account.target)
    say(statements.graph_statement(account))
    if not account.target:
        _print_edges(account)
    links = undirected_table(account.result)
    if len(links):
        say(f"Pairs that are linked, in an unknown direction: {len(links)}.")
    if len(links) and not account.target:
        show_table(readable(links.head(_ROWS_PRINTED).dropna(axis=1)))
    if differences := series_statement(account.by_series):
        say(differences)
    if account.priors:
        say(" ".join(trust_statements(account)))
        say(statements.claims_statement(account.claims))


def print_files(account: FitAccount, out: Path) -> None:
    if count := len(account.questions):
        say(f"{out / 'questions.csv'} has questions ({count}) to answer, and give as --prior.")
    say(f"Wrote {out / 'report.html'}, with best_edges.csv, effects.csv and more beside it.")


def _print_causes(account: FitAccount, target: TargetCauses) -> None:
    if len(target.causes):
        table = readable_causes(target, account.data.given)
        table = table.drop(columns=list(AFTER_A_SHOCK.values()), errors="ignore")
        show_table(table.head(_ROWS_PRINTED))
    for text in other_statements(account):
        say(text)


def _print_edges(account: FitAccount) -> None:
    edges = between_variables(account.best_edges)
    nearest = runners_up(account.result)
    if len(edges):
        show_table(readable(edges.head(_ROWS_PRINTED), account.data.given))
        say(statements.units_statement(account))
    elif len(nearest):
        say("The best-scoring pairs fell short:")
        show_table(readable(nearest))
