"""The largest problem that is accepted. Past these, memory or time would run out much later."""

from collections.abc import Sequence

from prcd.errors import InputError

MAX_FILE_BYTES = 500 * 2**20
MAX_VARIABLES = 5_000
MAX_LAGGED_COLUMNS = 10_000
MAX_LAGGED_CELLS = 200_000_000


def check_size(n_rows: int, n_variables: int, max_lag: int = 0, lags: Sequence[int] = ()) -> None:
    """Refuses a problem that is too large. With `lags`, only those are fitted, although the results
    have a layer for every lag."""
    columns = n_variables * (len(lags) or max_lag + 1)
    if n_variables > MAX_VARIABLES:
        hint = " Variables go in columns: is the table transposed?" if n_rows < n_variables else ""
        raise InputError(f"{n_variables:,} variables pass the limit of {MAX_VARIABLES:,}.{hint}")
    if columns > MAX_LAGGED_COLUMNS:
        raise InputError(
            f"Variables × (max_lag + 1) is {columns:,}, past the limit of {MAX_LAGGED_COLUMNS:,}. "
            "Lower the lag or use fewer variables."
        )
    if (cells := n_variables**2 * (max_lag + 1)) > MAX_VARIABLES * MAX_LAGGED_COLUMNS:
        raise InputError(
            f"Variables² × (max_lag + 1) is {cells:,}, past the limit of "
            f"{MAX_VARIABLES * MAX_LAGGED_COLUMNS:,}. Lower the lag or use fewer variables."
        )
    if n_rows * columns > MAX_LAGGED_CELLS:
        raise InputError(
            f"Rows × variables × (max_lag + 1) is {n_rows * columns:,}, past the limit of "
            f"{MAX_LAGGED_CELLS:,}. Use a part of the data, or resample it."
        )
