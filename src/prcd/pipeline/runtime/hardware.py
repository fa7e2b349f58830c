"""What kind of processor this is."""

import platform
from contextlib import suppress
from pathlib import Path


def processor_details() -> dict[str, str]:
    """The first processor's entry in /proc/cpuinfo; empty where there is no such file."""
    with suppress(OSError):
        lines = Path("/proc/cpuinfo").read_text().partition("\n\n")[0].splitlines()
        return {key.strip(): value.strip() for key, _, value in (x.partition(":") for x in lines)}
    return {}


def processor_name() -> str:
    return processor_details().get("model name") or platform.processor() or platform.machine()
