"""Answers for those who run a warehouse: what could be saved, who is needed, and what is next."""

from obsrp.planning.advice import advise
from obsrp.planning.assessment import Assessment, assess
from obsrp.planning.roster_answer import Rostering
from obsrp.planning.staffing import Staffing, staff

__all__ = ["Assessment", "Rostering", "Staffing", "advise", "assess", "staff"]
