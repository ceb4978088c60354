"""Opens a model in the EPANET toolkit. Do that only in a worker: the toolkit holds the GIL, and can crash."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager
from pathlib import Path
from typing import Any

from epanet_plus import EpanetAPI

from graph.errors import WatergraphError

_UNBALANCED, _OTHER_WARNINGS = [1], [2, 3, 4, 5, 6]
_REPORT = "run.rpt"


class SolverError(WatergraphError):
    code, title, status = "not-solved", "EPANET could not solve it", 422


@contextmanager
def opened(text: str, folder: Path, *, must_converge: bool = False) -> Iterator[Any]:
    """The toolkit, with this text as its input file. An error of the toolkit in the block becomes a `SolverError`.

    With `must_converge`, a step that does not converge is an error too, and not a warning.
    """
    with chdir(folder):
        Path("run.inp").write_bytes(text.encode())
        warnings = _OTHER_WARNINGS if must_converge else _UNBALANCED + _OTHER_WARNINGS
        api = EpanetAPI(use_project=True, ignore_error_codes=warnings)
        api.createproject()
        try:
            with ExitStack() as closing:
                closing.callback(api.deleteproject)  # which closes it; closing twice would abort the process
                api.open("run.inp", _REPORT, "")
                closing.callback(api.closeH)  # deleting the project would not free the solver's matrices
                yield api
        except RuntimeError as cause:
            raise SolverError(_explained(cause, report_in(Path()))) from None


def report_in(folder: Path) -> str:
    """EPANET's report, which is complete once the project is closed."""
    path = folder / _REPORT
    return path.read_text(errors="replace") if path.exists() else ""


def engine_name(api: Any) -> str:
    version = api.getversion()
    return f"EPANET {version // 10000}.{version // 100 % 100}.{version % 100}"


def _explained(cause: RuntimeError, report: str) -> str:
    lines = re.findall(r"(?m)^\s*(?:Error \d+: )*(.*(?:Error \d+|ill-cond).*)", report)
    details = [" ".join(line.split()) for line in lines[:5]]
    return "EPANET could not solve the scenario: " + "; ".join(dict.fromkeys([str(cause), *details]))
