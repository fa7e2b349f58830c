"""What SLURM knows of a run's jobs.

That `squeue` does not list a job proves nothing. It hides other clusters, hidden partitions,
renamed jobs, and whatever a SQUEUE_ variable or PrivateData excludes. So a job has ended only if
SLURM says so, or if the controller once showed it and now denies having it.
"""

import re
import subprocess
from collections.abc import Sequence

FORGOTTEN = "FORGOTTEN"
"""The state of a job whose record the controller has dropped, `MinJobAge` seconds after its end."""
OUT_OF_SIGHT = "OUT_OF_SIGHT"
"""The state of a job that neither the controller nor the accounts have shown."""

_DENIAL = re.compile(r"Invalid job id specified|Job \S+ not found")
"""What scontrol says of a job that it lacks, and of a task that it lacks in an array."""
_RECORD = re.compile(r" JobName=(?P<name>.*?) UserId=.*? JobState=(?P<state>\w+)")
_PATIENCE_S = 60
"""As long as Snakemake's plugin waits for an answer."""


class Jobs:
    """The jobs that were submitted under one name, by their numbers."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._shown: set[str] = set()
        self._denied: set[str] = set()
        """Those that the controller did not have when it was first asked."""

    def submitted(self, number: str) -> None:
        """Asks for the job at once, since a short one may be forgotten before the next look."""
        self._ask_controller(number)

    def states(self, numbers: Sequence[str]) -> dict[str, str]:
        """A job about which SLURM did not answer is left out."""
        listing = _run(
            "squeue --all --array --states=all --noheader --format=%i|%T", f"--name={self._name}"
        )
        if listing.returncode != 0:
            return {}
        listed = _states_in(listing.stdout)
        self._shown.update(listed)
        states = {}
        for number in numbers:
            if state := listed.get(number) or self._ask_controller(number):
                states[number] = state
        if elsewhere := [number for number, state in states.items() if state == OUT_OF_SIGHT]:
            states.update(self._ask_accounts(elsewhere))
        return states

    def _ask_controller(self, number: str) -> str | None:
        was_shown = number in self._shown
        if number in self._denied and not was_shown:
            return OUT_OF_SIGHT
        answer = _run("scontrol --all --oneliner show job", number)
        record = _RECORD.search(answer.stdout)
        # The number of a job on another cluster may be that of a stranger's job on this one.
        if record and (was_shown or record["name"] == self._name):
            self._shown.add(number)
            return record["state"]
        if not record and not _DENIAL.search(answer.stdout + answer.stderr):
            return None
        if was_shown:
            return FORGOTTEN
        self._denied.add(number)
        return OUT_OF_SIGHT

    def _ask_accounts(self, numbers: Sequence[str]) -> dict[str, str]:
        """A site with several clusters always has an accounting database."""
        answer = _run(
            "sacct --clusters=all --allocations --parsable2 --noheader --format=JobID,State",
            f"--name={self._name}",
            f"--jobs={','.join(numbers)}",
        )
        recorded = _states_in(answer.stdout)
        return {number: recorded[number] for number in numbers if number in recorded}


def _states_in(listing: str) -> dict[str, str]:
    """A state is its first word, as in "CANCELLED by 1000"."""
    return dict(re.findall(r"^(\w+)\|(\w+)", listing, re.MULTILINE))


def _run(command: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    """A program that is absent or hangs has failed, and has said nothing."""
    words = [*command.split(), *arguments]
    try:
        return subprocess.run(
            words, capture_output=True, text=True, errors="replace", timeout=_PATIENCE_S
        )
    except (OSError, subprocess.TimeoutExpired):
        return subprocess.CompletedProcess(words, returncode=1, stdout="", stderr="")
