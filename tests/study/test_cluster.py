"""The Dask backend, against a stand-in for the library."""

from unittest.mock import MagicMock

import pytest

from obsrp import InputError
from obsrp.study import cluster


def test_a_scheduler_without_workers_is_named(monkeypatch):
    distributed = MagicMock(TimeoutError=type("TimeoutError", (Exception,), {}))
    distributed.Client.return_value.wait_for_workers.side_effect = distributed.TimeoutError
    monkeypatch.setattr(cluster, "import_extra", lambda *_: distributed)
    with pytest.raises(InputError, match="has no workers"), cluster.cluster_backend("scheduler"):
        pass
