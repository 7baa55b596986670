"""Logs of warehouses that examples/make_log.py simulates, with their true hours and metres."""

import runpy
import warnings

import obsrp
from support import ROOT

_script = runpy.run_path(str(ROOT / "examples" / "make_log.py"))
Site, simulate_site, write_site = (_script[name] for name in ("Site", "simulate", "write"))


def logged(site, folder, **options):
    """The days as `obsrp assess` reads them, and the truth."""
    truth = write_site(site, folder)
    options = {"warehouse": folder / "aisles.json", "split": "day", "roster": "recorded", **options}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", obsrp.InputWarning)
        return obsrp.read_all(folder / "picks.csv", **options), truth
