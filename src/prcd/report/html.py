"""Renders self-contained pages, escaping every value."""

from base64 import b64encode
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from prcd.errors import brief
from prcd.report.warning_guide import explanation


def render_page(template: str, **context: Any) -> str:
    environment = Environment(
        loader=PackageLoader("prcd.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["data_url"] = _data_url
    environment.filters["brief"] = brief
    environment.filters["explanation"] = explanation
    return environment.get_template(template).render(**context)


def plain_table(table: pd.DataFrame) -> dict[str, Any]:
    """A table as the `table` macro takes it, and as JSON can hold it."""
    return table.astype(object).astype(str).where(table.notna(), "").to_dict("split", index=False)


def _data_url(image: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{b64encode(image).decode()}"
