"""What `prcd fit` prints when it is done."""

from pathlib import Path

from prcd.commands.console import say, show_table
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

_ROWS_PRINTED = 10


def print_summary(account: FitAccount, out: Path) -> None:
    model = account.model
    answers = target_statements(account)
    for finding in account.modelled:
        if not any(finding in answer for answer in answers):
            say(f"  {finding}")
    if target := account.target:
        say("\n".join(["", *answers]))
        if len(target.causes):
            table = readable_causes(target).drop(columns=list(AFTER_A_SHOCK.values()))
            show_table(table.head(_ROWS_PRINTED))
        for text in other_statements(account):
            say(text)
    say(statements.graph_statement(account))
    if len(edges := between_variables(account.best_edges)):
        show_table(readable(edges.head(_ROWS_PRINTED)))
        say(statements.units_statement(account))
        if target and len(target.causes):
            say("A coefficient is the direct effect at one lag. Per unit counts all that follows.")
    elif len(nearest := runners_up(model)):
        say("The best-scoring pairs fell short:")
        show_table(readable(nearest))
    if len(links := undirected_table(model)):
        say(f"Pairs that are linked, in an unknown direction: {len(links)}.")
        show_table(readable(links.head(_ROWS_PRINTED).dropna(axis=1)))
    if differences := series_statement(account.by_series):
        say(differences)
    say(" ".join(statements.trust_statements(account)))
    if account.priors:
        say(statements.claims_statement(account.claims))
    if count := len(account.questions):
        say(f"{out / 'questions.csv'} has questions ({count}) to answer, and give as --prior.")
    say(f"Wrote {out / 'report.html'}, with best_edges.csv, effects.csv and more beside it.")
