"""The paper's mixed-integer programs as files for other solvers."""

import os
import shutil
import tempfile
from pathlib import Path

from obsrp import _paper, fields
from obsrp.errors import InputError
from obsrp.files.atomic import replacing
from obsrp.instance import Instance, require_instance, require_papers_problem
from obsrp.methods.formulation import Formulation, count_arcs
from obsrp.methods.highs import new_highs
from obsrp.objective import objective_of

MAX_ARCS = 1_000_000


def write_mps(path: str | os.PathLike[str], instance: Instance, objective: str) -> None:
    """Write the model that `solve(..., method="mip")` solves, in free MPS format.

    Its optimum is the instance's, in seconds. docs/methods.md explains the variables' names.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file's path, not {fields.shown(path)}")
    objective = objective_of(objective).name
    if not require_instance(instance).orders:
        raise InputError("the instance has no orders, so there is no model to write")
    require_papers_problem(instance.picker, objective, "the paper's MIP")
    if (arcs := count_arcs(instance, objective)) > MAX_ARCS:
        raise InputError(f"the MIP would have {arcs:,} arcs, and the limit is {MAX_ARCS:,}")
    highs = new_highs()
    known = _paper.value(_paper.first_come_first_served(instance._packed), objective)
    program = Formulation(instance, objective, known).program
    program.pass_to(highs)
    for column, name in enumerate(program.names()):
        highs.passColName(column, name)
    # Solvers disagree on the sign of a constant in the objective row. A fixed column is safe.
    highs.changeObjectiveOffset(0)
    highs.addCol(program.offset, 1, 1, 0, [], [])
    highs.passColName(program.num_columns, "constant")
    # HiGHS writes only to a path, and takes the format from its ending.
    with replacing(path) as file, tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "model.mps")
        highs.writeModel(str(draft))
        with draft.open("rb") as model:
            shutil.copyfileobj(model, file)
