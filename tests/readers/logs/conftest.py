import pytest

import scip_dras as dras


@pytest.fixture
def read_text(tmp_path):
    """Reads a CSV log, given as its lines."""

    def read_text(*lines, **options):
        (path := tmp_path / "log.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return dras.read_log(path, **options)

    return read_text
