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


def print_summary(account: FitAccount, out: Path) -> None:
    answers = target_statements(account)
    for finding in account.modelled:
        if not any(finding.sentence in answer for answer in answers):
            say(f"  {finding}")
    if account.target:
        say("\n".join(["", *answers]))
        _print_causes(account, account.target)
    _print_graph(account)
    say(" ".join(trust_statements(account)))
    if account.priors:
        say(statements.claims_statement(account.claims))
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


def _print_graph(account: FitAccount) -> None:
    say(statements.graph_statement(account))
    edges = between_variables(account.best_edges)
    nearest = runners_up(account.result)
    if len(edges):
        show_table(readable(edges.head(_ROWS_PRINTED), account.data.given))
        say(statements.units_statement(account))
        if account.target and len(account.target.causes):
            say("A coefficient is the direct effect at one lag. Per unit counts all that follows.")
    elif len(nearest):
        say("The best-scoring pairs fell short:")
        show_table(readable(nearest))
    links = undirected_table(account.result)
    if len(links):
        say(f"Pairs that are linked, in an unknown direction: {len(links)}.")
        show_table(readable(links.head(_ROWS_PRINTED).dropna(axis=1)))
    if differences := series_statement(account.by_series):
        say(differences)
